/* Stored numbers take only as many bits as the largest of them needs. For the ids of most graphs
 * that saves two fifths of what goes to the disk. */
#ifndef DAEMON_JOURNAL_COLUMN_H
#define DAEMON_JOURNAL_COLUMN_H

#include "daemon/base/heap.h"
#include "daemon/journal/stored.h"
#include "proto/error.h"

/* The bits that each number takes when none is above `largest`. */
static inline unsigned column_width(uint32_t largest)
{
    return 32 - (unsigned)__builtin_clz(largest | 1);
}

/* The column borrows `words`, which needs room for `count` and may be `numbers` itself. */
stored_column column_pack(const uint32_t *numbers, size_t count, uint32_t *words);

/* The column's numbers in memory from the heap, or NULL if it is unsound or memory runs out. */
uint32_t *column_unpack(const stored_column *column, struct heap *heap, struct error *error);

#endif
