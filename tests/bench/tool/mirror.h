/* A session reached through the client library, beside the graph that it should hold. Sending
 * and noting are separate so that the checker's work can stay off the clock. */
#ifndef TESTS_BENCH_TOOL_MIRROR_H
#define TESTS_BENCH_TOOL_MIRROR_H

#include "client/lib/matchd.h"
#include "tests/bench/tool/graph.h"
#include "tests/bench/tool/latency.h"
#include "tests/bench/tool/tool.h"
#include "tests/support/random.h"

/* It must not move while connected. */
struct mirror {
    struct matchd_client *client;
    struct model_graph *graph;
    struct matchd_error error;
    const struct matchd_settings *settings; /* may be set before mirror_connect */
};

/* Opens the session `name`, or a private one for NULL. The session must be empty or new, unless
 * the mirror has a graph already. An answer to ACTION_ASK is checked against the graph as noted
 * when it arrives. */
void mirror_connect(struct mirror *mirror, const char *server, const char *name);

/* Keeps the graph. */
void mirror_disconnect(struct mirror *mirror);
void mirror_destroy(struct mirror *mirror);

/* Fails with the mirror's error unless the call on its client succeeded. */
static inline void mirror_expect(const struct mirror *mirror, bool succeeded)
{
    if (!succeeded)
        tool_fail("%s", mirror->error.message);
}

void mirror_send(struct mirror *mirror, const struct step *steps, size_t count);
void mirror_note(struct mirror *mirror, const struct step *steps, size_t count);
void mirror_flush(struct mirror *mirror);

/* Sends, notes and flushes. */
void mirror_load(struct mirror *mirror, const struct step *steps, size_t count);

/* Sends the update, asks for the mate of u, adds the time since `start`, and checks the answer. */
void mirror_round_trip(struct mirror *mirror, struct step step, double start,
                       struct latencies *latencies);

/* Notes and returns a random update of a small graph, which it keeps near 100 edges. */
struct step mirror_draw_small(struct mirror *mirror, struct random *random);

/* Fetches and checks the pairs, and returns their number. `mates` gets them unless it is NULL. */
size_t mirror_check(struct mirror *mirror, struct mates *mates);

/* Forces no phase, and lasts until the next call on the client. */
const struct matchd_statistics *mirror_statistics(struct mirror *mirror);

#endif
