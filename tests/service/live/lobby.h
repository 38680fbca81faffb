/* The exchanges of front ends and workers. Each fails the test if the daemon answers otherwise. */
#ifndef TESTS_SERVICE_LIVE_LOBBY_H
#define TESTS_SERVICE_LIVE_LOBBY_H

#include "tests/service/daemon/stage.h"

#define LOBBY "lobby"

/* A lease, wait or lifetime that no test outlasts; the second is for scripts. */
#define HOUR_MS 3600000
#define FOR_AN_HOUR " @3600000"

#define IMPROVING .growth_case = WIRE_SETTING(GROWTH_IMPROVE), .improve = true
#define LINGER(ms) .linger_case = WIRE_SETTING(LINGER_LINGER_MS), .linger_ms = (ms)

#define RESERVE(...) REQUEST(RESERVE, reserve, __VA_ARGS__)
#define CONFIRM(id) REQUEST(CONFIRM, confirm, .n_ids = 1, .ids = (uint64_t[]){id})
#define RELEASE(id) REQUEST(RELEASE, release, .n_ids = 1, .ids = (uint64_t[]){id})
#define DECLINE(id) REQUEST(RELEASE, release, .n_ids = 1, .ids = (uint64_t[]){id}, .decline = true)

/* Monotonic. */
uint64_t now_ms(void);

/* Starts a daemon, and returns a client with LOBBY open and linger off. */
struct peer *lobby_start(struct stage *stage);

/* The same with a state directory, which an earlier daemon may have left. */
struct peer *lobby_start_durable(struct stage *stage);

/* A further client of LOBBY, which it creates if need be. `settings` may be NULL. */
struct peer *lobby_enter(struct stage *stage, wire_settings *settings);

/* Ends the daemon with SIGKILL or SIGTERM, and closes every client. */
void lobby_end(struct stage *stage, int signal);

/* Sends a batch_script, and returns its position. */
uint64_t say(struct peer *peer, const char *script);

/* The pairs are written "a-b c-d", in the order given and each with its lesser name first.
 * Returns the first id, or 0; all are in peer->response. */
uint64_t expect_reserved(struct peer *peer, uint64_t request, const char *pairs);

/* Reserves up to `count` pairs for an hour, without waiting. */
uint64_t say_reserve(struct peer *peer, uint32_t count, const char *pairs);

/* Sends a Reserve for one pair and an hour, and returns its id once the daemon has it waiting. */
uint64_t begin_wait(struct stage *stage, struct peer *peer);

/* Sends a Confirm or Release of one id. */
void say_end(struct peer *peer, wire_request *request, enum ending expected);

/* say_status(peer, "a c d", "paired:b free absent") */
void say_status(struct peer *peer, const char *vertices, const char *expected);

/* The listing of SUBJECT_FREE must hold these names, which are given sorted. */
void say_free(struct peer *peer, const char *expected);

/* Returns once lifetimes and leases of up to 20 ms have had their turn to end. It lets one more
 * edge expire to know that, so the session must have no roster. */
void outlast_brief_times(struct stage *stage);

/* New vertices come, by a join or an insertion, and go: enough to make a compaction due, and in
 * time a snapshot. The batch lasts until the next one is built. */
wire_request *batch_churn(enum operation operation);

#endif
