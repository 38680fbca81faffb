/* Requests that were in flight together, with their replies. The positions in the replies put
 * them in the order in which the daemon ran them, and in that order they go to the ledger. */
#ifndef TESTS_SERVICE_LIVE_HISTORY_H
#define TESTS_SERVICE_LIVE_HISTORY_H

#include "tests/service/live/ledger.h"

#define CALL_MAX_UPDATES 24
#define CALL_MAX_IDS 6
#define HISTORY_MAX_CALLS 512

enum call_kind {
    CALL_BATCH,
    CALL_END,
    CALL_LIST,
    CALL_MAXIMIZE,
    CALL_RESERVE,
};

struct call {
    enum call_kind kind;
    uint64_t floor;     /* the highest position that any client had seen when it was sent */
    uint64_t sent;      /* in the test's milliseconds */
    uint64_t positions; /* that it takes */
    size_t count;       /* of updates, of ids, or of edges listed */

    struct update updates[CALL_MAX_UPDATES];
    enum ending asked;
    wire_reserve reserve;

    bool lost; /* no reply came, though the daemon may have taken it */
    uint64_t received;
    uint64_t position;
    uint64_t ids[CALL_MAX_IDS];
    uint8_t endings[CALL_MAX_IDS];
    size_t pairs;
    uint32_t ends[LEDGER_VERTICES * LEDGER_VERTICES];
};

struct history {
    struct call calls[HISTORY_MAX_CALLS];
    size_t count;
    size_t replayed;
    const struct call *running; /* the latest one replayed that takes positions */
    uint64_t highest_position;
};

/* Starts the record of a request that is about to be sent. */
void history_begin(struct history *history, struct call *call, enum call_kind kind);

/* Keeps a call with its reply, or as lost if that is NULL. */
void history_add(struct history *history, const struct call *call, const wire_response *reply);

/* Gives the ledger the calls added since the last time, and brings it up to `position`. No
 * request may be in flight. */
void history_replay(struct history *history, struct ledger *ledger, uint64_t position);

#endif
