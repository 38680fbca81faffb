/* The matchd program, from its arguments to its exit status. */
#ifndef DAEMON_PROGRAM_H
#define DAEMON_PROGRAM_H

#include "daemon/base/heap.h"

/* All the daemon's memory comes from `heap`, whose limit this sets. Returns 0, or 1 for a
 * failure, or 2 for wrong usage. */
int program_main(int argc, char **argv, struct heap *heap);

#endif
