#include "daemon/copy.h"

#include <poll.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/base/clock.h"
#include "daemon/journal/recovery.h"
#include "daemon/store/postgres/directory.h"
#include "daemon/store/sqlite/sqlite.h"
#include "daemon/transcript.h"

#define COMMIT_BYTES ((size_t)16 << 20)
#define WATCH_MILLISECONDS 50

struct side {
    const char *role;
    struct postgres_options options;
    struct store *store;
    struct directory *directory; /* NULL for SQLite */
};

struct item {
    char name[NAME_MAX_LABEL + 1];
    uint64_t log;
    struct claim copy;
    uint64_t digest;
};

struct copy {
    struct heap *heap;
    struct names_secret secret;
    struct side source;
    struct side destination;
    struct item *items; /* the source's sessions, by name once all are known */
    size_t count;
    size_t capacity;
    uint64_t free_log; /* above all in a destination in SQLite */
};

/* ---- Making sure that no daemon is at work ---- */

static bool keep_first_node(void *context, const struct node *node)
{
    struct node *first = context;

    if (first->id == 0)
        *first = *node;
    return true;
}

/* A killed daemon's node stays live until a peer buries it, and none may be left to do so. */
static bool check_unused(const struct side *side, struct error *error)
{
    struct node watched = {0};
    uint64_t since = 0;

    while (side->directory != NULL) {
        uint64_t asked = clock_now();
        struct node first = {0};

        if (!directory_nodes(side->directory, keep_first_node, &first, error))
            return false;
        if (first.id == 0)
            break;
        if (first.id != watched.id) {
            watched = first;
            since = clock_now();
        } else if (first.beat != watched.beat) {
            return error_set(error, ERROR_STORAGE, "the database is in use by the matchd at %s",
                             first.address);
        } else if (asked - since <= first.lease) {
            poll(NULL, 0, WATCH_MILLISECONDS);
        } else if (!directory_bury(side->directory, first.id, first.beat, error)) {
            return false;
        }
    }
    return true;
}

/* ---- Opening ---- */

static bool blame(const struct side *side, struct error *error)
{
    return error_prefix(error, "in the %s", side->role);
}

static bool open_directory(struct side *side, const char *path, struct error *error)
{
    side->store = sqlite_store_open(&(struct sqlite_options){path, .sync_always = true}, error);
    return side->store != NULL || blame(side, error);
}

static bool open_database(struct side *side, const char *url, const struct options *options,
                          struct error *error)
{
    side->options = (struct postgres_options){.url = url,
                                              .password_file = options->store_password_file,
                                              .patience = options->store_timeout,
                                              .time_limit = options->store_timeout};
    side->store = postgres_store_open(&side->options, error);
    if (side->store == NULL)
        return blame(side, error);
    side->directory = directory_create(&side->options, options->store_timeout);
    if (side->directory == NULL)
        return error_no_memory(error);
    return check_unused(side, error) || blame(side, error);
}

static bool open_source(struct side *source, const struct options *options, struct error *error)
{
    if (options->store[0] != '\0')
        return open_database(source, options->store, options, error);
    if (!sqlite_store_exists(options->state_directory))
        return error_set(error, ERROR_STORAGE, "there is no store in %s", options->state_directory);
    return open_directory(source, options->state_directory, error);
}

/* A mistyped URL must not become a directory, with the password in its name. */
static bool open_destination(struct side *destination, const char *place,
                             const struct options *options, struct error *error)
{
    if (place[0] != '/' && place[0] != '.' && strpbrk(place, ":=") != NULL)
        return open_database(destination, place, options, error);
    return open_directory(destination, place, error);
}

static void close_side(struct side *side)
{
    directory_destroy(side->directory);
    store_close(side->store);
}

/* ---- Finding the sessions ---- */

static void on_progress(void *context)
{
    (void)context;
}

static bool on_loaded(void *context, struct contents *contents, const struct history *history,
                      struct error *error)
{
    struct item *item = context;

    (void)error;
    memcpy(item->name, contents->name, sizeof item->name);
    item->log = history->log;
    contents_destroy(contents);
    return true;
}

/* Rebuilds the session and verifies its matching, as a daemon would, and keeps only its name. */
static bool recover(struct copy *copy, const struct side *side, uint64_t log, struct item *item,
                    struct error *error)
{
    struct recovery_options options = {.heap = copy->heap,
                                       .secret = &copy->secret,
                                       .on_progress = on_progress,
                                       .on_loaded = on_loaded,
                                       .context = item};

    return recovery_load(side->store, log, &options, error);
}

static bool add_item(void *context, uint64_t log, struct error *error)
{
    struct copy *copy = context;

    if (copy->count == copy->capacity) {
        if (!heap_resize_array(copy->heap, &copy->items, 2 * copy->count + 1, sizeof *copy->items))
            return error_no_memory(error);
        copy->capacity = 2 * copy->count + 1;
    }
    return recover(copy, &copy->source, log, &copy->items[copy->count++], error);
}

/* An item starts with its name. */
static int compare_names(const void *first, const void *second)
{
    return strcmp(first, second);
}

