#include "daemon/base/heap.h"

#include <stdalign.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#define HUGE_PAGE ((size_t)2 << 20)

/* Blocks from this size up are mapped directly: they grow without a copy, return to the
 * system when freed, and take one page fault for each huge page in place of 512. Sanitizers
 * see only malloc's blocks. */
#ifdef MATCHD_SANITIZED
#define MAPPED_FROM SIZE_MAX
#else
#define MAPPED_FROM (HUGE_PAGE / 4 * 3)
#endif

struct header {
    alignas(max_align_t) size_t size; /* of the whole block */
};

static bool is_mapped(size_t size)
{
    return size >= MAPPED_FROM;
}

/* The size of the block for an array, or 0 if no such block can exist. */
static size_t block_size(size_t count, size_t size)
{
    size_t bytes;

    if (__builtin_mul_overflow(count, size, &bytes) || bytes > PTRDIFF_MAX / 2)
        return 0;
    bytes += sizeof(struct header);
    return is_mapped(bytes) ? (bytes + HUGE_PAGE - 1) / HUGE_PAGE * HUGE_PAGE : bytes;
}

static bool fault_is_due(struct heap *heap)
{
    size_t left = atomic_load_explicit(&heap->fail_countdown, memory_order_relaxed);

    while (left > 0 && !atomic_compare_exchange_weak(&heap->fail_countdown, &left, left - 1))
        continue;
    return left == 1;
}

static struct header *advise_huge(void *mapping, size_t size)
{
    if (mapping == MAP_FAILED)
        return NULL;
    madvise(mapping, size, MADV_HUGEPAGE);
    return mapping;
}

static void *hand_out(struct heap *heap, struct header *block, size_t size)
{
    if (block == NULL)
        return NULL;
    block->size = size;
    heap_charge(heap, size);
    return block + 1;
}

static void *allocate(struct heap *heap, size_t size, bool zeroed)
{
    if (size == 0 || fault_is_due(heap))
        return NULL;
    if (!is_mapped(size))
        return hand_out(heap, zeroed ? calloc(1, size) : malloc(size), size);

    void *mapping = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    return hand_out(heap, advise_huge(mapping, size), size);
}

void *heap_alloc(struct heap *heap, size_t count, size_t size)
{
    return allocate(heap, block_size(count, size), false);
}

void *heap_zalloc(struct heap *heap, size_t count, size_t size)
{
    return allocate(heap, block_size(count, size), true);
}

size_t heap_footprint(size_t count, size_t size)
{
    return block_size(count, size);
}

static void *resize_by_copy(struct heap *heap, void *memory, size_t old_size, size_t size)
{
    void *copy = allocate(heap, size, false);

    if (copy == NULL)
        return NULL;
    memcpy(copy, memory, (old_size < size ? old_size : size) - sizeof(struct header));
    heap_free(heap, memory);
    return copy;
}

static void *resize(struct heap *heap, void *memory, size_t count, size_t size)
{
    if (memory == NULL)
        return heap_alloc(heap, count, size);

    struct header *block = (struct header *)memory - 1;
    size_t old_size = block->size;
    size_t new_size = block_size(count, size);

    if (new_size == old_size)
        return memory;
    if (is_mapped(old_size) != is_mapped(new_size))
        return resize_by_copy(heap, memory, old_size, new_size);
    if (new_size == 0 || fault_is_due(heap))
        return NULL;
    if (is_mapped(new_size))
        block = advise_huge(mremap(block, old_size, new_size, MREMAP_MAYMOVE), new_size);
    else
        block = realloc(block, new_size);
    if (block != NULL)
        heap_refund(heap, old_size);
    return hand_out(heap, block, new_size);
}

bool heap_resize_array(struct heap *heap, void *array, size_t count, size_t size)
{
    void *memory;

    memcpy(&memory, array, sizeof memory);
    memory = resize(heap, memory, count, size);
    if (memory != NULL)
        memcpy(array, &memory, sizeof memory);
    return memory != NULL;
}

bool heap_resize_zeroed(struct heap *heap, void *array, size_t old_count, size_t count, size_t size)
{
    char *memory;

    if (!heap_resize_array(heap, array, count, size))
        return false;
    memcpy(&memory, array, sizeof memory);
    if (count > old_count)
        memset(memory + old_count * size, 0, (count - old_count) * size);
    return true;
}

void heap_free(struct heap *heap, void *memory)
{
    if (memory == NULL)
        return;

    struct header *block = (struct header *)memory - 1;
    heap_refund(heap, block->size);
    if (is_mapped(block->size))
        munmap(block, block->size);
    else
        free(block);
}

void heap_charge(struct heap *heap, size_t bytes)
{
    atomic_fetch_add_explicit(&heap->used, bytes, memory_order_relaxed);
}

void heap_refund(struct heap *heap, size_t bytes)
{
    atomic_fetch_sub_explicit(&heap->used, bytes, memory_order_relaxed);
}

size_t heap_used(const struct heap *heap)
{
    return atomic_load_explicit(&heap->used, memory_order_relaxed);
}

bool heap_has_room(const struct heap *heap, size_t bytes)
{
    return heap->limit == 0 || (bytes <= heap->limit && heap_used(heap) <= heap->limit - bytes);
}
