#include "daemon/session/admission.h"

#include "daemon/engine/settings.h"

/* An edge in the log and its index, with two new vertices, or a vertex that joins. Their text comes
 * on top. */
#define BYTES_PER_INSERTION 128

/* What a full phase and the next growth of the log take, for each edge that is there. */
#define WORKING_BYTES_PER_EDGE 48

/* A query in the block, and an answer that is a number. */
#define BYTES_PER_QUERY 20

/* A buffer may always hold this much, so that small blocks do not make the reading stutter. */
#define BUFFER_ALLOWANCE ((size_t)4 << 20)

/* A batch up to this size that adds no edge is taken however little memory is left. */
#define SMALL_BATCH ((size_t)1 << 20)

/* Growth stops this share short of the limit, leaving the rest for answers and deletions. */
#define HEADROOM_SHARE 8

static bool can_grow_by(const struct admission *admission, size_t bytes)
{
    return heap_has_room(admission->heap,
                         admission->reserved + bytes + admission->heap->limit / HEADROOM_SHARE);
}

static bool refuse_for_memory(const struct admission *admission, const char *what,
                              struct error *error)
{
    return error_set(error, ERROR_LIMIT,
                     "%s would pass --max-memory (%zu bytes); delete edges, drop a session or "
                     "raise the limit",
                     what, admission->heap->limit);
}

bool admission_check_session(const struct admission *admission, const wire_settings *settings,
                             struct error *error)
{
    return can_grow_by(admission, settings_footprint(settings)) ||
           refuse_for_memory(admission, "another session", error);
}

static bool check_answers(const struct admission *admission, size_t size, struct error *error)
{
    return size <= admission->max_lookahead ||
           error_set(error, ERROR_LIMIT,
                     "the answers could pass --max-lookahead (%zu bytes); "
                     "send fewer queries in each request",
                     admission->max_lookahead);
}

bool admission_check_mates(const struct admission *admission, size_t count, size_t longest_name,
                           struct error *error)
{
    return check_answers(admission, count * (BYTES_PER_QUERY + longest_name), error);
}

bool admission_check_batch(const struct admission *admission, const struct batch_shape *shape,
                           size_t longest_name, size_t *answers, struct error *error)
{
    const struct counts *counts = &shape->counts;

    *answers = counts_queries(counts) * BYTES_PER_QUERY +
               counts->asks * batch_longest_name(shape, longest_name);
    if (!check_answers(admission, *answers, error))
        return false;

    size_t bytes = shape->size + *answers;
    if (counts_additions(counts) > 0)
        return can_grow_by(admission, 2 * bytes + counts_additions(counts) * BYTES_PER_INSERTION) ||
               refuse_for_memory(
                   admission,
                   counts->inserts > 0 ? "inserting these edges" : "joining these vertices", error);
    return bytes <= SMALL_BATCH || heap_has_room(admission->heap, admission->reserved + bytes) ||
           refuse_for_memory(admission, "so large a batch", error);
}

bool admission_has_room(const struct admission *admission, size_t bytes, size_t updates,
                        size_t block)
{
    return bytes < admission->max_lookahead && (updates < block || bytes < BUFFER_ALLOWANCE);
}

bool admission_is_pressed(const struct admission *admission)
{
    return !can_grow_by(admission, admission->heap->limit / HEADROOM_SHARE);
}

size_t admission_estimate(size_t additions, size_t bytes, size_t edges)
{
    return additions * BYTES_PER_INSERTION + bytes + edges * WORKING_BYTES_PER_EDGE;
}
