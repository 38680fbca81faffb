/* The one way by which operations enter a session. A batch is first taken, which gives it its
 * positions, and then saved, which acknowledges it and puts it in the buffer. Only saved batches
 * reach the engine, so a failed commit has nothing to undo there. */
#ifndef DAEMON_SESSION_INTAKE_H
#define DAEMON_SESSION_INTAKE_H

#include "daemon/session/host.h"
#include "daemon/session/reply.h"

/* The batch or the command is borrowed for the call. */
struct submission {
    const wire_batch *batch;
    const struct command *command; /* in place of a batch; its one response comes when it has run */
    struct producer *producer;     /* may be NULL */
    struct member *member;         /* gets the responses; NULL for a command of the daemon's own */
    uint64_t id;
};

/* A member's place in the queue for room. Its owner zeroes all but the member, and must call
 * intake_stop_waiting before that is closed. */
struct waiter {
    TAILQ_ENTRY(waiter) link;
    struct member *member;
    struct intake *intake; /* NULL unless it waits */
    bool has_turn; /* may add one batch, though others woken with it have filled the buffer */
};

struct intake;

/* Borrows all three. NULL when memory runs out. */
struct intake *intake_create(struct host *host, struct contents *contents, struct journal *journal);

/* No batch may be on its way to the disk. Takes NULL. */
void intake_destroy(struct intake *intake);

/* Either refuses the batch, changing nothing, or sees to its acknowledgement. It runs no phase. */
bool intake_submit(struct intake *intake, const struct submission *submission, struct error *error);

/* The position of the last operation taken. */
uint64_t intake_position(const struct intake *intake);

/* Whether any batch is taken but has not run. */
bool intake_is_busy(const struct intake *intake);

/* Whether the buffer can take another batch now. If not, the waiter is queued, and its member is
 * woken once a phase has made room. */
bool intake_has_room(struct intake *intake, struct waiter *waiter);
void intake_stop_waiting(struct waiter *waiter);

/* Whether members wait for memory that running the buffer would free. */
bool intake_is_starved(const struct intake *intake);

/* Sets memory aside anew, and wakes those who now have room. `running` is the part of the buffer
 * that a worker has, or NULL, and is borrowed until the next call. `idle` says that no phase is
 * due. */
void intake_update(struct intake *intake, size_t edges, const struct cut *running, bool idle);

#endif
