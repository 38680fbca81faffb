#include "daemon/session/registry.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/param.h>
#include <sys/random.h>

#include "daemon/engine/settings.h"
#include "daemon/journal/recovery.h"

struct registry {
    struct host host;
    struct registry_options options;
    struct names_secret secret;
    struct committer *committer; /* NULL when nothing is kept */
    uint64_t next_log;
    struct session **sessions; /* in the order of comes_before */
    size_t count;
    size_t capacity;
};

/* ---- The list ---- */

/* By name, and then by log, since a session that is being dropped may have a successor. Private
 * sessions come and go most, so they are last. */
static bool comes_before(const struct session *session, const char *name, uint64_t log)
{
    const char *own = session_name(session);
    int order = own[0] != '\0' && name[0] != '\0' ? strcmp(own, name) : strcmp(name, own);

    return order < 0 || (order == 0 && session_log(session) < log);
}

static size_t seek(const struct registry *registry, const char *name, uint64_t log)
{
    size_t low = 0;
    size_t high = registry->count;

    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (comes_before(registry->sessions[middle], name, log))
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static struct session *named_from(const struct registry *registry, size_t place)
{
    for (; place < registry->count && session_name(registry->sessions[place])[0] != '\0'; place++)
        if (!session_is_dropped(registry->sessions[place]))
            return registry->sessions[place];
    return NULL;
}

struct session *registry_first(const struct registry *registry, const char *name)
{
    return named_from(registry, name[0] == '\0' ? 0 : seek(registry, name, 0));
}

struct session *registry_next(const struct registry *registry, const struct session *session)
{
    return named_from(registry, seek(registry, session_name(session), session_log(session)) + 1);
}

struct session *registry_find(const struct registry *registry, const char *name)
{
    struct session *session = registry_first(registry, name);

    return session != NULL && strcmp(session_name(session), name) == 0 ? session : NULL;
}

static const struct keeper *keeper_of(const struct registry *registry, const char *name)
{
    return name[0] != '\0' ? registry->options.keeper : NULL;
}

static void unlist(void *context, struct session *session)
{
    struct registry *registry = context;
    const struct keeper *keeper = keeper_of(registry, session_name(session));
    size_t place = seek(registry, session_name(session), session_log(session));

    memmove(registry->sessions + place, registry->sessions + place + 1,
            (--registry->count - place) * sizeof(struct session *));
    if (keeper != NULL)
        keeper->on_end(keeper->context, session);
}

static bool make_room(struct registry *registry)
{
    size_t capacity = 2 * registry->count + 1;

    if (registry->count < registry->capacity)
        return true;
    if (!heap_resize_array(registry->host.heap, &registry->sessions, capacity,
                           sizeof(struct session *)))
        return false;
    registry->capacity = capacity;
    return true;
}

/* Takes the contents over. NULL when memory runs out. */
static struct session *enlist(struct registry *registry, struct contents *contents,
                              struct history history)
{
    struct committer *committer = contents->name[0] != '\0' ? registry->committer : NULL;
    const struct keeper *keeper = keeper_of(registry, contents->name);
    size_t place = seek(registry, contents->name, history.log);

    if (!make_room(registry)) {
        contents_destroy(contents);
        return NULL;
    }

    struct session *session = session_create(
        &(struct session_options){&registry->host, contents, committer, history, unlist, registry});
    if (session == NULL)
        return NULL;
    memmove(registry->sessions + place + 1, registry->sessions + place,
            (registry->count++ - place) * sizeof(struct session *));
    registry->sessions[place] = session;
    registry->next_log = MAX(registry->next_log, history.log + 1);
    if (keeper != NULL)
        keeper->on_begin(keeper->context, session);
    return session;
}

static bool check_count(const struct registry *registry, struct error *error)
{
    return registry->count < registry->options.max_sessions ||
           error_set(error, ERROR_LIMIT,
                     "the daemon has reached --max-sessions (%zu); drop one or raise the limit",
                     registry->options.max_sessions);
}

bool registry_check_room(const struct registry *registry, struct error *error)
{
    wire_settings settings;

    return settings_create(&settings, NULL, error) && check_count(registry, error) &&
           admission_check_session(&registry->host.admission, &settings, error);
}

static struct history new_log(const struct registry *registry, const char *name)
{
    const struct keeper *keeper = keeper_of(registry, name);

    return keeper != NULL ? keeper->new_log(keeper->context, name)
                          : (struct history){.log = registry->next_log};
}

struct session *registry_add(struct registry *registry, const char *name,
                             const wire_settings *wanted, struct error *error)
{
    struct session *session = NULL;
    wire_settings settings;

    if (!settings_create(&settings, wanted, error) || !check_count(registry, error) ||
        !admission_check_session(&registry->host.admission, &settings, error))
        return NULL;

    struct contents *contents =
        contents_create(registry->host.heap, &registry->secret, name, &settings);
    if (contents != NULL) {
        arc4random_buf(&contents->identity, sizeof contents->identity);
        session = enlist(registry, contents, new_log(registry, name));
    }
    if (session == NULL)
        error_no_memory(error);
    return session;
}

const struct names_secret *registry_secret(const struct registry *registry)
{
    return &registry->secret;
}

bool registry_adopt(struct registry *registry, struct contents *contents,
                    const struct history *history, struct error *error)
{
    if (registry_find(registry, contents->name) == NULL)
        return enlist(registry, contents, *history) != NULL || error_no_memory(error);
    error_set(error, ERROR_STORAGE, "session \"%s\" is stored twice", contents->name);
    contents_destroy(contents);
    return false;
}

struct registry_figures registry_figures(const struct registry *registry)
{
    struct registry_figures figures = {.work = registry->host.work,
                                       .sessions = registry->count,
                                       .reserved_bytes = registry->host.admission.reserved};

    if (registry->committer != NULL)
        figures.storage = committer_figures(registry->committer);
    for (size_t i = 0; i < registry->count; i++) {
        wire_statistics statistics = session_statistics(registry->sessions[i]);

        figures.vertices += statistics.vertices;
        figures.edges += statistics.edges;
        figures.pairs += statistics.pairs;
        figures.pending += statistics.pending;
        figures.reserved_pairs += statistics.reserved;
        figures.workers += session_worker_count(registry->sessions[i]);
        figures.watchers += session_watcher_count(registry->sessions[i]);
    }
    return figures;
}

/* ---- Starting and stopping ---- */

static void on_progress(void *context)
{
    const struct registry_options *options = &((struct registry *)context)->options;

    if (options->on_recovery != NULL)
        options->on_recovery(options->context);
}

static bool on_loaded(void *context, struct contents *contents, const struct history *history,
                      struct error *error)
{
    return registry_adopt(context, contents, history, error);
}

static bool load_session(void *context, uint64_t log, struct error *error)
{
    struct registry *registry = context;
    struct recovery_options options = {registry->host.heap, &registry->secret, on_progress,
                                       on_loaded, registry};

    return recovery_load(registry->options.store, log, &options, error);
}

static void wait_until_idle(struct registry *registry)
{
    while (!pool_is_idle(registry->host.workers) ||
           (registry->committer != NULL && !committer_is_idle(registry->committer)))
        event_base_loop(registry->host.loop, EVLOOP_ONCE);
}

/* At a start, this also expires what fell due while the daemon was down. */
static void settle_sessions(struct registry *registry)
{
    for (size_t i = 0; i < registry->count; i++) {
        session_settle(registry->sessions[i]);
        on_progress(registry);
    }
    wait_until_idle(registry);
}

static bool start(struct registry *registry, struct error *error)
{
    struct host *host = &registry->host;
    struct store *store = registry->options.store;

    if (getentropy(&registry->secret, sizeof registry->secret) != 0)
        return error_set(error, ERROR_UNSUPPORTED, "the system gives no random bytes: %s",
                         strerror(errno));
    host->workers = pool_create(host->loop, host->heap, registry->options.workers);
    if (host->workers == NULL)
        return error_no_memory(error);
    if (store == NULL)
        return true;
    registry->committer =
        committer_create(host->loop, host->heap, store, registry->options.sync_always);
    if (registry->committer == NULL)
        return error_no_memory(error);
    if (registry->options.keeper == NULL &&
        !store->methods->list(store, load_session, registry, error))
        return false;
    settle_sessions(registry);
    return true;
}

static void free_registry(struct registry *registry)
{
    while (registry->count > 0)
        session_end(registry->sessions[registry->count - 1]);
    pool_destroy(registry->host.workers);
    committer_destroy(registry->committer);
    heap_free(registry->host.heap, registry->sessions);
    heap_free(registry->host.heap, registry);
}

struct registry *registry_create(struct event_base *loop, struct heap *heap,
                                 const struct registry_options *options, struct error *error)
{
    struct registry *registry = heap_alloc(heap, 1, sizeof *registry);

    if (registry == NULL) {
        error_no_memory(error);
        return NULL;
    }
    *registry = (struct registry){
        .host = {.loop = loop,
                 .heap = heap,
                 .clock = options->clock,
                 .admission = {.heap = heap, .max_lookahead = options->max_lookahead},
                 .max_output = options->max_output,
                 .has_no_clients = true},
        .options = *options,
        .next_log = 1};
    if (!start(registry, error)) {
        free_registry(registry);
        return NULL;
    }
    registry->options.on_recovery = NULL;
    registry->host.has_no_clients = false;
    return registry;
}

/* A commit to a shared store may wait for a whole failover, and a stop must not wait with it. */
bool registry_dispatch(struct registry *registry)
{
    if (registry->committer == NULL || registry->options.keeper != NULL)
        return event_base_dispatch(registry->host.loop) >= 0;
    return committer_dispatch(registry->committer);
}

void registry_hurry(struct registry *registry)
{
    registry->host.hurried = true;
}

void registry_destroy(struct registry *registry)
{
    if (registry == NULL)
        return;
    registry->host.hurried = true;
    registry->host.has_no_clients = true;
    wait_until_idle(registry);
    settle_sessions(registry);
    free_registry(registry);
}
