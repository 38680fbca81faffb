#include <errno.h>
#include <sys/random.h>

#include "daemon/session/recovery.h"
#include "daemon/session/session.h"

static bool draw_secret(struct names_secret *secret, struct error *error)
{
    if (getentropy(secret, sizeof *secret) != 0)
        return error_set(error, ERROR_UNSUPPORTED, "the system gives no random bytes: %s",
                         strerror(errno));
    return true;
}

static void wait_until_idle(struct registry *registry)
{
    while ((registry->workers != NULL && !pool_is_idle(registry->workers)) ||
           (registry->committer != NULL && !committer_is_idle(registry->committer)))
        event_base_loop(registry->loop, EVLOOP_ONCE);
}

/* Runs what the stored sessions have buffered, and starts to save the pairs that come of it. */
static void run_buffers(struct registry *registry)
{
    const struct registry_options *options = &registry->options;
    struct session *session;

    LIST_FOREACH (session, &registry->sessions, link) {
        if (!session->journal.durable)
            continue;
        scheduler_flush(session);
        scheduler_advance(session);
        journal_save_outcomes(session);
        if (options->on_recovery != NULL)
            options->on_recovery(options->context);
    }
}

static bool open_store(struct registry *registry, struct error *error)
{
    const struct registry_options *options = &registry->options;
    struct store_options store = {.directory = options->state_directory,
                                  .sync_always = options->sync_always};

    registry->store = store_open(&store, error);
    if (registry->store == NULL)
        return false;
    registry->committer = committer_create(registry->loop, registry->heap, registry->store,
                                           options->sync_always, &registry->figures);
    if (registry->committer == NULL)
        return error_no_memory(error);
    if (!recovery_run(registry, error))
        return false;
    run_buffers(registry);
    return true;
}

static void free_registry(struct registry *registry)
{
    while (!LIST_EMPTY(&registry->sessions))
        session_end(LIST_FIRST(&registry->sessions));
    pool_destroy(registry->workers);
    committer_destroy(registry->committer);
    store_close(registry->store);
    catalogue_free(&registry->catalogue, registry->heap);
    heap_free(registry->heap, registry);
}

struct registry *registry_create(struct event_base *loop, struct heap *heap,
                                 const struct registry_options *options, struct error *error)
{
    struct registry *registry = heap_zalloc(heap, 1, sizeof *registry);

    if (registry == NULL) {
        error_no_memory(error);
        return NULL;
    }
    registry->loop = loop;
    registry->heap = heap;
    registry->options = *options;
    registry->next_log = 1;
    registry->alone = true;
    registry->workers = pool_create(loop, heap, options->workers);
    if ((registry->workers == NULL && !error_no_memory(error)) ||
        !draw_secret(&registry->secret, error) ||
        (options->state_directory != NULL && !open_store(registry, error))) {
        free_registry(registry);
        return NULL;
    }
    registry->options.on_recovery = NULL;
    registry->alone = false;
    return registry;
}

void registry_hurry(struct registry *registry)
{
    registry->hurried = true;
}

void registry_destroy(struct registry *registry)
{
    if (registry == NULL)
        return;
    registry->hurried = true;
    registry->alone = true;
    wait_until_idle(registry);
    run_buffers(registry);
    wait_until_idle(registry);
    free_registry(registry);
}

struct registry_figures registry_figures(const struct registry *registry)
{
    struct registry_figures figures = registry->figures;
    const struct session *session;

    figures.reserved = registry->reserved;
    LIST_FOREACH (session, &registry->sessions, link) {
        figures.vertices += session->standing.vertices;
        figures.edges += session->standing.edges;
        figures.pairs += session->standing.pairs;
        figures.pending += session->position - session->standing.progress.position;
    }
    return figures;
}
