#include "client/lib/draft.h"

#include <math.h>
#include <stdlib.h>
#include <sys/param.h>

#include "client/lib/failure.h"
#include "proto/text.h"

/* Large enough that a batch's fixed costs vanish, small enough to stay in the cache. */
#define BATCH_OPERATIONS ((size_t)32768)
#define BATCH_BYTES ((size_t)1 << 20)

/* Upper bounds for what a frame spends on its tags and lengths, and on an operation apart from
 * its text: a kind, two forms and two large numbers. A lifetime is counted as text, so that
 * batches without any are no shorter for it. */
#define FRAME_OVERHEAD 96
#define OPERATION_BYTES 19
#define LIFETIME_BYTES sizeof(uint32_t)

#define FIRST_OPERATIONS ((size_t)64)
#define FIRST_TEXT ((size_t)2 * (NAME_MAX_VERTEX + 1) + LIFETIME_BYTES)
#define GROWTH 8

_Static_assert(MATCHD_MAX_NAME == NAME_MAX_VERTEX && (int)MATCHD_INSERT == OPERATION_INSERT &&
                   (int)MATCHD_DELETE == OPERATION_DELETE &&
                   (int)MATCHD_REMOVE == OPERATION_REMOVE && (int)MATCHD_ASK == OPERATION_ASK &&
                   (int)MATCHD_COUNT == OPERATION_COUNT && (int)MATCHD_FLUSH == OPERATION_FLUSH &&
                   (int)MATCHD_JOIN == OPERATION_JOIN,
               "the public constants are the protocol's");

static inline bool is_kind(unsigned kind)
{
    return kind >= MATCHD_INSERT && kind <= MATCHD_JOIN;
}

/* Eight bytes at once. A byte below the space borrows into its top bit, DEL carries into it,
 * and every higher byte shows in one of the two. */
static inline bool is_printable_word(const char *text)
{
    const uint64_t ones = UINT64_MAX / UINT8_MAX;
    uint64_t word;

    memcpy(&word, text, sizeof word);
    return (((word - ones * ' ') | (word + ones)) & ones * 0x80) == 0;
}

static inline bool is_printable_ascii(const char *text, size_t length)
{
    const size_t word = sizeof(uint64_t);
    bool printable = true;

    if (length < word) {
        for (size_t i = 0; i < length; i++)
            printable &= text[i] >= ' ' && text[i] <= '~';
        return printable;
    }
    for (size_t i = 0; i + word < length; i += word)
        printable &= is_printable_word(text + i);
    return printable && is_printable_word(text + length - word);
}

/* The bytes that a vertex takes in the text column, or more than any column has if its name is
 * not allowed. */
static inline size_t text_needed(const struct matchd_vertex *vertex)
{
    const char *text = vertex->text;
    size_t length = vertex->length;

    if (text == NULL)
        return 0;
    if (length > 0 && length <= NAME_MAX_VERTEX &&
        (is_printable_ascii(text, length) || text_plain_length(text, length) == length))
        return length + 1;
    return BATCH_BYTES;
}

static inline void add_vertex(struct vertices_writer *writer, const struct matchd_vertex *vertex)
{
    vertices_add(writer, &(struct name){vertex->text, vertex->length, vertex->number});
}

/* Takes insertions and deletions between small numbers, the bulk of most streams, for as long as
 * they come. Keeping the counts out of the draft meanwhile makes it much faster than fill. */
static size_t fill_small_edges(struct draft *draft, const struct matchd_operation *operations,
                               size_t count)
{
    wire_vertices *columns = &draft->vertices.columns;
    size_t added = 0;

    count = MIN(count, draft->capacity - draft->tally.operations);
    if (count == 0)
        return 0;

    uint8_t *kinds = draft->kinds + draft->tally.operations;
    uint32_t *ends = columns->small + columns->n_small;
    for (; added < count; added++) {
        struct matchd_operation edge = operations[added];

        if ((edge.kind != MATCHD_INSERT && edge.kind != MATCHD_DELETE) || edge.u.text != NULL ||
            edge.v.text != NULL || (edge.u.number | edge.v.number) > UINT32_MAX)
            break;
        kinds[added] = (uint8_t)edge.kind;
        *ends++ = (uint32_t)edge.u.number;
        *ends++ = (uint32_t)edge.v.number;
    }
    memset(columns->forms.data + columns->forms.len, FORM_SMALL, 2 * added);
    columns->forms.len += 2 * added;
    columns->n_small += 2 * added;
    draft->tally.operations += added;
    return added;
}

