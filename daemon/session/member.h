/* One client's dealings with sessions: which one it has open, and what it is owed.
 * The server makes a member for each connection, checks access, and passes requests on. */
#ifndef DAEMON_SESSION_MEMBER_H
#define DAEMON_SESSION_MEMBER_H

#include "daemon/session/parcel.h"
#include "daemon/session/registry.h"

/* These are called on the loop's thread, from inside any function of this layer and for any
 * member. They must only note what happened and schedule an event, never call back in. */
struct member_callbacks {
    /* Takes the parcels, leaving the queue empty. */
    void (*deliver)(void *context, struct parcels *parcels);
    /* member_is_ready or member_is_idle may have become true. */
    void (*wake)(void *context);
    /* A response was lost for want of memory, so the connection must be closed. */
    void (*fail)(void *context);
    /* The size of the parcels that are delivered but not yet sent. */
    size_t (*backlog)(void *context);
    /* An error with this code is among the parcels that come next. For counting. */
    void (*refused)(void *context, enum error_code code);
};

struct member;

/* NULL when memory runs out. The callbacks must outlive the member. */
struct member *member_create(struct registry *registry, const struct member_callbacks *callbacks,
                             void *context);

/* At any time. Accepted batches stay accepted; no callback follows. */
void member_destroy(struct member *member);

/* Whether a request can be taken now. A batch waits for room in the lookahead buffer and for
 * an earlier request that is no batch; anything else waits until every earlier request has
 * its first response, and an Open also for the answers that are owed, which it flushes.
 * When false, hold the request and stop reading until woken. */
bool member_is_ready(struct member *member, Matchd__V1__Request__BodyCase kind);

/* No more requests will come: ends a watch and runs the phase that owed answers wait for. */
void member_finish(struct member *member);

/* Whether every response that is owed has been delivered. */
bool member_is_idle(const struct member *member);

/* The requests. Each needs member_is_ready, borrows its arguments only for the call, and
 * either refuses at once, changing nothing, or delivers the responses itself, now or later. */
bool member_open(struct member *member, uint64_t id, const wire_open *open, struct error *error);
bool member_batch(struct member *member, uint64_t id, const wire_batch *batch, struct error *error);
bool member_flush(struct member *member, uint64_t id, struct error *error);
bool member_mate(struct member *member, uint64_t id, const wire_mate *mate, struct error *error);
bool member_list(struct member *member, uint64_t id, const wire_list *list, struct error *error);
bool member_stats(struct member *member, uint64_t id, struct error *error);
bool member_verify(struct member *member, uint64_t id, struct error *error);
bool member_watch(struct member *member, uint64_t id, struct error *error);
bool member_maximize(struct member *member, uint64_t id, const wire_maximize *maximize,
                     struct error *error);
bool member_drop(struct member *member, uint64_t id, const wire_drop *drop, struct error *error);

/* Lists the named sessions that start with `prefix`. */
bool member_sessions(struct member *member, uint64_t id, const char *prefix, struct error *error);

#endif
