/* The lookahead buffer: a queue of segments, from whose front blocks are cut. Where a block ends
 * depends on the stream alone, not on how much has arrived beyond it. */
#ifndef DAEMON_SESSION_BUFFER_H
#define DAEMON_SESSION_BUFFER_H

#include "daemon/session/registry.h"
#include "daemon/session/segment.h"

/* Zero-initialized, it is empty. */
struct buffer {
    struct segment *first;
    struct segment *last;
    struct segment *first_asking; /* the segments that have queries left, in order */
    struct segment *last_asking;
    struct census census;
    size_t weight;
};

/* A block ends at whichever comes first: one of these, a flush or the end of the buffer. */
struct bounds {
    size_t updates; /* 0 stops before the first update */
    uint64_t positions;
    size_t weight;
};

/* The front of a buffer: what is left of the segments before `last`, and part or all of that.
 * A worker may read it while the loop adds segments to the buffer. */
struct span {
    struct segment *first;
    struct segment *last;
    struct census in_last;
    struct census census;
    size_t weight;
    enum trigger trigger;                  /* TRIGGER_FLUSH unless the block is full */
    struct vertices_reader operands_after; /* in `last`; set by whoever reads the span */
};

/* Takes the segment over. */
void buffer_append(struct buffer *buffer, struct segment *segment);

/* The buffer must not be empty. */
struct span buffer_cut(const struct buffer *buffer, struct bounds bounds);

/* Sees a segment from which `part` has just been taken, before it is freed if nothing is left. */
typedef void segment_visitor(void *context, struct segment *segment, const struct census *part);

/* Removes a span that has been read. */
void buffer_consume(struct buffer *buffer, struct heap *heap, const struct span *span,
                    segment_visitor *visit, void *context);

/* Whether the buffer starts with something that needs no phase. */
bool buffer_starts_without_update(const struct buffer *buffer);

/* The span's next segment, or NULL. */
static inline struct segment *span_after(const struct span *span, const struct segment *segment)
{
    return segment == span->last ? NULL : segment->next;
}

/* The operations of this segment that are in the span. */
static inline const struct census *span_part(const struct span *span, const struct segment *segment)
{
    return segment == span->last ? &span->in_last : &segment->left.census;
}

#endif
