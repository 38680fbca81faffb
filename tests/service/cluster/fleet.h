/* The fixture of the cluster's tests: a real PostgreSQL server, and real daemons that each reach it
 * through a relay of their own. A node keeps its address across restarts. */
#ifndef TESTS_SERVICE_CLUSTER_FLEET_H
#define TESTS_SERVICE_CLUSTER_FLEET_H

#include "tests/service/cluster/relay.h"
#include "tests/service/daemon/stage.h"
#include "tests/service/library/loopback.h"
#include "tests/support/postgres.h"

#define FLEET_MAX_NODES 4
#define FLEET_TEST(name) cmocka_unit_test_setup_teardown(name, fleet_setup, fleet_teardown)

struct fleet_node {
    /* For stage_dial, stage_join, stage_dismiss and stage_metric, and the daemon's log. A test may
     * set its token, authority, environment and program. It has no bystander. */
    struct stage stage;
    struct loopback port; /* its address is the node's, even before the start */
    struct relay *relay;  /* from the first start on; relay_set cuts the node from the database */
    bool frozen;
};

struct fleet {
    struct scratch *scratch;
    struct postgres *primary;
    /* A test may set these before it starts a node. */
    struct postgres *standby; /* which the nodes then know of too */
    const char *lease;        /* in place of the default */

    struct fleet_node nodes[FLEET_MAX_NODES];
};

/* Starts the database, and no node. */
int fleet_setup(void **state);

/* Mends every cut, thaws, and checks that each node that runs stops cleanly. */
int fleet_teardown(void **state);

/* Returns once the node serves and has joined. `arguments` may be NULL. Metrics are always on. */
void fleet_start(struct fleet *fleet, struct fleet_node *node, const char *const *arguments);

/* Starts the first `count` nodes. */
void fleet_start_all(struct fleet *fleet, size_t count, const char *const *arguments);

/* These end the daemon by SIGTERM or SIGKILL. Its clients stay, to read what it last sent. */
void fleet_stop(struct fleet_node *node);
void fleet_kill(struct fleet_node *node);

/* Returns once the process stands still. */
void fleet_freeze(struct fleet_node *node);
void fleet_thaw(struct fleet_node *node);

/* ---- What the database says. Session names must be plain words. ---- */

/* Whether the node has joined, and has not been given up since. */
bool fleet_is_live(struct fleet *fleet, const struct fleet_node *node);
void fleet_await_live(struct fleet *fleet, const struct fleet_node *node, bool live);

/* The live node that owns the session, or NULL. */
struct fleet_node *fleet_owner(struct fleet *fleet, const char *session);

/* A name that starts with `prefix`, and whose session the live nodes would place on this one. It
 * lasts as the fleet does. */
const char *fleet_name_for(struct fleet *fleet, const struct fleet_node *node, const char *prefix);

#endif
