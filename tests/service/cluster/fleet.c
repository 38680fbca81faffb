#include "tests/service/cluster/fleet.h"

#include <signal.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#define MAX_ARGUMENTS 48
#define METRICS_ANNOUNCEMENT "metrics on "
#define QUERY_SIZE 256
#define NAME_TRIES 5

int fleet_setup(void **state)
{
    struct fleet *fleet = check_allocated(calloc(1, sizeof *fleet));

    fleet->scratch = scratch_create();
    fleet->primary = postgres_start();
    for (struct fleet_node *node = fleet->nodes; node < fleet->nodes + FLEET_MAX_NODES; node++) {
        node->stage.scratch = fleet->scratch;
        node->stage.token = "";
        /* This lets the daemon listen there, and keeps everyone else off the port. */
        node->port = loopback_bind(false);
        setsockopt(node->port.socket, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int));
    }
    *state = fleet;
    return 0;
}

int fleet_teardown(void **state)
{
    struct fleet *fleet = *state;
    struct fleet_node *end = fleet->nodes + FLEET_MAX_NODES;

    for (struct fleet_node *node = fleet->nodes; node < end; node++) {
        stage_dismiss_all(&node->stage);
        if (node->relay != NULL)
            relay_set(node->relay, RELAY_OPEN);
        fleet_thaw(node);
    }
    for (struct fleet_node *node = fleet->nodes; node < end; node++) {
        fleet_stop(node);
        if (node->relay != NULL)
            relay_stop(node->relay);
        close(node->port.socket);
    }
    postgres_destroy(fleet->primary);
    postgres_destroy(fleet->standby);
    scratch_destroy(fleet->scratch);
    free(fleet);
    return 0;
}

static void write_url(char *url, size_t size, struct fleet_node *node, const struct fleet *fleet)
{
    bool has_standby = fleet->standby != NULL;
    unsigned ports[] = {postgres_port(fleet->primary),
                        has_standby ? postgres_port(fleet->standby) : 0};

    if (node->relay == NULL)
        node->relay = relay_start(ports, has_standby ? 2 : 1);
    snprintf(url, size, "postgresql://postgres@%s%s%s/postgres", relay_address(node->relay, 0),
             has_standby ? "," : "", has_standby ? relay_address(node->relay, 1) : "");
}

static const char *newest_id(struct fleet *fleet, const struct fleet_node *node)
{
    if (postgres_sql(fleet->primary, "SELECT to_regclass('matchd.nodes')")[0] == '\0')
        return "0";
    return postgres_sql(fleet->primary,
                        "SELECT coalesce((SELECT id FROM matchd.nodes WHERE address = '%s'"
                        " ORDER BY joined DESC LIMIT 1), 0)",
                        node->port.address);
}

void fleet_start(struct fleet *fleet, struct fleet_node *node, const char *const *arguments)
{
    struct stage *stage = &node->stage;
    char url[128];
    char joined[QUERY_SIZE];
    const char *all[MAX_ARGUMENTS] = {"--store",   url,           "--advertise", node->port.address,
                                      "--metrics", "127.0.0.1:0", "--workers",   "2"};
    size_t count = 8;

    write_url(url, sizeof url, node, fleet);
    if (fleet->lease != NULL) {
        all[count++] = "--node-lease";
        all[count++] = fleet->lease;
    }
    for (; arguments != NULL && *arguments != NULL; count++) {
        assert_true(count + 1 < MAX_ARGUMENTS);
        all[count] = *arguments++;
    }
    snprintf(joined, sizeof joined,
             "SELECT count(*) > 0 FROM matchd.nodes WHERE address = '%s' AND id <> %s"
             " AND died IS NULL AND beat > 0",
             node->port.address, newest_id(fleet, node));
    stage->daemon = daemon_start_with(&(struct daemon_options){
        .program = stage->program,
        .listen = node->port.address,
        .arguments = all,
        .process.environment = ARGUMENTS(stage->environment),
    });
    sscanf(process_await(stage->daemon.process, METRICS_ANNOUNCEMENT, 1),
           METRICS_ANNOUNCEMENT "%63s", stage->metrics);
    postgres_await(fleet->primary, joined);
}

void fleet_start_all(struct fleet *fleet, size_t count, const char *const *arguments)
{
    assert_true(count <= FLEET_MAX_NODES);
    for (size_t i = 0; i < count; i++)
        fleet_start(fleet, &fleet->nodes[i], arguments);
}

void fleet_stop(struct fleet_node *node)
{
    daemon_stop(&node->stage.daemon);
}

void fleet_kill(struct fleet_node *node)
{
    node->frozen = false;
    daemon_kill(&node->stage.daemon);
}

void fleet_freeze(struct fleet_node *node)
{
    struct process *process = node->stage.daemon.process;
    siginfo_t change;

    process_signal(process, SIGSTOP);
    assert_int_equal(
        waitid(P_PID, (id_t)process_pid(process), &change, WSTOPPED | WEXITED | WNOWAIT), 0);
    node->frozen = true;
}

void fleet_thaw(struct fleet_node *node)
{
    if (node->frozen)
        process_signal(node->stage.daemon.process, SIGCONT);
    node->frozen = false;
}

static void ask_if_live(char *query, const struct fleet_node *node, bool live)
{
    snprintf(query, QUERY_SIZE,
             "SELECT count(*) %s 0 FROM matchd.nodes WHERE address = '%s' AND died IS NULL",
             live ? ">" : "=", node->port.address);
}

bool fleet_is_live(struct fleet *fleet, const struct fleet_node *node)
{
    char query[QUERY_SIZE];

    ask_if_live(query, node, true);
    return strcmp(postgres_sql(fleet->primary, "%s", query), "t") == 0;
}

void fleet_await_live(struct fleet *fleet, const struct fleet_node *node, bool live)
{
    char query[QUERY_SIZE];

    ask_if_live(query, node, live);
    postgres_await(fleet->primary, query);
}

struct fleet_node *fleet_owner(struct fleet *fleet, const char *session)
{
    const char *address = postgres_sql(fleet->primary,
                                       "SELECT address FROM matchd.logs JOIN matchd.nodes n"
                                       " ON n.id = owner WHERE name = '%s' AND died IS NULL",
                                       session);

    for (size_t i = 0; i < FLEET_MAX_NODES; i++)
        if (strcmp(address, fleet->nodes[i].port.address) == 0)
            return &fleet->nodes[i];
    return NULL;
}

const char *fleet_name_for(struct fleet *fleet, const struct fleet_node *node, const char *prefix)
{
    const char *name = "";

    /* On a loaded machine the node may miss its lease, and be away for a moment. */
    for (int tries = 0; name[0] == '\0'; tries++) {
        if (tries == NAME_TRIES)
            check_fail("no session would go to the node at %s", node->port.address);
        fleet_await_live(fleet, node, true);
        name =
            postgres_sql(fleet->primary,
                         "SELECT name FROM (SELECT '%s' || generate_series(1, 200) AS name) names"
                         " WHERE (SELECT address FROM matchd.nodes"
                         "        WHERE id = matchd.preferred(name::bytea)) = '%s' LIMIT 1",
                         prefix, node->port.address);
    }
    scratch_write(fleet->scratch, "name", name);
    return scratch_read(fleet->scratch, "name");
}