/* Stops at an operation that is invalid or has no room, without telling which. */
static inline __attribute__((always_inline)) size_t fill(struct draft *draft,
                                                         const struct matchd_operation *operations,
                                                         const uint32_t *lifetimes_ms, size_t count)
{
    struct vertices_writer *writer = &draft->vertices;
    struct draft_tally *tally = &draft->tally;
    size_t text_capacity = writer->text_capacity - draft->lifetime_count * LIFETIME_BYTES;
    size_t added = 0;

    for (count = MIN(count, draft->capacity - tally->operations); added < count; added++) {
        const struct matchd_operation *operation = &operations[added];
        size_t text_room = text_capacity - writer->columns.text.len;
        unsigned kind = operation->kind;
        bool expires = lifetimes_ms != NULL && (kind == MATCHD_INSERT || kind == MATCHD_JOIN) &&
                       lifetimes_ms[added] > 0;
        size_t extra = expires ? LIFETIME_BYTES : 0;

        if (kind == MATCHD_INSERT || kind == MATCHD_DELETE) {
            if (text_needed(&operation->u) + text_needed(&operation->v) + extra > text_room)
                break;
            add_vertex(writer, &operation->u);
            add_vertex(writer, &operation->v);
        } else if (kind == MATCHD_REMOVE || kind == MATCHD_ASK || kind == MATCHD_JOIN) {
            if (text_needed(&operation->u) + extra > text_room)
                break;
            add_vertex(writer, &operation->u);
            tally->queries += kind == MATCHD_ASK;
        } else if (is_kind(kind)) {
            tally->queries += kind == MATCHD_COUNT;
            tally->flushes += kind == MATCHD_FLUSH;
        } else {
            break;
        }
        if (expires) {
            text_capacity -= extra;
            draft->lifetimes_ms[draft->lifetime_count++] = lifetimes_ms[added];
            kind = kind == MATCHD_JOIN ? OPERATION_JOIN_FOR : OPERATION_INSERT_FOR;
        }
        draft->kinds[tally->operations++] = (uint8_t)kind;
    }
    return added;
}

static bool check_vertex(const struct matchd_vertex *vertex, struct error *error)
{
    return vertex->text == NULL ||
           name_check("vertex name", vertex->text, vertex->length, NAME_MAX_VERTEX, error);
}

static bool check_operation(const struct matchd_operation *operation, struct error *error)
{
    if (!is_kind(operation->kind))
        return FAIL(error, INVALID, "%d is no kind of operation; use one of enum matchd_kind",
                    (int)operation->kind);

    size_t operands = operation_operands(operation->kind);
    return (operands < 1 || check_vertex(&operation->u, error)) &&
           (operands < 2 || check_vertex(&operation->v, error));
}

static bool move_to_larger(struct draft *draft, size_t capacity, size_t text_capacity,
                           struct error *error)
{
    size_t kinds_at = vertices_writer_size(2 * capacity, text_capacity);
    size_t lifetimes_at = roundup(kinds_at + capacity, LIFETIME_BYTES);
    uint8_t *memory = malloc(lifetimes_at + capacity * LIFETIME_BYTES);
    struct vertices_reader reader = vertices_read(&draft->vertices.columns);
    size_t count = vertices_count(&draft->vertices);
    struct name name;

    if (memory == NULL)
        return error_no_memory(error);
    vertices_writer_init(&draft->vertices, memory, 2 * capacity, text_capacity);
    for (size_t i = 0; i < count; i++) {
        vertices_next(&reader, &name);
        vertices_add(&draft->vertices, &name);
    }
    if (draft->tally.operations > 0) {
        memcpy(memory + kinds_at, draft->kinds, draft->tally.operations);
        memcpy(memory + lifetimes_at, draft->lifetimes_ms, draft->lifetime_count * LIFETIME_BYTES);
    }
    free(draft->memory);
    draft->memory = memory;
    draft->kinds = memory + kinds_at;
    draft->lifetimes_ms = (void *)(memory + lifetimes_at);
    draft->capacity = capacity;
    return true;
}

static size_t batch_bytes(size_t max_frame)
{
    return MAX(MIN(max_frame, BATCH_BYTES), FIRST_TEXT + FRAME_OVERHEAD + OPERATION_BYTES);
}

/* Text may take three eighths of a batch. */
static size_t batch_text_limit(size_t max_frame)
{
    return MAX(batch_bytes(max_frame) / 8 * 3, FIRST_TEXT);
}

/* DRAFT_DONE if there is more room now. */
static enum draft_status grow(struct draft *draft, size_t max_frame, struct error *error)
{
    size_t bytes = batch_bytes(max_frame);
    size_t text_limit = batch_text_limit(max_frame);
    size_t limit = MIN((bytes - text_limit - FRAME_OVERHEAD) / OPERATION_BYTES, BATCH_OPERATIONS);
    size_t capacity = MIN(MAX(draft->capacity * GROWTH, FIRST_OPERATIONS), limit);
    size_t text_capacity = MIN(MAX(draft->vertices.text_capacity * GROWTH, FIRST_TEXT), text_limit);

