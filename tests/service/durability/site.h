/* A durable daemon that can be restarted on one address, a client of one session, and a model
 * of what the daemon has acknowledged. */
#ifndef TESTS_SERVICE_DURABILITY_SITE_H
#define TESTS_SERVICE_DURABILITY_SITE_H

#include "client/lib/matchd.h"
#include "tests/support/check.h"
#include "tests/support/daemon.h"
#include "tests/support/scratch.h"
#include "tests/support/stream.h"
#include "tests/unit/store/faulty_disk.h"

#define SITE_SESSION "the durable graph"
#define SITE_VERTICES 6000
#define SITE_NAME_SIZE 16
#define SITE_MAX_SEND 4096

#define MIB ((size_t)1 << 20)

/* Fails the test with the library's message unless the call, given &site->error, succeeds. */
#define MUST(site, call) ((call) ? (void)0 : check_fail("%s: %s", #call, (site)->error.message))

struct site {
    struct scratch *scratch;
    const char *state;
    const char *sync;             /* the value of --sync */
    const char *const *arguments; /* up to four more for the daemon */
    struct faulty_disk *disk;     /* NULL for the real daemon on the real disk */
    struct daemon daemon;
    char address[32];
    int port_holder;
    struct matchd_client *client;
    struct matchd_error error;
    struct stream *stream;
    struct model *model;
    uint64_t position;
    bool numbers_only; /* otherwise the vertices are small numbers, large ones and texts */
};

/* Each vertex's mate, or MODEL_FREE. */
struct mates {
    uint32_t of[SITE_VERTICES];
};

/* For cmocka. Nothing runs yet. */
int site_setup(void **state);
int site_teardown(void **state);
#define SITE_TEST(name) cmocka_unit_test_setup_teardown(name, site_setup, site_teardown)

/* ---- The daemon ---- */

/* Before the first start. */
void site_use_faulty_disk(struct site *site);

/* Starts the daemon without waiting for it to serve. */
struct process *site_spawn(struct site *site);
void site_start(struct site *site);

/* Starts the daemon, which must refuse with this text in its message. */
void site_start_refused(struct site *site, const char *message);

/* These close the client too. */
void site_stop(struct site *site);
void site_kill(struct site *site);

/* Starts the daemon and opens the session, creating it if need be. `settings` may be NULL. */
void site_begin(struct site *site, const struct matchd_settings *settings);

/* Kills the daemon, cuts the power if the disk is the faulty one, and opens the session again. */
void site_crash(struct site *site);

/* Runs the sqlite3 command on the database, and returns the number it prints, if any. */
uint64_t site_sql(struct site *site, const char *sql);

/* Bytes that the state directory takes. */
uint64_t site_disk_use(const struct site *site);

/* ---- The session ---- */

/* A client that never reconnects, with the session open unless `session` is NULL. */
struct matchd_client *site_connect(struct site *site, const char *session);

/* `name` is room for a text. */
struct matchd_vertex site_vertex(const struct site *site, uint32_t vertex,
                                 char name[SITE_NAME_SIZE]);
uint32_t site_vertex_number(struct matchd_vertex vertex);

/* Submits updates without waiting, and without touching the model. */
bool site_submit(struct site *site, const struct model_update *updates, size_t count);

/* Sends the stream's next updates and waits. The model gets those that were acknowledged. */
bool site_try_send(struct site *site, size_t count);
void site_send(struct site *site, size_t count);

/* Sends until the store holds a newer snapshot. */
void site_send_until_snapshot(struct site *site);

/* The session must have the model's position, counts and edges, and a valid, maximal matching.
 * This flushes. The result lasts until the next check. */
const struct mates *site_check(struct site *site, struct matchd_client *client);

#endif
