/* How the rest of this folder answers a member. */
#ifndef DAEMON_SESSION_MEMBER_PRIVATE_H
#define DAEMON_SESSION_MEMBER_PRIVATE_H

#include <sys/queue.h>

#include "daemon/session/member.h"

/* It outlives its connection for as long as something is owed to it. */
struct member {
    struct registry *registry;
    const struct member_callbacks *callbacks; /* NULL once the connection is gone */
    void *context;
    struct session *session;
    struct producer *producer;

    size_t unanswered; /* requests without their first response */
    size_t asking;     /* batches whose answers are not all delivered */
    bool exclusive;    /* the unanswered request is no batch */
    bool blocked;      /* member_is_ready said no */
    bool finishing;

    TAILQ_ENTRY(member) waiting_link;
    bool waits_for_room;
    bool has_turn; /* may add one batch, though others woken with it have filled the buffer */

    LIST_ENTRY(member) watch_link;
    bool watches;
    uint64_t watch_id;
    size_t watch_allowance; /* the first update's size, which is no sign of lagging */
};

/* Brackets a request whose first response comes later. */
void member_begin(struct member *member, bool exclusive);

/* Sends the reply, or else the failure, and empties the reply. May free the member. */
void member_conclude(struct member *member, uint64_t id, struct parcels *reply,
                     const struct error *failure);

/* Ends what `asking` counts. May free the member. */
void member_conclude_answers(struct member *member);

/* Empties the queue. An empty one stands for responses that memory did not suffice for. */
void member_send(struct member *member, struct parcels *parcels);
void member_send_error(struct member *member, uint64_t id, const struct error *error);

/* Moves to another session, taking over the hold on the producer, which may be NULL. */
void member_join(struct member *member, struct session *session, struct producer *producer);

/* Wakes the members that wait for room in the session's buffer. */
void member_admit_waiting(struct session *session);

#endif
