#include "daemon/allocator.h"

#include <malloc.h>
#include <sys/param.h>

#include "daemon/base/huge_pages.h"

/* The traffic in one interval that counts as load, and the memory that is worth returning. */
#define NOTABLE_BYTES ((size_t)1 << 20)

void allocator_tune(void)
{
    huge_pages_begin();
    /* Workers seldom allocate, and malloc_trim cannot shrink the arenas of other threads. */
    mallopt(M_ARENA_MAX, 1);
}

void allocator_trim(struct allocator *allocator, uint64_t traffic, size_t used)
{
    bool loaded = traffic - allocator->traffic >= NOTABLE_BYTES;

    allocator->traffic = traffic;
    allocator->peak = MAX(allocator->peak, used);
    if (loaded) {
        allocator->saw_load = true;
    } else if (allocator->saw_load || allocator->peak - used >= NOTABLE_BYTES) {
        malloc_trim(0);
        *allocator = (struct allocator){.traffic = traffic, .peak = used};
    }
}
