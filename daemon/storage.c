#include "daemon/storage.h"

#include <sys/param.h>
#include <sys/stat.h>

#include "daemon/store/sqlite/sqlite.h"

/* However short the lease, a busy database has this long to answer before another is looked for. */
#define LEAST_TIME_LIMIT (2 * CLOCK_SECOND)

bool storage_is_durable(const struct options *options)
{
    return options->state_directory[0] != '\0' || options->store[0] != '\0';
}

static struct postgres_options database_of(const struct options *options)
{
    return (struct postgres_options){.url = options->store,
                                     .password_file = options->store_password_file,
                                     .patience = options->store_timeout,
                                     .time_limit = MAX(options->node_lease, LEAST_TIME_LIMIT)};
}

static bool is_wildcard(const union socket_address *address)
{
    return address->any.sa_family == AF_INET ? address->v4.sin_addr.s_addr == INADDR_ANY
                                             : IN6_IS_ADDR_UNSPECIFIED(&address->v6.sin6_addr);
}

bool storage_check(const struct options *options, const struct endpoints *endpoints, bool deeply,
                   struct error *error)
{
    struct postgres_options database = database_of(options);
    const char *directory = options->state_directory;
    struct stat status;

    if (stat(directory, &status) == 0 && !S_ISDIR(status.st_mode))
        return error_set(error, ERROR_STORAGE, "--state-dir %s is not a directory", directory);
    if (options->store[0] == '\0')
        return !deeply || directory[0] == '\0' || sqlite_store_check(directory, error);
    if (options->advertise[0] == '\0' && is_wildcard(&endpoints->items[0].address))
        return error_set(error, ERROR_INVALID,
                         "the daemon listens on every address, so give --advertise HOST:PORT to "
                         "say where other nodes reach it");
    return !deeply || postgres_store_check(&database, error);
}

static bool open_shared(struct storage *storage, const struct options *options,
                        struct network *network, struct service *service, struct error *error)
{
    storage->database = database_of(options);
    storage->database.abandon = &storage->abandon;
    storage->store = postgres_store_open(&storage->database, error);
    if (storage->store == NULL)
        return false;
    storage->cluster = cluster_create(
        &(struct cluster_options){network, service, &storage->database, &storage->abandon,
                                  storage->address, options->node_lease, options->unload_after});
    return storage->cluster != NULL || error_no_memory(error);
}

bool storage_open(struct storage *storage, const struct options *options,
                  const struct endpoints *endpoints, struct network *network,
                  struct service *service, struct error *error)
{
    struct sqlite_options settings = {.directory = options->state_directory,
                                      .sync_always = options->sync_always};

    if (!storage_is_durable(options)) {
        log_write(LEVEL_WARNING, "nothing is kept on disk: without --state-dir, every session "
                                 "ends with the daemon");
        return true;
    }
    if (options->store[0] == '\0') {
        storage->store = sqlite_store_open(&settings, error);
        return storage->store != NULL;
    }
    if (options->advertise[0] != '\0')
        snprintf(storage->address, sizeof storage->address, "%.*s", NODE_ADDRESS_SIZE - 1,
                 options->advertise);
    else
        endpoint_describe(&endpoints->items[0].address, storage->address);
    return open_shared(storage, options, network, service, error);
}

void storage_close(struct storage *storage)
{
    store_close(storage->store);
    cluster_destroy(storage->cluster);
}
