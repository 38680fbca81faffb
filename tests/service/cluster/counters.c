#include "tests/service/cluster/counters.h"

#include <inttypes.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/param.h>
#include <unistd.h>

#include "client/lib/dialogue.h"
#include "tests/service/library/calls.h"
#include "tests/support/random.h"

#define WRITERS 2
#define THREADS (WRITERS + 1) /* of a session; the last one reads */
#define MOST_STEPS 4000       /* in a batch */
#define MOST_PAUSE_MICROSECONDS 20000

/* The first gives a node the shortest patience. Only a hang outlasts the second. */
#define TIMES .connect_timeout_ms = 2500, .retry_ms = 120000

/* The positions after `start` up to `end`. */
struct span {
    uint64_t start;
    uint64_t end;
};

struct actor {
    struct counters *counters;
    struct tally *tally;
    size_t index;
    bool forwarded;
    char servers[128];
    struct random random;
    struct matchd_client *client;
    pthread_t thread;

    _Atomic uint64_t sent; /* the count, once all that was submitted is taken */
    _Atomic uint64_t acknowledged;
    _Atomic uint64_t served_since; /* the mark at which its last answered request was made */
    atomic_bool failed;
    struct matchd_error fault;

    uint64_t seen[WRITERS]; /* by the last read, which was at `seen_at` */
    uint64_t seen_at;
    uint64_t requests;
    struct span *spans;
    size_t span_count;
};

/* One session. */
struct tally {
    char name[32];
    struct actor actors[THREADS];
};

struct counters {
    struct tally tallies[COUNTERS_MAX_NODES];
    size_t count;
    _Atomic uint64_t mark;
    atomic_bool stopping;
};

/* The library has no option to be forwarded, so the linker puts this in its way. */
static _Thread_local bool hides_from_redirects;

__typeof__(dialogue_greet) real_greet __asm__("__real_dialogue_greet");
__typeof__(dialogue_greet) greet __asm__("__wrap_dialogue_greet");

bool greet(struct link *link, const char *token, bool follows_redirects, int64_t deadline,
           struct greeting *greeting, struct error *error)
{
    return real_greet(link, token, follows_redirects && !hides_from_redirects, deadline, greeting,
                      error);
}

/* cmocka can fail only on the main thread, so the others leave word. */
__attribute__((format(printf, 2, 3))) static bool find_fault(struct actor *actor,
                                                             const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(actor->fault.message, sizeof actor->fault.message, format, arguments);
    va_end(arguments);
    actor->fault.code = 0;
    return false;
}

/* The writer's vertex is its index, and its mate tells its count. */
static struct matchd_vertex vertex_for(size_t writer, uint64_t count)
{
    return matchd_number((count + 1) * WRITERS + writer);
}

static uint64_t acknowledged_position(const struct tally *tally)
{
    uint64_t position = 0;

    for (size_t i = 0; i < WRITERS; i++)
        position += 2 * tally->actors[i].acknowledged;
    return position;
}

static bool submit_steps(struct actor *actor, uint64_t from, uint64_t to)
{
    struct matchd_vertex own = matchd_number(actor->index);

    actor->sent = MAX(actor->sent, to);
    for (uint64_t count = from; count < to; count++)
        if (!matchd_delete(actor->client, own, vertex_for(actor->index, count), &actor->fault) ||
            !matchd_insert(actor->client, own, vertex_for(actor->index, count + 1), &actor->fault))
            return false;
    return matchd_push(actor->client, &actor->fault);
}

static bool keep_span(struct actor *actor, struct span span)
{
    struct span *spans = reallocarray(actor->spans, actor->span_count + 1, sizeof *spans);

    if (spans == NULL)
        return find_fault(actor, "out of memory");
    actor->spans = spans;
    spans[actor->span_count++] = span;
    return true;
}

/* Up to three batches are in flight. Only the last one's position is told, and not after a break,
 * when its acknowledgement may be that of a repeat. */
