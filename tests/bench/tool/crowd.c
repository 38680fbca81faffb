/* Many connections, each with a small session. In a round, all send a batch that ends in a query
 * before any waits for its answer. Mixed traffic adds the other kinds of request, named sessions,
 * and connections that come and go. It pauses before and after the traffic. */
#include <stdio.h>
#include <stdlib.h>

#include "tests/bench/tool/commands.h"
#include "tests/bench/tool/mirror.h"
#include "tests/bench/tool/tool.h"

#define BATCH_UPDATES 20
#define FILLING_ROUNDS 25
#define CONNECTIONS_PER_NAMED 10
#define ANSWER_TIMEOUT_MS 120000

struct guest {
    struct mirror mirror;
    char name[32]; /* empty for a private session */
    bool watching;
};

struct crowd {
    const char *server;
    struct guest *guests;
    size_t count;
    struct random random;
    size_t operations;
    size_t reconnections;
};

enum errand {
    ERRAND_STALE,
    ERRAND_STATS,
    ERRAND_PAIRS,
    ERRAND_REMOVE,
    ERRAND_MAXIMIZE,
    ERRAND_WATCH,
    ERRAND_RECONNECT,
    ERRAND_DROP,
    ERRAND_CHOICES = 32, /* the rest do nothing */
};

static void arrive(const struct crowd *crowd, struct guest *guest)
{
    mirror_connect(&guest->mirror, crowd->server, guest->name[0] != '\0' ? guest->name : NULL);
    guest->watching = false;
}

static void send_batch(struct crowd *crowd, struct mirror *mirror)
{
    static const struct matchd_operation flush = {.kind = MATCHD_FLUSH};
    struct step steps[BATCH_UPDATES + 1];

    for (size_t i = 0; i < BATCH_UPDATES; i++)
        steps[i] = mirror_draw_small(mirror, &crowd->random);
    steps[BATCH_UPDATES] = (struct step){ACTION_ASK, steps[0].u, NOBODY};
    mirror_send(mirror, steps, COUNT_OF(steps));
    mirror_expect(mirror, matchd_submit(mirror->client, &flush, 1, &mirror->error) &&
                              matchd_push(mirror->client, &mirror->error));
    crowd->operations += COUNT_OF(steps);
}

static void await_answer(struct mirror *mirror)
{
    while (matchd_get_progress(mirror->client)->unanswered > 0) {
        enum matchd_event event =
            matchd_wait(mirror->client, -1, ANSWER_TIMEOUT_MS, &mirror->error);

        if (event == MATCHD_EVENT_TIMEOUT)
            tool_fail("an answer never came");
        mirror_expect(mirror, event != MATCHD_EVENT_FAILED);
    }
}

static void run_round(struct crowd *crowd)
{
    for (size_t i = 0; i < crowd->count; i++)
        send_batch(crowd, &crowd->guests[i].mirror);
    for (size_t i = 0; i < crowd->count; i++)
        await_answer(&crowd->guests[i].mirror);
}

static void reconnect(struct crowd *crowd, struct guest *guest, bool drop)
{
    struct mirror *mirror = &guest->mirror;
    bool is_named = guest->name[0] != '\0';

    if (is_named && drop)
        mirror_expect(mirror, matchd_drop(mirror->client, guest->name, &mirror->error));
    if (is_named && !drop)
        mirror_disconnect(mirror);
    else
        mirror_destroy(mirror);
    arrive(crowd, guest);
    crowd->reconnections++;
}

static bool ignore_changes(void *context, const struct matchd_changes *changes)
{
    return true;
}

static void run_errand(struct crowd *crowd, struct guest *guest)
{
    static const struct step removal = {ACTION_REMOVE, 1, NOBODY};
    enum errand errand = (enum errand)random_below(&crowd->random, ERRAND_CHOICES);
    struct mirror *mirror = &guest->mirror;
    struct matchd_error *error = &mirror->error;

    if (errand == ERRAND_STALE) {
        mirror_expect(mirror, matchd_mate(mirror->client, matchd_number(1), MATCHD_STALE, error));
    } else if (errand == ERRAND_STATS) {
        mirror_expect(mirror, matchd_stats(mirror->client, error));
    } else if (errand == ERRAND_PAIRS) {
        mirror_check(mirror, NULL);
    } else if (errand == ERRAND_REMOVE) {
        mirror_load(mirror, &removal, 1);
    } else if (errand == ERRAND_MAXIMIZE) {
        mirror_expect(mirror, matchd_maximize(mirror->client, 0, error));
    } else if (errand == ERRAND_WATCH && !guest->watching) {
        guest->watching = true;
        mirror_expect(mirror, matchd_watch(mirror->client, ignore_changes, NULL, error));
    } else if (errand == ERRAND_RECONNECT || errand == ERRAND_DROP) {
        reconnect(crowd, guest, errand == ERRAND_DROP);
    }
}

static double run_traffic(struct crowd *crowd, double seconds, bool mixed)
{
    double start = tool_now();

    crowd->operations = 0;
    do {
        run_round(crowd);
        for (size_t i = 0; mixed && i < crowd->count; i++)
            run_errand(crowd, &crowd->guests[i]);
    } while (tool_now() - start < seconds);
    return tool_now() - start;
}

void command_crowd(char **arguments)
{
    static const char *const kinds[] = {"steady", "mixed", NULL};
    struct crowd crowd = {.server = arguments[0], .count = tool_count(arguments[1])};
    bool mixed = tool_choice(arguments[3], kinds) == 1;
    size_t pairs = 0;

    crowd.guests = tool_allocate(crowd.count, sizeof *crowd.guests);
    for (size_t i = 0; i < crowd.count; i++) {
        if (mixed && i % CONNECTIONS_PER_NAMED == 0)
            snprintf(crowd.guests[i].name, sizeof crowd.guests[i].name, "guest-%zu", i);
        arrive(&crowd, &crowd.guests[i]);
    }
    for (size_t i = 0; i < FILLING_ROUNDS; i++)
        run_round(&crowd);
    tool_pause();
    double seconds = run_traffic(&crowd, tool_seconds(arguments[2]), mixed);

    tool_pause();
    for (size_t i = 0; i < crowd.count; i++) {
        pairs += mirror_check(&crowd.guests[i].mirror, NULL);
        mirror_destroy(&crowd.guests[i].mirror);
    }
    printf("{\"seconds\": %.9f, \"operations\": %zu, \"batches\": %zu, \"reconnections\": %zu, "
           "\"pairs\": %zu}\n",
           seconds, crowd.operations, crowd.operations / (BATCH_UPDATES + 1), crowd.reconnections,
           pairs);
    free(crowd.guests);
}
