/* A client as the sessions see it: what it is owed, and where that goes. A member outlives its
 * connection for as long as something is owed to it. */
#ifndef DAEMON_SESSION_MEMBER_H
#define DAEMON_SESSION_MEMBER_H

#include "daemon/base/messages.h"

/* These are called on the loop's thread, from inside any function of this folder and for any
 * member. They must only note what happened and schedule an event, never call back in. */
struct member_callbacks {
    /* Takes the messages, leaving the queue empty. */
    void (*deliver)(void *context, struct messages *messages);
    /* Delivers an error. */
    void (*refuse)(void *context, uint64_t id, const struct error *error);
    /* What the client waits for may have come. A delivery means that too. */
    void (*wake)(void *context);
    /* A response is lost, so the connection must be closed. */
    void (*fail)(void *context);
    /* The size of the messages that are delivered but not yet sent. */
    size_t (*backlog)(void *context);
    /* Whether the client has stopped sending, though that may not have been read yet. */
    bool (*has_hung_up)(void *context);
};

struct member;

/* NULL when memory runs out. The callbacks must outlive the member. */
struct member *member_create(struct heap *heap, const struct member_callbacks *callbacks,
                             void *context);

/* ---- For the connection ---- */

/* No more requests will come. */
void member_finish(struct member *member);

/* The connection is gone, and no callback follows. Accepted batches stay accepted. */
void member_close(struct member *member);

/* Whether a batch may follow the requests that lack their first response. */
bool member_can_pipeline(const struct member *member);

bool member_awaits_reply(const struct member *member);
bool member_awaits_answers(const struct member *member);

/* ---- For sessions ---- */

bool member_is_finishing(const struct member *member);
bool member_is_closed(const struct member *member);

/* Whether it is finishing, or is about to be. This asks the system. */
bool member_has_hung_up(const struct member *member);

/* These bracket a request whose first response comes later. Only batches are `pipelined`. The end
 * sends the reply, or else the failure, and empties the reply. It may free the member. */
void member_begin_request(struct member *member, bool pipelined);
void member_end_request(struct member *member, uint64_t id, struct messages *reply,
                        const struct error *failure);

/* These bracket the time for which a batch's answers are owed. The end may free the member. */
void member_begin_answers(struct member *member);
void member_end_answers(struct member *member);

/* Empties the queue. An empty one stands for responses that are lost. */
void member_send(struct member *member, struct messages *messages);
void member_send_error(struct member *member, uint64_t id, const struct error *error);

/* These two are not for a closed member. */
void member_wake(struct member *member);
size_t member_backlog(const struct member *member);

#endif