static bool write_some(struct actor *actor)
{
    const struct matchd_progress *progress = matchd_get_progress(actor->client);
    uint64_t reconnects = progress->reconnects;
    uint64_t floor = acknowledged_position(actor->tally);
    uint64_t count = actor->acknowledged;
    uint64_t steps = 0;
    bool written = true;

    for (uint64_t left = 1 + random_below(&actor->random, 3); written && left > 0; left--) {
        steps = 1 + random_below(&actor->random, random_chance(&actor->random, 2) ? MOST_STEPS : 4);
        written = submit_steps(actor, count, count + steps);
        count += steps;
    }
    written = written && matchd_sync(actor->client, &actor->fault);
    floor += progress->acknowledged - 2 * actor->acknowledged;
    actor->acknowledged = progress->acknowledged / 2;
    if (!written)
        return false;
    if (progress->position < floor)
        return find_fault(actor, "a write at %" PRIu64 " misses what was acknowledged at %" PRIu64,
                          progress->position, floor);
    return progress->reconnects != reconnects ||
           keep_span(actor, (struct span){progress->position - 2 * steps, progress->position});
}

static bool note_counts(void *context, const struct matchd_answer *answers, size_t count)
{
    struct actor *actor = context;

    for (const struct matchd_answer *answer = answers; answer < answers + count; answer++) {
        actor->seen[answer->vertex.number] =
            answer->matched ? answer->mate.number / WRITERS - 1 : 0;
        actor->seen_at = answer->position;
    }
    return true;
}

static bool read_counts(struct actor *actor)
{
    const struct actor *writers = actor->tally->actors;
    struct matchd_vertex vertices[WRITERS];
    uint64_t least[WRITERS];
    uint64_t position = 0;

    for (size_t i = 0; i < WRITERS; i++) {
        vertices[i] = matchd_number(i);
        least[i] = MAX(writers[i].acknowledged, actor->seen[i]);
    }
    if (!matchd_mates(actor->client, vertices, WRITERS, MATCHD_DIRECT, note_counts, actor,
                      &actor->fault))
        return false;
    for (size_t i = 0; i < WRITERS; i++) {
        if (actor->seen[i] < least[i] || actor->seen[i] > writers[i].sent)
            return find_fault(actor, "read the count %" PRIu64 ", not %" PRIu64 " to %" PRIu64,
                              actor->seen[i], least[i], writers[i].sent);
        position += 2 * actor->seen[i];
    }
    return actor->seen_at == position ||
           find_fault(actor, "%" PRIu64 " operations have taken %" PRIu64 " positions", position,
                      actor->seen_at);
}

static void *act(void *context)
{
    struct actor *actor = context;

    hides_from_redirects = actor->forwarded;
    while (!actor->counters->stopping && !actor->failed) {
        uint64_t mark = actor->counters->mark;

        if (actor->index < WRITERS ? write_some(actor) : read_counts(actor))
            actor->served_since = mark;
        else if (actor->fault.code != MATCHD_ERROR_STORAGE || !matchd_usable(actor->client))
            actor->failed = true;
        actor->requests++;
        usleep((useconds_t)random_below(&actor->random, MOST_PAUSE_MICROSECONDS));
    }
    return NULL;
}

/* One writer has a lasting producer's name, and the other a temporary one. */
static void connect_actor(struct actor *actor)
{
    hides_from_redirects = actor->forwarded;
    actor->client = MUST(matchd_connect(OPTIONS(.server = actor->servers, TIMES), &last_error));
    while (!matchd_open(actor->client,
                        SESSION(.name = actor->tally->name, .create = true,
                                .producer = actor->index == 0 ? "first" : NULL),
                        &last_error))
        MUST(last_error.code == MATCHD_ERROR_STORAGE && matchd_usable(actor->client));
    hides_from_redirects = false;
}

