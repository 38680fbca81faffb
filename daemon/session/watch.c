#include "daemon/session/watch.h"

#include "daemon/session/session.h"

/* An update up to this size goes to a watcher that keeps up, however little memory is left. */
#define SMALL_UPDATE ((size_t)16 << 10)

void watch_start(struct member *member, uint64_t id, size_t first_update_size)
{
    LIST_INSERT_HEAD(&member->session->watchers, member, watch_link);
    member->watches = true;
    member->watch_id = id;
    member->watch_allowance = first_update_size;
    member->registry->figures.watchers++;
}

void watch_stop(struct member *member)
{
    if (!member->watches)
        return;
    LIST_REMOVE(member, watch_link);
    member->watches = false;
    member->registry->figures.watchers--;
}

static void cut_off(struct member *member, const struct error *error)
{
    watch_stop(member);
    member_send_error(member, member->watch_id, error);
}

static bool send_update(struct member *member, const struct parcels *changes, struct error *error)
{
    struct heap *heap = member->registry->heap;
    size_t limit = member->registry->options.max_output;
    size_t backlog = member->callbacks->backlog(member->context);
    struct parcels update = {0};

    if (backlog == 0)
        member->watch_allowance = 0;
    if (backlog > limit + member->watch_allowance)
        return error_set(error, ERROR_LAGGING,
                         "the watcher fell behind by more than --max-output (%zu bytes); "
                         "watch again, and read faster",
                         limit);
    if (backlog + changes->size > SMALL_UPDATE && !heap_has_room(heap, changes->size))
        return error_set(error, ERROR_LIMIT,
                         "the watcher's changes do not fit in what is left of --max-memory");
    if (!parcels_add_shared(&update, heap, changes, member->watch_id)) {
        parcels_clear(&update, heap);
        return error_no_memory(error);
    }
    member_send(member, &update);
    return true;
}

void watch_publish(struct session *session, const struct parcels *changes)
{
    struct member *next;
    struct error error;

    for (struct member *member = LIST_FIRST(&session->watchers); member != NULL; member = next) {
        next = LIST_NEXT(member, watch_link);
        if (!send_update(member, changes, &error))
            cut_off(member, &error);
    }
}

void watch_end_all(struct session *session, const struct error *error)
{
    while (!LIST_EMPTY(&session->watchers))
        cut_off(LIST_FIRST(&session->watchers), error);
}
