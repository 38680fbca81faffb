#include "daemon/journal/column.h"

#define WORD_BITS 32U

static size_t words_for(size_t count, unsigned width)
{
    return (count * width + WORD_BITS - 1) / WORD_BITS;
}

stored_column column_pack(const uint32_t *numbers, size_t count, uint32_t *words)
{
    stored_column column = STORED_INIT(COLUMN);
    uint32_t all_bits = 0;

    for (size_t i = 0; i < count; i++)
        all_bits |= numbers[i];

    unsigned width = column_width(all_bits);
    uint32_t *word = words;
    uint64_t pending = 0;
    unsigned filled = 0;

    /* A word is stored again and again until it is full, which costs less than a branch. */
    for (size_t i = 0; i < count; i++) {
        pending |= (uint64_t)numbers[i] << filled;
        filled += width;
        *word = (uint32_t)pending;
        word += filled / WORD_BITS;
        pending >>= filled & WORD_BITS;
        filled %= WORD_BITS;
    }
    if (filled > 0)
        *word = (uint32_t)pending;

    column.count = (uint32_t)count;
    column.width = width;
    column.words = words;
    column.n_words = words_for(count, width);
    return column;
}

uint32_t *column_unpack(const stored_column *column, struct heap *heap, struct error *error)
{
    const stored_column local = *column; /* stores of numbers cannot alias a copy */

    if (local.width < 1 || local.width > WORD_BITS ||
        local.n_words != words_for(local.count, local.width)) {
        error_set(error, ERROR_STORAGE, "a column of numbers has the wrong size");
        return NULL;
    }

    uint32_t *numbers = heap_alloc(heap, local.count, sizeof *numbers);
    uint32_t mask = UINT32_MAX >> (WORD_BITS - local.width);

    if (numbers == NULL) {
        error_no_memory(error);
        return NULL;
    }
    for (size_t i = 0, bit = 0; i < local.count; i++, bit += local.width) {
        uint64_t low = local.words[bit / WORD_BITS];
        uint64_t high = local.words[(bit + local.width - 1) / WORD_BITS];

        numbers[i] = (uint32_t)((high << WORD_BITS | low) >> bit % WORD_BITS) & mask;
    }
    return numbers;
}
