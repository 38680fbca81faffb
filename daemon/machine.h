/* What the machine, or the container, lets this process have. */
#ifndef DAEMON_MACHINE_H
#define DAEMON_MACHINE_H

#include <stdint.h>

uint64_t machine_processors(void);

/* Physical memory, or the tightest limit of the process's control groups if that is less.
 * /proc and /sys are looked for under `root`, which is "" outside tests. */
uint64_t machine_memory(const char *root);

/* Raises the soft limit on descriptors as far as it goes, and returns it. */
uint64_t machine_raise_descriptors(void);

#endif
