#include "tests/unit/store/site.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/base/log.h"

#define LOADED_SIZE 256

int site_start_server(void **state)
{
    log_configure(LEVEL_ERROR, false);
    *state = postgres_start();
    return 0;
}

int site_stop_server(void **state)
{
    postgres_destroy(*state);
    return 0;
}

int site_setup(void **state)
{
    struct site *site = check_allocated(calloc(1, sizeof *site));

    site->server = *state;
    *state = site;
    postgres_sql(site->server, "DROP SCHEMA IF EXISTS matchd CASCADE");
    site_connect(site, postgres_url(site->server, NULL), SITE_PATIENCE);
    site_join(site, 1);
    return 0;
}

int site_teardown(void **state)
{
    site_disconnect(*state);
    free(*state);
    return 0;
}

void site_connect(struct site *site, const char *url, uint64_t time_limit)
{
    site_disconnect(site);
    snprintf(site->url, sizeof site->url, "%s", url);
    site->options =
        (struct postgres_options){site->url, "", SITE_PATIENCE, time_limit, &site->abandon};
    site->store = postgres_store_open(&site->options, &site->error);
    SITE_CHECK(site, site->store != NULL);
    site->directory = check_allocated(directory_create(&site->options, SITE_PATIENCE));
}

void site_disconnect(struct site *site)
{
    store_close(site->store);
    directory_destroy(site->directory);
    site->store = NULL;
    site->directory = NULL;
}

void site_join(struct site *site, uint64_t node)
{
    struct node self = {.id = node, .lease = SITE_LEASE};

    snprintf(self.address, sizeof self.address, "node%" PRIu64 ":1", node);
    SITE_CHECK(site, directory_join(site->directory, &self, &site->error));
}

void site_bury(struct site *site, uint64_t node)
{
    SITE_CHECK(site, directory_bury(site->directory, node, UINT64_MAX, &site->error));
}

struct placement site_claim(struct site *site, uint64_t node, const char *name, bool create)
{
    struct placement placement;

    SITE_CHECK(site,
               directory_claim(site->directory, node, name, create, &placement, &site->error));
    return placement;
}

struct claim site_create(struct site *site, uint64_t node, const char *name)
{
    struct claim claim = site_claim(site, node, name, true).claim;

    SITE_CHECK(site, site_append(site, claim, 0, "first") == COMMIT_DONE);
    return claim;
}

struct store_write site_write(struct claim claim, enum store_write_kind kind, uint64_t index,
                              const char *text)
{
    return (struct store_write){.kind = kind,
                                .log = claim.log,
                                .epoch = claim.epoch,
                                .index = index,
                                .data = text,
                                .size = strlen(text)};
}

enum commit_result site_commit(struct site *site, struct store_write *writes, size_t count)
{
    for (size_t i = 1; i < count; i++)
        writes[i - 1].next = &writes[i];
    return site->store->methods->commit(site->store, writes, &site->error);
}

enum commit_result site_append(struct site *site, struct claim claim, uint64_t index,
                               const char *text)
{
    struct store_write write = site_write(claim, STORE_APPEND, index, text);

    return site_commit(site, &write, 1);
}

static bool on_begin(void *context, uint64_t log, uint64_t next_index, struct error *error)
{
    *(char *)context = '\0';
    return true;
}

static bool on_chunk(void *context, const void *data, size_t size, struct error *error)
{
    size_t length = strlen(context);

    snprintf((char *)context + length, LOADED_SIZE - length, "[%.*s] ", (int)size,
             (const char *)data);
    return true;
}

static bool on_record(void *context, uint64_t index, const void *data, size_t size,
                      struct error *error)
{
    size_t length = strlen(context);

    snprintf((char *)context + length, LOADED_SIZE - length, "%.*s ", (int)size,
             (const char *)data);
    return true;
}

static bool on_end(void *context, uint64_t log, struct error *error)
{
    return true;
}

const char *site_load(struct site *site, uint64_t log)
{
    static const struct store_visitor visitor = {on_begin, on_chunk, on_record, on_end};
    static char text[LOADED_SIZE];

    return directory_load(site->directory, log, &visitor, text, &site->error) ? text
                                                                              : site->error.message;
}
