/* Grows a matching to a maximum one, in slices between which it can be interrupted. */
#ifndef DAEMON_MATCHER_MAXIMIZE_H
#define DAEMON_MATCHER_MAXIMIZE_H

#include "daemon/matcher/matcher.h"
#include "daemon/matcher/matching.h"
#include "daemon/matcher/packed.h"

/* The bytes of memory that maximize_run needs. */
size_t maximize_size(struct extent extent);

/* Returns whether it finished, and adds its edge visits to *work. */
bool maximize_run(const struct graph *graph, struct extent extent, struct matching *matching,
                  struct interruption interruption, void *memory, uint64_t *work);

#endif