static bool find_sessions(struct copy *copy, struct error *error)
{
    struct store *store = copy->source.store;

    if (!store->methods->list(store, add_item, copy, error))
        return blame(&copy->source, error);
    if (copy->count == 0)
        return error_set(error, ERROR_STORAGE, "the source has no sessions");
    qsort(copy->items, copy->count, sizeof *copy->items, compare_names);
    return true;
}

static bool check_name(const struct copy *copy, const char *name, struct error *error)
{
    return bsearch(name, copy->items, copy->count, sizeof *copy->items, compare_names) == NULL ||
           error_set(error, ERROR_CONFLICT, "there is already a session \"%s\"", name);
}

static bool check_log(void *context, uint64_t log, struct error *error)
{
    struct copy *copy = context;
    struct item found;

    copy->free_log = log + 1;
    return recover(copy, &copy->destination, log, &found, error) &&
           check_name(copy, found.name, error);
}

static bool prepare_destination(struct copy *copy, struct error *error)
{
    const struct side *side = &copy->destination;

    return (side->store->methods->list(side->store, check_log, copy, error) &&
            (side->directory == NULL || directory_discard_staged(side->directory, error))) ||
           blame(side, error);
}

/* ---- Copying ---- */

static bool commit(const struct side *side, struct transcript *transcript, size_t bytes_at_once,
                   struct error *error)
{
    bool done = true;

    while (done && transcript->first != NULL) {
        struct transcript part = transcript_take(transcript, bytes_at_once);

        done = side->store->methods->commit(side->store, part.first, error) == COMMIT_DONE;
        transcript_clear(&part);
    }
    return done || blame(side, error);
}

/* Leaves in `pending` what has yet to be committed. */
static bool copy_session(struct copy *copy, struct item *item, struct transcript *pending,
                         struct error *error)
{
    const struct side *destination = &copy->destination;
    const struct store_write *before = pending->first != NULL ? pending->last : NULL;

    item->copy = (struct claim){.log = copy->free_log++};
    if (destination->directory != NULL &&
        !directory_stage(destination->directory, item->name, &item->copy, error))
        return blame(destination, error);
    if (!transcript_add(pending, copy->source.store, item->log,
                        (struct store_write){.log = item->copy.log, .epoch = item->copy.epoch},
                        error))
        return blame(&copy->source, error);
    item->digest = transcript_digest(before != NULL ? before->next : pending->first);
    return destination->directory == NULL || commit(destination, pending, COMMIT_BYTES, error);
}

/* An interrupted copy must leave no session that could be served. In PostgreSQL they stay hidden
 * until the end. SQLite takes all in one commit: a daemon on it holds them all in memory too. */
static bool copy_sessions(struct copy *copy, struct error *error)
{
    struct transcript pending = {0};
    bool copied = true;

    for (size_t i = 0; copied && i < copy->count; i++)
        copied = copy_session(copy, &copy->items[i], &pending, error);
    copied = copied && commit(&copy->destination, &pending, SIZE_MAX, error);
    transcript_clear(&pending);
    return copied;
}

static bool compare(const struct side *side, uint64_t log, const struct item *item,
                    struct error *error)
{
    struct transcript transcript = {0};

    if (!transcript_add(&transcript, side->store, log, (struct store_write){0}, error))
        return blame(side, error);
    uint64_t digest = transcript_digest(transcript.first);
    transcript_clear(&transcript);
    return digest == item->digest ||
           error_set(error, ERROR_STORAGE, "session \"%s\" in the %s is not what was copied",
                     item->name, side->role);
}

static bool verify(struct copy *copy, struct error *error)
{
    const struct side *destination = &copy->destination;
    struct item found;

    for (const struct item *item = copy->items; item < copy->items + copy->count; item++) {
        if (!compare(destination, item->copy.log, item, error))
            return false;
        if (!recover(copy, destination, item->copy.log, &found, error))
            return blame(destination, error);
        /* Nothing keeps a daemon from starting on a database meanwhile. */
        if (copy->source.directory != NULL && !compare(&copy->source, item->log, item, error))
            return false;
    }
    return check_unused(&copy->source, error) || blame(&copy->source, error);
}

static bool publish(const struct copy *copy, struct error *error)
{
    const struct side *side = &copy->destination;

    return side->directory == NULL || directory_publish(side->directory, copy->count, error) ||
           blame(side, error);
}

bool copy_store(const struct options *options, const char *destination, struct heap *heap,
                size_t *count, struct error *error)
{
    struct copy copy = {
        .heap = heap, .source.role = "source", .destination.role = "destination", .free_log = 1};

    arc4random_buf(&copy.secret, sizeof copy.secret);
    bool copied = open_source(&copy.source, options, error) && find_sessions(&copy, error) &&
                  open_destination(&copy.destination, destination, options, error) &&
                  prepare_destination(&copy, error) && copy_sessions(&copy, error) &&
                  verify(&copy, error) && publish(&copy, error);

    close_side(&copy.destination);
    close_side(&copy.source);
    heap_free(heap, copy.items);
    *count = copy.count;
    return copied;
}
