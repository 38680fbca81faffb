/* A response that promises something, and so leaves only when its records and all earlier ones are
 * saved. For a session that is not stored, that is at once. */
#ifndef DAEMON_SESSION_REPLY_H
#define DAEMON_SESSION_REPLY_H

#include "daemon/journal/journal.h"
#include "daemon/session/member.h"

/* May be the first field of a larger struct. */
struct reply {
    struct write write;
    struct heap *heap;
    struct member *member; /* may be NULL */
    uint64_t id;
    struct messages messages;
    /* Called before the response leaves: makes the request take effect, or undoes what was done
     * ahead of it. May be NULL. */
    void (*settle)(struct reply *reply, bool saved);
    bool only_reads; /* it leaves even if the commit is refused */
};

/* A zeroed struct of that size, which starts with a reply that has no records, and that has the
 * response unless that is NULL. NULL when memory runs out. */
void *reply_create(struct heap *heap, size_t size, struct member *member, uint64_t id,
                   const wire_response *response);

/* For one that was not submitted. Takes NULL. */
void reply_destroy(struct reply *reply);

/* Takes the reply over, and in the end ends the request, which the caller has begun. */
void reply_submit(struct reply *reply, struct journal *journal);

/* The same at once, for a reply that has no records and promises only what is saved. */
void reply_send(struct reply *reply);

#endif
