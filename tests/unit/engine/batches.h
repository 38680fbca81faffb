/* Batches written as text: + inserts, - deletes, x removes, ? asks, # counts and ! flushes. */
#ifndef TESTS_UNIT_ENGINE_BATCHES_H
#define TESTS_UNIT_ENGINE_BATCHES_H

#include "daemon/engine/batch.h"

/* The operands are first, first + 1, first + 2... The result lasts until the next call. */
const wire_batch *batches_wire(const char *operations, uint32_t first);
struct batch *batches_create(struct heap *heap, const wire_batch *wire);

#endif
