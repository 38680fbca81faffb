/* matchd --copy-to: all sessions of one store into another, whichever back ends they have. */
#ifndef DAEMON_COPY_H
#define DAEMON_COPY_H

#include "daemon/base/heap.h"
#include "daemon/options.h"

/* The options name the source, whose sessions stay as they are. The destination is a directory or
 * a connection string, and gets all of the sessions at once or none. *count is their number. */
bool copy_store(const struct options *options, const char *destination, struct heap *heap,
                size_t *count, struct error *error);

#endif
