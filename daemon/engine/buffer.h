/* The lookahead buffer: a queue of batches, from whose front blocks are cut. Where a block ends
 * depends on the stream alone, not on how much has arrived beyond it. */
#ifndef DAEMON_ENGINE_BUFFER_H
#define DAEMON_ENGINE_BUFFER_H

#include "daemon/engine/batch.h"

/* Why a phase ran. */
enum trigger {
    TRIGGER_FULL,
    TRIGGER_FLUSH,
    TRIGGER_LINGER,
    TRIGGER_MEMORY,
    TRIGGER_KINDS,
};

/* Zero-initialized, it is empty. */
struct buffer {
    struct batch *first;
    struct batch *last;
    struct batch *first_asking; /* the batches that have queries left, in order */
    struct batch *last_asking;
    struct counts counts;
    size_t bytes;
    uint64_t deadline; /* none that is set in it after its last expiry is earlier; 0 for none */
    size_t stored_bytes_run; /* the records of the batches that have left it, in all */
};

/* A block ends at whichever comes first: one of these, a flush, a command or the end of the buffer.
 */
struct bounds {
    size_t updates; /* 0 stops before the first update */
    uint64_t positions;
    size_t bytes;
};

/* The front of a buffer: what is left of the batches before `last`, and part or all of that.
 * A worker may read it while the loop adds batches to the buffer. */
struct cut {
    struct bounds bounds;
    size_t phase_length; /* if not 0, it is many blocks of so many updates, and the last may be
                            short */
    bool growing;        /* buffer_grow_cut has yet to find its end */
    struct batch *first;
    struct batch *last;
    struct counts in_last;
    struct counts counts;
    size_t bytes;
    enum trigger trigger; /* set to TRIGGER_FULL or TRIGGER_MEMORY if that ends it */
    struct vertices_reader operands_after; /* in `last`; set by whoever reads the cut */
};

/* Takes the batch over. */
void buffer_append(struct buffer *buffer, struct batch *batch);

/* A block may have a million batches, so these two take a bounded time, and are repeated while the
 * cut is growing. The buffer must not be empty. */
struct cut buffer_start_cut(const struct buffer *buffer, struct bounds bounds,
                            enum trigger trigger);
void buffer_grow_cut(struct cut *cut);

/* Both at once. */
struct cut buffer_cut(const struct buffer *buffer, struct bounds bounds);

/* Sees a batch from which `part` is about to be taken. */
typedef void batch_visitor(void *context, struct batch *batch, const struct counts *part);

/* Removes some of a cut that has been read, likewise, and returns whether that was the last.
 * `visit` may be NULL. */
bool buffer_consume_some(struct buffer *buffer, struct heap *heap, struct cut *cut,
                         batch_visitor *visit, void *context);

/* All of it at once. */
void buffer_consume(struct buffer *buffer, struct heap *heap, struct cut *cut, batch_visitor *visit,
                    void *context);

void buffer_clear(struct buffer *buffer, struct heap *heap);

/* Whether the buffer starts with something that needs no phase. */
bool buffer_starts_without_update(const struct buffer *buffer);

/* The cut's next batch, or NULL. */
static inline struct batch *cut_after(const struct cut *cut, const struct batch *batch)
{
    return batch == cut->last ? NULL : batch->next;
}

/* The operations of this batch that are in the cut. */
static inline const struct counts *cut_part(const struct cut *cut, const struct batch *batch)
{
    return batch == cut->last ? &cut->in_last : &batch->left.counts;
}

#endif
