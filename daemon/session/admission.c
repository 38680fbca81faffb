#include "daemon/session/admission.h"

#include "daemon/session/session.h"
#include "daemon/session/settings.h"

/* An edge in the log and its index, with two new vertices. Their text comes on top. */
#define BYTES_PER_INSERTION 128

/* What a full phase and the next growth of the log take, for each edge that is there. */
#define WORKING_BYTES_PER_EDGE 48

/* A query in the block, and an answer that is a number. */
#define BYTES_PER_QUERY 20

/* A buffer may always hold this much, so that small blocks do not make the reading stutter. */
#define BUFFER_ALLOWANCE ((size_t)4 << 20)

/* A batch up to this weight that adds no edge is taken however little memory is left. */
#define SMALL_BATCH ((size_t)1 << 20)

/* Growth stops this share short of the limit, leaving the rest for answers and deletions. */
#define HEADROOM_SHARE 8

static bool can_grow_by(const struct registry *registry, size_t bytes)
{
    return heap_has_room(registry->heap,
                         registry->reserved + bytes + registry->heap->limit / HEADROOM_SHARE);
}

static bool refuse_for_memory(const struct registry *registry, const char *what,
                              struct error *error)
{
    return error_set(error, ERROR_LIMIT,
                     "%s would pass --max-memory (%zu bytes); delete edges, drop a session or "
                     "raise the limit",
                     what, registry->heap->limit);
}

bool admission_check_session(const struct registry *registry, const wire_settings *settings,
                             struct error *error)
{
    if (registry->figures.sessions >= registry->options.max_sessions)
        return error_set(error, ERROR_LIMIT,
                         "the daemon has reached --max-sessions (%zu); drop one or raise the limit",
                         registry->options.max_sessions);
    return can_grow_by(registry, settings_footprint(settings)) ||
           refuse_for_memory(registry, "another session", error);
}

static bool check_answers(const struct registry *registry, size_t size, struct error *error)
{
    return size <= registry->options.max_lookahead ||
           error_set(error, ERROR_LIMIT,
                     "the answers could pass --max-lookahead (%zu bytes); "
                     "send fewer queries in each request",
                     registry->options.max_lookahead);
}

bool admission_check_mates(const struct session *session, size_t count, struct error *error)
{
    return check_answers(session->registry, count * (BYTES_PER_QUERY + session->longest_name),
                         error);
}

bool admission_check_batch(const struct session *session, const struct batch_shape *shape,
                           size_t *answers, struct error *error)
{
    const struct registry *registry = session->registry;
    const struct census *census = &shape->census;
    size_t longest = session->longest_name;

    if (census->inserts > 0 && shape->longest_text > longest)
        longest = shape->longest_text;
    *answers = census_queries(census) * BYTES_PER_QUERY + census->asks * longest;
    if (!check_answers(registry, *answers, error))
        return false;

    size_t weight = shape->size + *answers;
    if (census->inserts > 0)
        return can_grow_by(registry, 2 * weight + census->inserts * BYTES_PER_INSERTION) ||
               refuse_for_memory(registry, "inserting these edges", error);
    return weight <= SMALL_BATCH || heap_has_room(registry->heap, registry->reserved + weight) ||
           refuse_for_memory(registry, "so large a batch", error);
}

bool admission_is_pressed(const struct session *session)
{
    const struct registry *registry = session->registry;

    return (session->buffer.first != NULL || session->unsaved.weight > 0) &&
           !can_grow_by(registry, registry->heap->limit / HEADROOM_SHARE);
}

/* There is room until the next block is full, which may be larger than the running one. */
bool admission_has_room(const struct session *session)
{
    const struct span *running = scheduler_running_span(&session->scheduler);
    size_t edges = session->standing.edges;
    size_t weight = session->buffer.weight + session->unsaved.weight;
    size_t updates =
        census_updates(&session->buffer.census) + census_updates(&session->unsaved.census);

    if (running != NULL) {
        weight -= running->weight;
        updates -= census_updates(&running->census);
        if (running->census.inserts > running->census.deletes)
            edges += running->census.inserts - running->census.deletes;
    }
    return weight < session->registry->options.max_lookahead &&
           (updates < settings_block(&session->settings, edges) || weight < BUFFER_ALLOWANCE) &&
           !admission_is_pressed(session);
}

void admission_update(struct session *session)
{
    size_t insertions = session->buffer.census.inserts + session->unsaved.census.inserts;
    size_t reserved = insertions * BYTES_PER_INSERTION + session->buffer.weight +
                      session->unsaved.weight + session->standing.edges * WORKING_BYTES_PER_EDGE;

    session->registry->reserved += reserved - session->reserved;
    session->reserved = reserved;
}