struct counters *counters_start(const char *const *addresses, const char *const *sessions,
                                size_t count, uint64_t seed)
{
    struct counters *counters = check_allocated(calloc(1, sizeof *counters));
    struct random random = {seed};

    assert_in_range(count, 1, COUNTERS_MAX_NODES);
    counters->count = count;
    for (size_t i = 0; i < count * THREADS; i++) {
        struct tally *tally = &counters->tallies[i / THREADS];
        struct actor *actor = &tally->actors[i % THREADS];
        FILE *list = check_allocated(fmemopen(actor->servers, sizeof actor->servers, "w"));

        for (size_t k = 0; k < count; k++)
            fprintf(list, "%s%s", k > 0 ? "," : "", addresses[(i + k) % count]);
        fclose(list);
        snprintf(tally->name, sizeof tally->name, "%s", sessions[i / THREADS]);
        actor->counters = counters;
        actor->tally = tally;
        actor->index = i % THREADS;
        actor->forwarded = i % 2 == 0;
        actor->random.state = random_next(&random);
        connect_actor(actor);
    }
    for (size_t i = 0; i < count * THREADS; i++) {
        struct actor *actor = &counters->tallies[i / THREADS].actors[i % THREADS];

        assert_int_equal(pthread_create(&actor->thread, NULL, act, actor), 0);
    }
    return counters;
}

static void check_actor(const struct actor *actor)
{
    if (actor->failed)
        check_fail("in session %s, %s %s %zu: %s", actor->tally->name,
                   actor->forwarded ? "forwarded" : "redirected",
                   actor->index < WRITERS ? "writer" : "reader", actor->index,
                   actor->fault.message);
}

void counters_mark(struct counters *counters)
{
    counters->mark++;
}

bool counters_have_advanced(struct counters *counters)
{
    bool advanced = true;

    for (size_t i = 0; i < counters->count * THREADS; i++) {
        const struct actor *actor = &counters->tallies[i / THREADS].actors[i % THREADS];

        check_actor(actor);
        advanced &= actor->served_since == counters->mark;
    }
    return advanced;
}

/* Each writer's own spans rise, so the two lists can be walked together. */
static void check_spans_apart(const struct actor *first, const struct actor *second)
{
    for (size_t i = 0, k = 0; i < first->span_count && k < second->span_count;) {
        if (first->spans[i].end <= second->spans[k].start)
            i++;
        else if (second->spans[k].end <= first->spans[i].start)
            k++;
        else
            check_fail("in session %s, position %" PRIu64 " was acknowledged to both writers",
                       first->tally->name, MIN(first->spans[i].end, second->spans[k].end));
    }
}

/* With the writers at rest, a read must show just what was acknowledged. */
static void finish_tally(struct tally *tally)
{
    struct actor *reader = &tally->actors[WRITERS];
    uint64_t requests = 0;
    uint64_t breaks = 0;

    for (struct actor *actor = tally->actors; actor < tally->actors + THREADS; actor++) {
        pthread_join(actor->thread, NULL);
        check_actor(actor);
        actor->sent = actor->acknowledged;
    }
    while (!read_counts(reader)) {
        reader->failed = reader->fault.code != MATCHD_ERROR_STORAGE;
        check_actor(reader);
    }
    check_spans_apart(&tally->actors[0], &tally->actors[1]);
    for (struct actor *actor = tally->actors; actor < tally->actors + THREADS; actor++) {
        requests += actor->requests;
        breaks += matchd_get_progress(actor->client)->reconnects;
        matchd_close(actor->client);
        free(actor->spans);
    }
    print_message("session %s: %" PRIu64 " positions, %" PRIu64 " calls, %" PRIu64 " breaks\n",
                  tally->name, reader->seen_at, requests, breaks);
}

void counters_finish(struct counters *counters)
{
    counters->stopping = true;
    for (size_t i = 0; i < counters->count; i++)
        finish_tally(&counters->tallies[i]);
    free(counters);
}
