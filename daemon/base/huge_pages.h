/* Huge pages for malloc. Where they cannot be had, malloc works as before.
 *
 * Under a hypervisor a page fault can cost ten microseconds, so that first touching a batch's
 * memory takes longer than all that is done with it. */
#ifndef DAEMON_BASE_HUGE_PAGES_H
#define DAEMON_BASE_HUGE_PAGES_H

/* Has malloc keep batch-sized blocks in its heap, and take huge pages for the first 32 MiB. Beyond
 * that, a run of huge faults would hold up an event loop. Call it before any thread starts. */
void huge_pages_begin(void);

/* Asks again for whatever was trimmed off and has grown back. It costs nothing otherwise.
 * For the thread that called huge_pages_begin. */
void huge_pages_follow(void);

#endif
