#include "daemon/session/watchers.h"

/* An update up to this size goes to a watcher that keeps up, however little memory is left. */
#define SMALL_UPDATE ((size_t)16 << 10)

void watchers_add(struct watchers *watchers, struct watcher *watcher, struct member *member,
                  uint64_t id, size_t first_update_size)
{
    *watcher = (struct watcher){
        .watchers = watchers, .member = member, .id = id, .allowance = first_update_size};
    LIST_INSERT_HEAD(&watchers->list, watcher, link);
    watchers->count++;
}

void watchers_remove(struct watcher *watcher)
{
    if (watcher->watchers == NULL)
        return;
    LIST_REMOVE(watcher, link);
    watcher->watchers->count--;
    watcher->watchers = NULL;
}

static void cut_off(struct watcher *watcher, const struct error *error)
{
    watchers_remove(watcher);
    member_send_error(watcher->member, watcher->id, error);
}

static bool send_update(struct watcher *watcher, const struct messages *changes,
                        struct error *error)
{
    struct heap *heap = watcher->watchers->heap;
    size_t limit = watcher->watchers->max_output;
    size_t backlog = member_backlog(watcher->member);
    struct messages update = {0};

    if (backlog == 0)
        watcher->allowance = 0;
    if (backlog > limit + watcher->allowance)
        return error_set(error, ERROR_LAGGING,
                         "the watcher fell behind by more than --max-output (%zu bytes); "
                         "watch again, and read faster",
                         limit);
    if (backlog + changes->size > SMALL_UPDATE && !heap_has_room(heap, changes->size))
        return error_set(error, ERROR_LIMIT,
                         "the watcher's changes do not fit in what is left of --max-memory");
    if (!messages_add_shared(&update, heap, changes, watcher->id)) {
        messages_clear(&update, heap);
        return error_no_memory(error);
    }
    member_send(watcher->member, &update);
    return true;
}

void watchers_publish(struct watchers *watchers, const struct messages *changes)
{
    struct watcher *next;
    struct error error;

    for (struct watcher *watcher = LIST_FIRST(&watchers->list); watcher != NULL; watcher = next) {
        next = LIST_NEXT(watcher, link);
        if (!send_update(watcher, changes, &error))
            cut_off(watcher, &error);
    }
}

void watchers_cut_off(struct watchers *watchers, const struct error *error)
{
    while (!LIST_EMPTY(&watchers->list))
        cut_off(LIST_FIRST(&watchers->list), error);
}
