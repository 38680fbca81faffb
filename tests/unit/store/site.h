/* What one daemon has of the shared store: the store itself and a directory. */
#ifndef TESTS_UNIT_STORE_SITE_H
#define TESTS_UNIT_STORE_SITE_H

#include "daemon/base/clock.h"
#include "daemon/store/postgres/directory.h"
#include "tests/support/check.h"
#include "tests/support/postgres.h"

#define SITE_LEASE (3 * CLOCK_SECOND)
#define SITE_PATIENCE (60 * CLOCK_SECOND)

struct site {
    struct postgres *server;
    struct postgres_options options;
    atomic_bool abandon;
    char url[256];
    struct store *store;
    struct directory *directory;
    struct error error;
};

/* For cmocka. A group shares a server. Each test finds it without sessions, and with node 1. */
int site_start_server(void **state);
int site_stop_server(void **state);
int site_setup(void **state);
int site_teardown(void **state);
#define SITE_TEST(name) cmocka_unit_test_setup_teardown(name, site_setup, site_teardown)

#define SITE_CHECK(site, succeeded)                                                                \
    ((succeeded) ? (void)0 : check_fail("line %d: %s", __LINE__, (site)->error.message))

/* Opens the store and the directory anew. A zeroed site will do. */
void site_connect(struct site *site, const char *url, uint64_t time_limit);
void site_disconnect(struct site *site);

/* Node N has the address "nodeN:1". */
void site_join(struct site *site, uint64_t node);
void site_bury(struct site *site, uint64_t node);
struct placement site_claim(struct site *site, uint64_t node, const char *name, bool create);

/* Claims a new session, and writes "first" as its record 0. */
struct claim site_create(struct site *site, uint64_t node, const char *name);

struct store_write site_write(struct claim claim, enum store_write_kind kind, uint64_t index,
                              const char *text);
enum commit_result site_commit(struct site *site, struct store_write *writes, size_t count);
enum commit_result site_append(struct site *site, struct claim claim, uint64_t index,
                               const char *text);

/* The log as "[chunk] record record ", or else the error. It lasts until the next call. */
const char *site_load(struct site *site, uint64_t log);

#endif
