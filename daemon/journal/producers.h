/* The last batch number of each of a session's producers, which makes resending safe. */
#ifndef DAEMON_JOURNAL_PRODUCERS_H
#define DAEMON_JOURNAL_PRODUCERS_H

#include <sys/queue.h>

#include "daemon/base/heap.h"
#include "daemon/journal/stored.h"
#include "proto/error.h"

/* A session remembers this many lasting producers, and as many temporary ones. */
#define PRODUCERS_KEPT 1024

/* How far a producer had got with one of its batches. */
struct mark {
    uint64_t sequence;
    uint64_t position;
    uint64_t operations; /* in that batch and all before it */
};

struct producer {
    TAILQ_ENTRY(producer) link;
    struct mark taken; /* the last batch taken, which may still be on its way to the disk */
    struct mark saved; /* the last one acknowledged */
    size_t holders;
    const void *owner; /* the member that opened it last; only ever compared */
    bool temporary;
    size_t length;
    uint8_t name[];
};

struct producers {
    TAILQ_HEAD(producer_list, producer) list; /* the least recently held first */
    size_t lasting;
    size_t temporary;
    uint64_t forgotten_position; /* the latest that a forgotten one had reached */
};

void producers_init(struct producers *producers);
void producers_free(struct producers *producers, struct heap *heap);

/* Finds or adds a producer, which is not forgotten until it is released. */
struct producer *producers_hold(struct producers *producers, struct heap *heap,
                                ProtobufCBinaryData name, bool temporary, struct error *error);

/* Takes NULL. */
void producers_release(struct producers *producers, struct heap *heap, struct producer *producer);

/* Counts those that are held as the most recent, as a restart will find them all released. */
void producers_renew_held(struct producers *producers);

/* The record borrows the producer's name. */
stored_producer producer_to_record(struct producer *producer, struct mark mark);

#endif
