/* The daemon's allocator: it counts what is in use, and gives large arrays huge pages.
 * It enforces no limit itself, since work that was acknowledged must be able to finish;
 * callers ask heap_has_room before they take on more. Safe from any thread. */
#ifndef DAEMON_BASE_HEAP_H
#define DAEMON_BASE_HEAP_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>

/* Zero-initialized, it has no limit and no fault. */
struct heap {
    size_t limit;
    atomic_size_t used;
    /* Set to N, makes the Nth allocation from now fail. Reads 0 once it has. */
    atomic_size_t fail_countdown;
};

/* Memory for `count` elements of `size` bytes, aligned as malloc's, or NULL. */
void *heap_alloc(struct heap *heap, size_t count, size_t size);
void *heap_zalloc(struct heap *heap, size_t count, size_t size);

/* The bytes that such memory counts for. */
size_t heap_footprint(size_t count, size_t size);

/* Resizes the array that the pointer at `array` points to, which may be NULL, or returns false and
 * keeps it. */
bool heap_resize_array(struct heap *heap, void *array, size_t count, size_t size);

/* The same for an array of `old_count` elements, with any new ones set to zero. */
bool heap_resize_zeroed(struct heap *heap, void *array, size_t old_count, size_t count,
                        size_t size);

void heap_free(struct heap *heap, void *memory);

/* Counts memory that comes from elsewhere, such as a library's. */
void heap_charge(struct heap *heap, size_t bytes);
void heap_refund(struct heap *heap, size_t bytes);

size_t heap_used(const struct heap *heap);
bool heap_has_room(const struct heap *heap, size_t bytes);

#endif
