#include "daemon/cluster/desk.h"

STAILQ_HEAD(inquiries, inquiry);

struct clerk {
    struct desk *desk;
    struct directory *directory;
    struct job job;
    struct inquiries repeats;
    struct inquiry *inquiry; /* NULL while it is free */
    bool succeeded;
    struct error failure;
};

struct desk {
    struct heap *heap;
    struct pool *pool;
    struct inquiries waiting;
    size_t clerk_count;
    struct clerk clerks[];
};

static void assign(struct desk *desk)
{
    for (size_t i = 0; i < desk->clerk_count; i++) {
        struct clerk *clerk = &desk->clerks[i];
        struct inquiries *queue = STAILQ_EMPTY(&clerk->repeats) ? &desk->waiting : &clerk->repeats;

        if (clerk->inquiry != NULL || STAILQ_EMPTY(queue))
            continue;
        clerk->inquiry = STAILQ_FIRST(queue);
        STAILQ_REMOVE_HEAD(queue, link);
        pool_submit(desk->pool, &clerk->job);
    }
}

static void run(void *context)
{
    struct clerk *clerk = context;
    const struct inquiry *inquiry = clerk->inquiry;

    clerk->succeeded = inquiry->run(inquiry->context, clerk->directory, &clerk->failure);
}

static void finish(void *context)
{
    struct clerk *clerk = context;

    clerk->inquiry->failed_at = clerk->succeeded ? NULL : clerk;
    clerk->inquiry->finish(clerk->inquiry->context, clerk->succeeded ? NULL : &clerk->failure);
    clerk->inquiry = NULL;
    assign(clerk->desk);
}

struct desk *desk_create(struct event_base *loop, struct heap *heap,
                         const struct postgres_options *options, size_t connections)
{
    struct desk *desk = heap_zalloc(heap, 1, sizeof *desk + connections * sizeof(struct clerk));

    if (desk == NULL)
        return NULL;
    desk->heap = heap;
    desk->pool = pool_create(loop, heap, connections);
    STAILQ_INIT(&desk->waiting);
    while (desk->pool != NULL && desk->clerk_count < connections) {
        struct clerk *clerk = &desk->clerks[desk->clerk_count];

        *clerk = (struct clerk){.desk = desk,
                                .directory = directory_create(options, options->time_limit),
                                .job = {.run = run, .finish = finish, .context = clerk}};
        STAILQ_INIT(&clerk->repeats);
        if (clerk->directory == NULL)
            break;
        desk->clerk_count++;
    }
    if (desk->clerk_count == connections)
        return desk;
    desk_destroy(desk);
    return NULL;
}

void desk_destroy(struct desk *desk)
{
    if (desk == NULL)
        return;
    pool_destroy(desk->pool);
    for (size_t i = 0; i < desk->clerk_count; i++)
        directory_destroy(desk->clerks[i].directory);
    heap_free(desk->heap, desk);
}

void desk_submit(struct desk *desk, struct inquiry *inquiry)
{
    struct clerk *clerk = inquiry->failed_at;
    struct inquiries *queue =
        clerk != NULL && clerk->desk == desk ? &clerk->repeats : &desk->waiting;

    STAILQ_INSERT_TAIL(queue, inquiry, link);
    assign(desk);
}

bool desk_is_idle(const struct desk *desk)
{
    return desk == NULL || pool_is_idle(desk->pool);
}
