/* Finding the word that a mistyped one was meant to be. */
#ifndef PROTO_NEAREST_H
#define PROTO_NEAREST_H

#include <stddef.h>

/* Set `typed`, zero the rest, and offer each candidate. */
struct nearest {
    const char *typed;
    const char *best; /* NULL while nothing is close enough */
    size_t distance;
};

void nearest_offer(struct nearest *nearest, const char *candidate);

#endif
