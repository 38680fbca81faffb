#include "daemon/server/janitor.h"

#include <malloc.h>
#include <sys/param.h>

#include "proto/huge_pages.h"

/* The traffic in one interval that counts as load, and the memory that is worth returning. */
#define NOTABLE_BYTES ((size_t)1 << 20)

void janitor_tune_malloc(void)
{
    huge_pages_begin();
    /* Workers seldom allocate, and malloc_trim cannot shrink the arenas of other threads. */
    mallopt(M_ARENA_MAX, 1);
}

void janitor_round(struct janitor *janitor, uint64_t traffic, size_t used)
{
    bool loaded = traffic - janitor->traffic >= NOTABLE_BYTES;

    janitor->traffic = traffic;
    janitor->peak = MAX(janitor->peak, used);
    if (loaded) {
        janitor->saw_load = true;
    } else if (janitor->saw_load || janitor->peak - used >= NOTABLE_BYTES) {
        malloc_trim(0);
        *janitor = (struct janitor){.traffic = traffic, .peak = used};
    }
}
