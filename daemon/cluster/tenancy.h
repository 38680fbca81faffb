/* One session's stay on this node.
 *
 *     claiming → loading → held → leaving → releasing
 *
 * It ends after claiming if the session is missing or belongs elsewhere, and goes straight to
 * releasing after dropping, which takes the place of loading, or after any failure. */
#ifndef DAEMON_CLUSTER_TENANCY_H
#define DAEMON_CLUSTER_TENANCY_H

#include "daemon/api/caller.h"
#include "daemon/cluster/hop.h"
#include "daemon/cluster/membership.h"

enum intent {
    INTENT_OPEN,
    INTENT_CREATE,
    INTENT_DROP,
};

enum finding {
    FINDING_NONE,  /* yet */
    FINDING_HERE,  /* so ownership_holds will be true once it has caught up */
    FINDING_LATER, /* ask again after a pause; `error` says why */
    FINDING_MISSING,
    FINDING_ELSEWHERE,
    FINDING_DROPPED,
    FINDING_REFUSED,
    FINDING_DOUBT, /* it may have been dropped */
};

/* A request that waits to learn where its session is. Its owner sets the first three fields. */
struct seeker {
    enum intent intent;
    void (*wake)(void *context); /* it must only schedule */
    void *context;

    enum finding finding;
    struct destination destination;
    struct error error;
    bool in_doubt; /* its drop is under way, or over and not yet answered */

    TAILQ_ENTRY(seeker) link;
    struct tenancy *tenancy; /* while it waits */
    bool in_time;            /* it came before the question that is under way was put */
};

struct ownership_options {
    struct service *service; /* whose registry may come later, but before the loop runs */
    struct event_base *loop;
    const struct membership *membership;
    struct desk *quick; /* for claims and releases */
    struct desk *slow;  /* for loads */
    uint64_t unload_after;
};

struct ownership_figures {
    uint64_t owned; /* now */
    uint64_t loads;
    uint64_t takeovers;
    uint64_t handovers;
};

/* What the tenancies of a node share. Its owner sets the first three fields and zeroes the rest. */
struct estate {
    struct ownership_options options;
    void (*on_arrived)(struct estate *estate); /* for each that was `wanted`, whatever came of it */
    struct event *timer; /* set when one starts to leave, for tenancies_press_on */

    void *by_name; /* a tree for tsearch */
    LIST_HEAD(, tenancy) all;
    LIST_HEAD(, tenancy) leaving;
    size_t forfeited; /* those in memory that were claimed under an earlier id of the node */
    bool closed;      /* no more questions are put */
    struct ownership_figures figures;
};

/* Starts to claim a name that has no tenancy. Without a seeker it is `wanted`. NULL when memory
 * runs out. It frees itself. */
struct tenancy *tenancy_begin(struct estate *estate, const char *name, struct seeker *seeker);

struct tenancy *tenancy_find(const struct estate *estate, const char *name);

/* For going through them all, from the head of the list. */
struct tenancy *tenancy_next(const struct tenancy *tenancy);

/* Whether requests may use it, which this counts as a use. */
bool tenancy_admits(struct tenancy *tenancy);

/* The seeker waits if the session is on its way in, and is otherwise told to come later. */
void tenancy_add_seeker(struct tenancy *tenancy, struct seeker *seeker);
void tenancy_remove_seeker(struct seeker *seeker);

/* For the registry's keeper. */
struct history tenancy_new_log(const struct tenancy *tenancy);
void tenancy_note_session(struct tenancy *tenancy, struct session *session);
void tenancy_note_end(struct tenancy *tenancy);

/* Repeats a question that failed, or leaves if the session has not been used for that long. */
void tenancy_review(struct tenancy *tenancy, uint64_t idle_time);

/* Dismisses the session's clients, saves it and releases it. With `warm`, the next owner loads it
 * without waiting for a client. */
void tenancy_leave(struct tenancy *tenancy, bool warm);

/* The same with no word to the clients, for a session that others may own by now. */
void tenancy_forfeit(struct tenancy *tenancy);

/* Takes those that are leaving a step further. */
void tenancies_press_on(struct estate *estate);

/* For one with no session and no question under way. */
void tenancy_destroy(struct tenancy *tenancy);

#endif
