/* Huge pages for malloc, for programs only: a library must leave malloc's settings alone.
 *
 * Under a hypervisor a page fault can cost ten microseconds, so that on a small graph, first
 * touching its memory takes longer than matching it. */
#ifndef PROTO_HUGE_PAGES_H
#define PROTO_HUGE_PAGES_H

/* Extends malloc's heap by some untouched megabytes and asks for huge pages there. Where that
 * cannot be done, malloc works as before. Call it again after malloc_trim. */
void huge_pages_advise_malloc(void);

/* Has malloc keep batch-sized blocks in its heap, and those in huge pages. Call it before any
 * thread starts. */
void huge_pages_tune_malloc(void);

#endif
