#include "daemon/session/buffer.h"

static bool is_update(uint8_t operation)
{
    return operation <= OPERATION_REMOVE;
}

void buffer_append(struct buffer *buffer, struct segment *segment)
{
    *(buffer->first != NULL ? &buffer->last->next : &buffer->first) = segment;
    buffer->last = segment;
    if (census_queries(&segment->left.census) > 0) {
        *(buffer->first_asking != NULL ? &buffer->last_asking->next_asking
                                       : &buffer->first_asking) = segment;
        buffer->last_asking = segment;
    }
    census_add(&buffer->census, &segment->left.census);
    buffer->weight += segment->weight;
}

/* The operations of a segment up to the first bound or flush. Queries that follow a block's last
 * update belong to the next block, whether or not they have arrived. */
static struct census take_within(const struct remainder *left, size_t updates, uint64_t positions)
{
    size_t length = census_operations(&left->census);
    size_t taken = 0;

    if (left->census.flushes == 0 && census_updates(&left->census) < updates &&
        census_positions(&left->census) <= positions)
        return left->census;
    while (taken < length && taken < positions) {
        uint8_t operation = left->operations[taken];

        if (is_update(operation) && updates == 0)
            break;
        taken++;
        if (operation == OPERATION_FLUSH || (is_update(operation) && --updates == 0))
            break;
    }
    return census_take(left->operations, taken);
}

struct span buffer_cut(const struct buffer *buffer, struct bounds bounds)
{
    struct span span = {.first = buffer->first, .trigger = TRIGGER_FLUSH};

    for (struct segment *segment = buffer->first; segment != NULL; segment = segment->next) {
        span.last = segment;
        span.in_last = take_within(&segment->left, bounds.updates - census_updates(&span.census),
                                   bounds.positions - census_positions(&span.census));
        census_add(&span.census, &span.in_last);

        /* Leading queries may or may not have been answered ahead of their block. */
        size_t updates = census_updates(&span.census);
        span.weight += updates > 0 ? segment->weight : 0;
        if (updates > 0 && updates == bounds.updates)
            span.trigger = TRIGGER_FULL;
        else if (span.weight >= bounds.weight)
            span.trigger = TRIGGER_MEMORY;

        if (span.trigger != TRIGGER_FLUSH || span.in_last.flushes > 0 ||
            census_positions(&span.census) == bounds.positions ||
            census_operations(&span.in_last) < census_operations(&segment->left.census))
            break;
    }
    return span;
}

void buffer_consume(struct buffer *buffer, struct heap *heap, const struct span *span,
                    segment_visitor *visit, void *context)
{
    struct segment *next;

    for (struct segment *segment = span->first; segment != NULL; segment = next) {
        struct census part = *span_part(span, segment);
        struct remainder *left = &segment->left;

        next = span_after(span, segment);
        census_subtract(&left->census, &part);
        left->operations += census_operations(&part);
        left->operands = span->operands_after;

        visit(context, segment, &part);
        if (segment == buffer->first_asking && census_queries(&left->census) == 0)
            buffer->first_asking = segment->next_asking;
        if (census_operations(&left->census) == 0) {
            buffer->first = segment->next;
            buffer->weight -= segment->weight;
            segment_destroy(segment, heap);
        }
    }
    census_subtract(&buffer->census, &span->census);
}

bool buffer_starts_without_update(const struct buffer *buffer)
{
    const struct segment *first = buffer->first;

    return first != NULL &&
           (census_operations(&first->left.census) == 0 || !is_update(*first->left.operations));
}
