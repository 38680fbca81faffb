/* What the handlers of member.h's requests have in common. */
#ifndef DAEMON_SESSION_REQUEST_H
#define DAEMON_SESSION_REQUEST_H

#include "daemon/session/member_private.h"
#include "daemon/session/session.h"

/* The session that the member has open, or NULL with an error. */
static inline struct session *request_session(const struct member *member, struct error *error)
{
    if (member->session == NULL)
        error_set(error, ERROR_NO_SESSION, "no session is open; send an Open request first");
    else if (member->session->dropped)
        session_refuse_dropped(member->session, error);
    else
        return member->session;
    return NULL;
}

/* A write that will carry the response, or NULL when memory runs out. */
static inline struct write *request_write(struct member *member, struct session *session,
                                          const wire_response *response)
{
    struct write *write = write_create(session);

    if (write == NULL)
        return NULL;
    write->member = member;
    write->request_id = response->id;
    if (parcels_add(&write->reply, member->registry->heap, response))
        return write;
    write_destroy(write);
    return NULL;
}

#endif
