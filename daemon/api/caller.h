/* A client as the handlers see it: its token, its session, and when its next request may run. */
#ifndef DAEMON_API_CALLER_H
#define DAEMON_API_CALLER_H

#include "daemon/api/tokens.h"
#include "daemon/net/conversation.h"
#include "daemon/session/registry.h"
#include "daemon/session/watchers.h"

/* What the callers of one daemon share. Its owner sets all but the list. */
struct service {
    struct heap *heap;
    struct registry *registry;
    struct tokens *tokens; /* NULL unless one is required */
    size_t max_decode;
    bool durable;
    bool clustered; /* these two are as Welcome has them */
    bool isolated;
    LIST_HEAD(, caller) callers;
};

struct caller {
    LIST_ENTRY(caller) link;
    struct service *service;
    struct conversation *conversation;
    struct member *member;
    struct grant grant;
    wire_request *request; /* read but not yet run */

    struct session *session; /* may be NULL */
    struct producer *producer;
    struct waiter waiter;
    struct watcher watcher;
    /* Called with the conversation's `caller` when it has entered a session. May be NULL. */
    void (*on_enter)(void *context);
};

/* NULL when memory runs out. */
struct caller *caller_create(struct service *service, struct conversation *conversation);
void caller_destroy(struct caller *caller);

/* No more requests will come: ends a watch or a wait, and runs the phase that owed answers wait
 * for. */
void caller_finish(struct caller *caller);

/* Whether the request can run now; if not, the conversation is woken later. A batch waits for room
 * in the lookahead buffer and for an earlier request that is no batch. Anything else waits until
 * every earlier request has its first response, and an Open also for the answers that are owed. */
bool caller_is_ready(struct caller *caller);

/* Ends a wait for a pair if the client has closed, which a paused connection cannot see. */
void caller_check_hang_up(struct caller *caller);

/* Leaves its session, if it has one. It must be owed nothing. */
void caller_leave(struct caller *caller);

/* Leaves any session for this one. It is an opening's on_entered. */
void caller_enter(void *context, struct session *session, struct producer *producer);

/* The session that it has open, or NULL with an error. */
struct session *caller_session(const struct caller *caller, struct error *error);

/* Sends a response at once. */
bool caller_respond(struct caller *caller, const wire_response *response, struct error *error);

/* Fails for a read-only token. `action` ends the sentence "... so it cannot". */
bool caller_check_writes(const struct caller *caller, const char *action, struct error *error);

/* Ends the connections that have the session open: after all that they are owed, with `cause` as
 * the last word, or at once and without a word if that is NULL. */
void callers_dismiss(struct service *service, const struct session *session,
                     const struct error *cause);

/* Cuts off those whose token the service's new tokens revoke or narrow. */
void callers_check_tokens(struct service *service);

#endif
