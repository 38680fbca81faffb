/* The fixture of the daemon's tests: a real daemon under a memory cap, its clients, and a
 * healthy bystander that must be served whatever the others do. */
#ifndef TESTS_SERVICE_DAEMON_STAGE_H
#define TESTS_SERVICE_DAEMON_STAGE_H

#include "daemon/base/heap.h"
#include "tests/service/daemon/dialogue.h"
#include "tests/support/check.h"
#include "tests/support/daemon.h"
#include "tests/support/scratch.h"

#define STAGE_MAX_PEERS 1024
#define STAGE_TEST(name) cmocka_unit_test_setup_teardown(name, stage_setup, stage_teardown)
#define COUNT(array) (sizeof(array) / sizeof *(array))

/* Runs a matchd that must exit by itself with this status, having written `part`. */
#define EXPECT_RUN(status, part, ...)                                                              \
    expect_run(ARGUMENTS((DAEMON_PROGRAM), __VA_ARGS__), status, part)
void expect_run(const char *const *arguments, int status, const char *part);

struct stage {
    struct scratch *scratch;
    /* A test may set these before stage_start. */
    const char *token;       /* that clients give */
    const char *authority;   /* clients use TLS, and trust this */
    unsigned descriptors;    /* the daemon's hard limit, if not 0 */
    const char *environment; /* one NAME=VALUE for the daemon */
    const char *program;     /* in place of matchd */
    struct heap *heap;       /* set by stage_share_heap */

    struct daemon daemon;
    char metrics[64];
    struct peer *bystander;
    struct peer *peers[STAGE_MAX_PEERS];
    size_t peer_count;
};

int stage_setup(void **state);

/* Checks the bystander once more, and that the daemon stops cleanly. */
int stage_teardown(void **state);

/* Makes stage_start run a daemon whose heap the test can read and set to fail. */
void stage_share_heap(struct stage *stage);

/* `arguments` may be NULL. Metrics are always on. */
void stage_start(struct stage *stage, const char *const *arguments);

/* Connected, and nothing more. Peers are closed with the stage. */
struct peer *stage_dial(struct stage *stage);

/* After TLS and the hello; with `session` open, unless that is NULL. */
struct peer *stage_join(struct stage *stage, const char *session);

/* Closes a peer before the stage does. */
void stage_dismiss(struct stage *stage, struct peer *peer);

/* The bystander too. Once the daemon has ended, stage_start may follow. */
void stage_dismiss_all(struct stage *stage);

/* The bystander changes its graph and gets right answers. */
void stage_check_bystander(struct stage *stage);

/* Expects the daemon to exit with 0, as it has been told to. */
void stage_await_exit(struct stage *stage);

/* Sends text to the metrics' port, and returns all that comes back, until the next call. */
const char *stage_http(struct stage *stage, const char *request);

/* The value of a series such as `matchd_phases_total{trigger="full"}`. */
uint64_t stage_metric(struct stage *stage, const char *series);

/* Waits until the series is within the bounds. */
void stage_await_metric(struct stage *stage, const char *series, uint64_t least, uint64_t most);

#endif
