#include "daemon/engine/buffer.h"

/* Passing over so many batches takes some hundred microseconds at most. */
#define BATCHES_AT_A_TIME 2048

static void append_asking(struct buffer *buffer, struct batch *batch)
{
    if (buffer->first_asking == NULL)
        buffer->first_asking = batch;
    else
        buffer->last_asking->next_asking = batch;
    buffer->last_asking = batch;
}

static void note_deadline(struct buffer *buffer, const struct batch *batch)
{
    const struct command *command = batch_command(batch);
    uint64_t deadline = batch_first_deadline(batch);

    if (command != NULL && command->kind == COMMAND_EXPIRE)
        buffer->deadline = 0;
    else if (deadline != UINT64_MAX && (buffer->deadline == 0 || deadline < buffer->deadline))
        buffer->deadline = deadline;
}

void buffer_append(struct buffer *buffer, struct batch *batch)
{
    if (buffer->first == NULL)
        buffer->first = batch;
    else
        buffer->last->next = batch;
    buffer->last = batch;
    if (counts_queries(&batch->left.counts) > 0)
        append_asking(buffer, batch);
    if (batch->time != 0)
        note_deadline(buffer, batch);
    counts_add(&buffer->counts, &batch->left.counts);
    buffer->bytes += batch->bytes;
}

/* The operations of a batch up to the first bound or flush. Queries that follow a block's last
 * update belong to the next block, whether or not they have arrived. */
static struct counts take_within(const struct remainder *left, size_t updates, uint64_t positions)
{
    size_t length = counts_operations(&left->counts);
    size_t taken = 0;

    if (left->counts.flushes == 0 && counts_updates(&left->counts) < updates &&
        counts_positions(&left->counts) <= positions)
        return left->counts;
    while (taken < length && taken < positions) {
        uint8_t operation = left->operations[taken];

        if (operation_is_update(operation) && updates == 0)
            break;
        taken++;
        if (operation == OPERATION_FLUSH || (operation_is_update(operation) && --updates == 0))
            break;
    }
    return counts_of(left->operations, taken);
}

/* Returns whether the cut may go on after this batch. */
static bool add_to_cut(struct cut *cut, struct batch *batch)
{
    const struct bounds *bounds = &cut->bounds;

    cut->last = batch;
    cut->in_last = take_within(&batch->left, bounds->updates - counts_updates(&cut->counts),
                               bounds->positions - counts_positions(&cut->counts));
    counts_add(&cut->counts, &cut->in_last);

    /* Leading queries may or may not have been answered ahead of their block. */
    size_t updates = counts_updates(&cut->counts);
    cut->bytes += updates > 0 ? batch->bytes : 0;
    if (updates > 0 && updates == bounds->updates) {
        cut->trigger = TRIGGER_FULL;
        return false;
    }
    if (cut->bytes >= bounds->bytes) {
        cut->trigger = TRIGGER_MEMORY;
        return false;
    }
    return cut->in_last.flushes == 0 && counts_positions(&cut->counts) < bounds->positions &&
           counts_operations(&cut->in_last) == counts_operations(&batch->left.counts);
}

void buffer_grow_cut(struct cut *cut)
{
    for (size_t left = BATCHES_AT_A_TIME; cut->growing && left > 0; left--) {
        struct batch *next = cut->last->next;

        cut->growing = next != NULL && next->left.counts.commands == 0 && add_to_cut(cut, next);
    }
}

struct cut buffer_start_cut(const struct buffer *buffer, struct bounds bounds, enum trigger trigger)
{
    struct cut cut = {
        .bounds = bounds, .first = buffer->first, .last = buffer->first, .trigger = trigger};

    if (batch_command(cut.first) != NULL)
        cut.counts = cut.in_last = cut.first->left.counts;
    else
        cut.growing = add_to_cut(&cut, cut.first);
    buffer_grow_cut(&cut);
    return cut;
}

struct cut buffer_cut(const struct buffer *buffer, struct bounds bounds)
{
    struct cut cut = buffer_start_cut(buffer, bounds, TRIGGER_FLUSH);

    while (cut.growing)
        buffer_grow_cut(&cut);
    return cut;
}

static void take_from_first(struct buffer *buffer, struct heap *heap, struct counts part,
                            struct vertices_reader operands_after)
{
    struct batch *batch = buffer->first;
    struct remainder *left = &batch->left;

    counts_subtract(&buffer->counts, &part);
    counts_subtract(&left->counts, &part);
    left->operations += counts_operations(&part);
    if (left->lifetimes != NULL)
        left->lifetimes += counts_operations(&part);
    if (left->weights != NULL)
        left->weights += part.inserts;
    left->operands = operands_after;
    if (batch == buffer->first_asking && counts_queries(&left->counts) == 0)
        buffer->first_asking = batch->next_asking;
    if (counts_operations(&left->counts) > 0)
        return;
    buffer->first = batch->next;
    buffer->bytes -= batch->bytes;
    buffer->stored_bytes_run += batch->record_size;
    if (buffer->first == NULL)
        buffer->deadline = 0;
    batch_destroy(batch, heap);
}

bool buffer_consume_some(struct buffer *buffer, struct heap *heap, struct cut *cut,
                         batch_visitor *visit, void *context)
{
    for (size_t left = BATCHES_AT_A_TIME; cut->first != NULL && left > 0; left--) {
        struct batch *batch = cut->first;
        const struct counts *part = cut_part(cut, batch);

        cut->first = cut_after(cut, batch);
        if (visit != NULL)
            visit(context, batch, part);
        take_from_first(buffer, heap, *part, cut->operands_after);
    }
    return cut->first == NULL;
}

void buffer_consume(struct buffer *buffer, struct heap *heap, struct cut *cut, batch_visitor *visit,
                    void *context)
{
    while (!buffer_consume_some(buffer, heap, cut, visit, context))
        continue;
}

void buffer_clear(struct buffer *buffer, struct heap *heap)
{
    struct batch *next;

    for (struct batch *batch = buffer->first; batch != NULL; batch = next) {
        next = batch->next;
        batch_destroy(batch, heap);
    }
    *buffer = (struct buffer){0};
}

bool buffer_starts_without_update(const struct buffer *buffer)
{
    const struct batch *first = buffer->first;

    return first != NULL && (counts_updates(&first->left.counts) == 0 ||
                             !operation_is_update(*first->left.operations));
}
