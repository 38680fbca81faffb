/* Hands out the oldest unreserved pairs. */
#ifndef DAEMON_ENGINE_RESERVE_H
#define DAEMON_ENGINE_RESERVE_H

#include "daemon/engine/engine.h"

/* Takes the result, which it borrows, before any pair is held. False when memory runs out. */
typedef bool reserve_sink(void *context, wire_reserved *reserved);

struct reserve_order {
    size_t count;      /* the most pairs */
    uint64_t time;     /* the session's */
    uint64_t lease;    /* when they lapse */
    uint64_t least_id; /* if they are the session's first */
};

bool reserve_is_quick(const struct engine *engine, size_t count, uint64_t time);

/* Passes over pairs that are past a deadline, which an expiry is about to delete. If that leaves
 * none, the sink is not called. False when memory runs out, and then nothing is held. */
bool reserve_run(struct engine *engine, struct reserve_order order, reserve_sink *sink,
                 void *context);

/* Makes room for that many reservations, whose ids start at `first_id` if they are the session's
 * first. False when memory runs out. */
bool reserve_make_room(struct engine *engine, uint64_t first_id, size_t count);

#endif
