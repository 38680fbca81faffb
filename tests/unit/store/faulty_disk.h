/* An SQLite VFS that fails on demand, fills up, and knows what a power loss would leave.
 *
 * It passes everything to the real files, which play the page cache, and at each sync copies the
 * blocks written since the last one to images in STATE.disk/, which play the disk. As on Linux,
 * a failed sync forgets those blocks, so that a second one succeeds without them. The controls
 * are a mapped file there too, so a test can steer the disk of another process. */
#ifndef TESTS_UNIT_STORE_FAULTY_DISK_H
#define TESTS_UNIT_STORE_FAULTY_DISK_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

#define FAULTY_DISK_VFS "faulty"

enum disk_operation {
    DISK_READ = 1,
    DISK_WRITE = 2, /* truncation too */
    DISK_SYNC = 4,
};

enum disk_fault {
    FAULT_ONCE,
    FAULT_EVICTING, /* once, and a failed sync's blocks leave the page cache too */
    FAULT_LASTING,  /* every such operation from then on */
    FAULT_KILL,     /* SIGKILL in place of the operation */
    FAULT_HANGING,  /* the operation waits until the disk is mended, and then succeeds */
};

struct faulty_disk {
    atomic_uint operations; /* those that count down */
    atomic_uint fault;
    atomic_uint countdown;
    atomic_bool struck;
    atomic_bool awaits_cue; /* the countdown has not started */
    char cue[32];
    atomic_size_t capacity; /* for all files of the state directory; 0 for no limit */
    atomic_size_t claimed;  /* how far the database has blocks beyond its end */
    atomic_size_t syncs;
    atomic_size_t bytes_written;
};

/* Registers the VFS for the store in `state`. A process has one such disk at a time. */
struct faulty_disk *faulty_disk_attach(const char *state, bool make_default);
void faulty_disk_detach(void);

/* The `nth` of these operations from now, counting from 1, meets the fault. */
void faulty_disk_fail(unsigned operations, unsigned nth, enum disk_fault fault);

/* The same, but counting starts only once this text has been written to the WAL. */
void faulty_disk_fail_after(const char *cue, unsigned operations, unsigned nth,
                            enum disk_fault fault);

/* Ends any fault, and returns whether it had struck. */
bool faulty_disk_mend(void);

/* Bytes that the state directory takes. */
uint64_t faulty_disk_used(void);

/* With the store closed or killed: each unsynced block survives with this chance. */
void faulty_disk_lose_power(unsigned percent, uint64_t seed);

#endif
