#include "daemon/base/huge_pages.h"

#include <malloc.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#define HUGE_PAGE ((size_t)2 << 20)

/* Above the size from which the daemon's heap maps blocks itself, so that malloc never does. */
#define MMAP_THRESHOLD (4 << 20)

/* Room for the batches of a few blocks. */
#define GROWTH_STEP (32 << 20)

/* More than malloc has at hand when a program starts, so that its heap must grow. */
#define PROBE_SIZE ((size_t)256 << 10)

static char *first_page; /* NULL unless the heap is known to lie below the program break */
static char *advised_end;

/* Takes up the stretch before the first huge page, which would otherwise be used first. */
static void *volatile filler;

void huge_pages_begin(void)
{
    mallopt(M_MMAP_THRESHOLD, MMAP_THRESHOLD);
    mallopt(M_TOP_PAD, GROWTH_STEP);
    mallopt(M_TRIM_THRESHOLD, 2 * GROWTH_STEP);

    void *volatile probe = malloc(PROBE_SIZE);
    uintptr_t start = (uintptr_t)probe;
    char *end = sbrk(0);
    /* malloc has written just past the probe, so that page is a small one already. */
    uintptr_t boundary = ((start + PROBE_SIZE + sizeof(max_align_t)) / HUGE_PAGE + 1) * HUGE_PAGE;
    size_t length = (uintptr_t)end - boundary;

    free(probe);
    if (first_page != NULL || length > 2 * (size_t)GROWTH_STEP)
        return;
    first_page = end - length;
    huge_pages_follow();
    filler = malloc(boundary - start);
}

void huge_pages_follow(void)
{
    if (first_page == NULL)
        return;

    char *end = sbrk(0);
    if (end - first_page > GROWTH_STEP)
        end = first_page + GROWTH_STEP;
    if (end != advised_end && end > first_page)
        madvise(first_page, (size_t)(end - first_page), MADV_HUGEPAGE);
    advised_end = end;
}