    if (capacity <= draft->capacity && text_capacity <= draft->vertices.text_capacity)
        return DRAFT_FULL;
    /* After a reconnection the limits may be lower than what the draft holds. */
    capacity = MAX(capacity, draft->capacity);
    text_capacity = MAX(text_capacity, draft->vertices.text_capacity);
    return move_to_larger(draft, capacity, text_capacity, error) ? DRAFT_DONE : DRAFT_FAILED;
}

static enum draft_status add(struct draft *draft, const struct matchd_operation *operations,
                             const uint32_t *lifetimes_ms, size_t count, size_t max_frame,
                             size_t *added, struct error *error)
{
    enum draft_status status = DRAFT_DONE;

    *added = 0;
    while (status == DRAFT_DONE && *added < count) {
        /* Two copies of the loop, so that operations without lifetimes pay nothing for them. */
        if (lifetimes_ms == NULL) {
            *added += fill_small_edges(draft, operations + *added, count - *added);
            *added += fill(draft, operations + *added, NULL, count - *added);
        } else {
            *added += fill(draft, operations + *added, lifetimes_ms + *added, count - *added);
        }
        if (*added < count)
            status = check_operation(&operations[*added], error) ? grow(draft, max_frame, error)
                                                                 : DRAFT_FAILED;
    }
    return status;
}

enum draft_status draft_add(struct draft *draft, const struct matchd_operation *operations,
                            const uint32_t *lifetimes_ms, size_t count, size_t max_frame,
                            size_t *added, struct error *error)
{
    size_t allowed = draft->weight_count > 0 ? 0 : count;

    while (allowed < count && operations[allowed].kind != MATCHD_INSERT)
        allowed++;

    enum draft_status status =
        add(draft, operations, lifetimes_ms, allowed, max_frame, added, error);
    return status == DRAFT_DONE && allowed < count ? DRAFT_FULL : status;
}

static bool holds_bare_insertion(struct draft *draft)
{
    for (; draft->weight_count == 0 && draft->weighed < draft->tally.operations; draft->weighed++)
        if (draft->kinds[draft->weighed] == OPERATION_INSERT ||
            draft->kinds[draft->weighed] == OPERATION_INSERT_FOR)
            return true;
    return false;
}

static bool make_room_for_weights(struct draft *draft, size_t count, struct error *error)
{
    size_t capacity = 2 * (draft->weight_count + count);

    if (draft->weight_count + count <= draft->weight_capacity)
        return true;

    double *weights = reallocarray(draft->weights, capacity, sizeof *weights);
    if (weights == NULL)
        return error_no_memory(error);
    draft->weights = weights;
    draft->weight_capacity = capacity;
    return true;
}

/* How many more operations are sure to fit a frame with a weight each, whatever the text. */
static size_t room_with_weights(const struct draft *draft, size_t max_frame)
{
    size_t text_limit = MAX(batch_text_limit(max_frame), draft->vertices.text_capacity);
    size_t bytes = batch_bytes(max_frame) - FRAME_OVERHEAD;
    size_t limit = MAX((bytes - MIN(bytes, text_limit)) / (OPERATION_BYTES + sizeof(double)), 1);

    return limit - MIN(limit, draft->tally.operations);
}

enum draft_status draft_add_weighted(struct draft *draft, const struct matchd_operation *operations,
                                     const uint32_t *lifetimes_ms, const double *weights,
                                     size_t count, size_t max_frame, size_t *added,
                                     struct error *error)
{
    size_t room = holds_bare_insertion(draft) ? 0 : MIN(count, room_with_weights(draft, max_frame));
    size_t valid = 0;

    *added = 0;
    while (valid < room && (operations[valid].kind != MATCHD_INSERT ||
                            (weights[valid] > 0 && isfinite(weights[valid]))))
        valid++;
    if (!make_room_for_weights(draft, valid, error))
        return DRAFT_FAILED;

    enum draft_status status = add(draft, operations, lifetimes_ms, valid, max_frame, added, error);
    for (size_t i = 0; i < *added; i++)
        if (operations[i].kind == MATCHD_INSERT)
            draft->weights[draft->weight_count++] = weights[i];
    if (status != DRAFT_DONE || valid == count)
        return status;
    if (valid == room)
        return DRAFT_FULL;
    FAIL(error, INVALID, "a weight must be positive and finite, not %g", weights[valid]);
    return DRAFT_FAILED;
}

void draft_clear(struct draft *draft)
{
    draft->tally = (struct draft_tally){0};
    draft->lifetime_count = draft->weight_count = draft->weighed = 0;
    vertices_writer_clear(&draft->vertices);
}

void draft_trim(struct draft *draft)
{
    if (draft->tally.operations == 0 && draft->capacity > FIRST_OPERATIONS)
        draft_free(draft);
}

void draft_free(struct draft *draft)
{
    free(draft->memory);
    free(draft->weights);
    *draft = (struct draft){0};
}
