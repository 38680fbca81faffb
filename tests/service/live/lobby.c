#include "tests/service/live/lobby.h"

#include <signal.h>
#include <stdlib.h>
#include <time.h>

#define MAX_TEXT 4096
#define MAX_WORDS 256
#define CHURN_NAMES 3000
#define WAITING "matchd_waiting_workers"

uint64_t now_ms(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * 1000 + (uint64_t)now.tv_nsec / 1000000;
}

struct peer *lobby_start(struct stage *stage)
{
    stage_start(stage, NULL);
    return stage_join(stage, LOBBY);
}

struct peer *lobby_start_durable(struct stage *stage)
{
    stage_start(stage, ARGUMENTS("--state-dir", scratch_path(stage->scratch, "state")));
    return stage_join(stage, LOBBY);
}

struct peer *lobby_enter(struct stage *stage, wire_settings *settings)
{
    struct peer *peer = stage_join(stage, NULL);

    peer_call(peer,
              REQUEST(OPEN, open, .session = BYTES(LOBBY), .create = true, .settings = settings),
              WIRE_RESPONSE(OPENED));
    return peer;
}

void lobby_end(struct stage *stage, int signal)
{
    if (signal == SIGKILL)
        daemon_kill(&stage->daemon);
    stage_dismiss_all(stage);
    daemon_stop(&stage->daemon);
}

uint64_t say(struct peer *peer, const char *script)
{
    say_batch(peer, batch_script(script));
    return peer->response->accepted->position;
}

struct words {
    char text[MAX_TEXT];
    char *at[MAX_WORDS];
    size_t count;
};

/* FORM_NONE becomes "-". */
static void split_names(struct words *words, const wire_vertices *vertices)
{
    FILE *out = check_allocated(fmemopen(words->text, sizeof words->text, "w"));
    char *rest = NULL;

    words->text[0] = '\0';
    print_names(out, vertices, "-");
    fclose(out);
    words->count = 0;
    for (char *word = strtok_r(words->text, " ", &rest); word; word = strtok_r(NULL, " ", &rest)) {
        assert_true(words->count < MAX_WORDS);
        words->at[words->count++] = word;
    }
}

static void append(char text[MAX_TEXT], const char *separator, const char *word)
{
    size_t length = strlen(text);

    snprintf(text + length, MAX_TEXT - length, "%s%s", length > 0 ? separator : "", word);
}

static int compare_words(const void *left, const void *right)
{
    return strcmp(*(char *const *)left, *(char *const *)right);
}

uint64_t expect_reserved(struct peer *peer, uint64_t request, const char *pairs)
{
    const wire_reserved *reserved = peer_expect(peer, request, WIRE_RESPONSE(RESERVED))->reserved;
    char text[MAX_TEXT] = "";
    struct words ends;

    split_names(&ends, reserved->pairs);
    assert_int_equal(ends.count, 2 * reserved->n_ids);
    for (size_t i = 0; i + 1 < ends.count; i += 2) {
        qsort(ends.at + i, 2, sizeof *ends.at, compare_words);
        append(text, " ", ends.at[i]);
        append(text, "-", ends.at[i + 1]);
    }
    assert_string_equal(text, pairs);
    return reserved->n_ids > 0 ? reserved->ids[0] : 0;
}

uint64_t say_reserve(struct peer *peer, uint32_t count, const char *pairs)
{
    return expect_reserved(peer, peer_send(peer, RESERVE(.count = count, .lease_ms = HOUR_MS)),
                           pairs);
}

uint64_t begin_wait(struct stage *stage, struct peer *peer)
{
    uint64_t waiting = stage_metric(stage, WAITING) + 1;
    uint64_t id = peer_send(peer, RESERVE(.lease_ms = HOUR_MS, .wait_ms = HOUR_MS));

    stage_await_metric(stage, WAITING, waiting, waiting);
    return id;
}

void say_end(struct peer *peer, wire_request *request, enum ending expected)
{
    const wire_ended *ended = peer_call(peer, request, WIRE_RESPONSE(ENDED))->ended;

    assert_int_equal(ended->endings.len, 1);
    assert_int_equal(ended->endings.data[0], expected);
}

void say_status(struct peer *peer, const char *vertices, const char *expected)
{
    static const char *const states[] = {"?", "absent", "free", "paired", "reserved"};
    char script[MAX_TEXT] = "?";
    char text[MAX_TEXT] = "";
    struct words mates;

    append(script, " ", vertices);
    wire_request *request =
        REQUEST(STATUS, status, .vertices = batch_script(script)->batch->vertices);
    const wire_mates *answer = peer_call(peer, request, WIRE_RESPONSE(MATES))->mates;
    split_names(&mates, answer->mates);
    assert_int_equal(answer->states.len, mates.count);
    for (size_t i = 0; i < mates.count; i++) {
        assert_in_range(answer->states.data[i], STATE_ABSENT, STATE_RESERVED);
        append(text, " ", states[answer->states.data[i]]);
        if (strcmp(mates.at[i], "-") != 0)
            append(text, ":", mates.at[i]);
    }
    assert_string_equal(text, expected);
}

void say_free(struct peer *peer, const char *expected)
{
    wire_request *request = REQUEST(LIST, list, .subject = WIRE_SUBJECT(FREE));
    char text[MAX_TEXT] = "";
    struct words names;

    split_names(&names, peer_call(peer, request, WIRE_RESPONSE(LISTING))->listing->vertices);
    qsort(names.at, names.count, sizeof *names.at, compare_words);
    for (size_t i = 0; i < names.count; i++)
        append(text, " ", names.at[i]);
    assert_string_equal(text, expected);
}

void outlast_brief_times(struct stage *stage)
{
    struct peer *peer = lobby_enter(stage, NULL);
    uint64_t watch = peer_call(peer, REQUEST(WATCH, watch, ), WIRE_RESPONSE(CHANGES))->id;
    struct peer *writer = lobby_enter(stage, NULL);

    /* The pair is made before it gets its lifetime, so that the watcher must see it part. */
    say(writer, "+ tick tock; !; + tick tock @40");
    for (bool parted = false; !parted;) {
        struct words names;

        split_names(&names, peer_expect(peer, watch, WIRE_RESPONSE(CHANGES))->changes->parted);
        for (size_t i = 0; i < names.count; i++)
            parted |= strcmp(names.at[i], "tick") == 0;
    }
    stage_dismiss(stage, writer);
    stage_dismiss(stage, peer);
}

wire_request *batch_churn(enum operation operation)
{
    static char script[CHURN_NAMES * 80];
    static unsigned next;
    size_t length = 0;

    for (unsigned end = next + CHURN_NAMES; next < end; next++) {
        if (operation == OPERATION_JOIN)
            length += (size_t)sprintf(script + length, "j passer-by-%u; ", next);
        else
            length += (size_t)sprintf(script + length, "+ host passer-by-%u; ", next);
        length += (size_t)sprintf(script + length, "x passer-by-%u; ", next);
    }
    return batch_script(script);
}
