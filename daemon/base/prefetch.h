/* A prefetch waits until its address is translated, which in a large array takes about as long as
 * the fetch itself. Prefetches share that wait only if they are a few instructions apart, so they
 * go in tight loops of their own, a strip of the work at a time. */
#ifndef DAEMON_BASE_PREFETCH_H
#define DAEMON_BASE_PREFETCH_H

#include <stddef.h>

#define STRIP 128

/* The length of the strip that begins at `start`. */
static inline size_t strip_length(size_t start, size_t end)
{
    return end - start < STRIP ? end - start : STRIP;
}

/* The empty statement keeps GCC from deleting a loop that does nothing else. */
static inline void prefetch(const void *address)
{
    __builtin_prefetch(address);
    __asm__ volatile("");
}

#endif
