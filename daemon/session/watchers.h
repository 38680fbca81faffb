/* The members that follow a session's pairs. */
#ifndef DAEMON_SESSION_WATCHERS_H
#define DAEMON_SESSION_WATCHERS_H

#include <sys/queue.h>

#include "daemon/session/member.h"

struct watchers {
    struct heap *heap;
    size_t max_output;
    LIST_HEAD(, watcher) list;
    size_t count;
};

/* Its owner zeroes it, and must remove it before the member is closed. */
struct watcher {
    LIST_ENTRY(watcher) link;
    struct watchers *watchers; /* NULL while it does not watch */
    struct member *member;
    uint64_t id;
    size_t allowance; /* the first update's size, which is no sign of lagging */
};

/* The first update, of that size, is sent separately. */
void watchers_add(struct watchers *watchers, struct watcher *watcher, struct member *member,
                  uint64_t id, size_t first_update_size);

/* Does nothing if it does not watch. */
void watchers_remove(struct watcher *watcher);

/* Sends each watcher a copy of an update, or cuts it off if it has fallen behind. */
void watchers_publish(struct watchers *watchers, const struct messages *changes);

void watchers_cut_off(struct watchers *watchers, const struct error *error);

#endif
