#include "proto/huge_pages.h"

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
#define SPARE (32 << 20)

/* More than malloc has at hand when it starts or has been trimmed, so that its heap must grow. */
#define PROBE_SIZE ((size_t)256 << 10)

/* Takes up the stretch before the first huge page, which would otherwise be used first. */
static void *volatile filler;

void huge_pages_advise_malloc(void)
{
    void *volatile probe = malloc(PROBE_SIZE);
    uintptr_t start = (uintptr_t)probe;
    char *end = sbrk(0);
    /* malloc has written just past the probe, so that page is a small one already. */
    uintptr_t boundary =
        (start + PROBE_SIZE + sizeof(max_align_t)) / HUGE_PAGE * HUGE_PAGE + HUGE_PAGE;
    size_t length = (uintptr_t)end - boundary;

    free(probe);
    if (length > 2 * (size_t)SPARE) /* the block came from elsewhere */
        return;
    madvise(end - length, length, MADV_HUGEPAGE);
    if (filler == NULL)
        filler = malloc(boundary - start);
}

void huge_pages_tune_malloc(void)
{
    mallopt(M_MMAP_THRESHOLD, MMAP_THRESHOLD);
    mallopt(M_TOP_PAD, SPARE);
    mallopt(M_TRIM_THRESHOLD, 2 * SPARE);
    huge_pages_advise_malloc();
}
