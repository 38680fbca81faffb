/* The named sessions, in order of name. */
#ifndef DAEMON_SESSION_CATALOGUE_H
#define DAEMON_SESSION_CATALOGUE_H

#include "daemon/base/heap.h"

struct session;

/* Zero-initialized, it is empty. It does not own the sessions. */
struct catalogue {
    struct session **sessions;
    size_t count;
    size_t capacity; /* never shrinks, so that a removal can be undone without memory */
};

void catalogue_free(struct catalogue *catalogue, struct heap *heap);

/* The place of the first session whose name is not before this one. */
size_t catalogue_seek(const struct catalogue *catalogue, const char *name);
struct session *catalogue_find(const struct catalogue *catalogue, const char *name);

/* Makes room for one more. False when memory runs out. */
bool catalogue_reserve(struct catalogue *catalogue, struct heap *heap);

/* Adds a session whose name is new, into reserved room. */
void catalogue_add(struct catalogue *catalogue, struct session *session);
void catalogue_remove(struct catalogue *catalogue, const struct session *session);

#endif
