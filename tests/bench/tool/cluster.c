/* Clients of a cluster, which reconnect and follow redirects as the library does by default. */
#include <poll.h>
#include <pthread.h>
#include <stdio.h>
#include <unistd.h>

#include "tests/bench/tool/commands.h"
#include "tests/bench/tool/mirror.h"

#define CREATORS 8

static void connect_to(struct mirror *mirror, const char *servers)
{
    mirror->client = matchd_connect(
        &(struct matchd_options){.size = sizeof(struct matchd_options), .server = servers},
        &mirror->error);
    mirror_expect(mirror, mirror->client != NULL);
}

/* Returns the session's position. */
static uint64_t open_named(struct mirror *mirror, const char *name)
{
    struct matchd_session_options session = {.size = sizeof session, .name = name, .create = true};
    const struct matchd_opened *opened = matchd_open(mirror->client, &session, &mirror->error);

    mirror_expect(mirror, opened != NULL);
    return opened != NULL ? opened->position : 0;
}

/* No generated stream has these vertices. */
static void write_spare_edge(struct mirror *mirror, enum action action)
{
    mirror_send(mirror, &(struct step){action, UINT32_MAX - 1, UINT32_MAX}, 1);
    mirror_expect(mirror, matchd_sync(mirror->client, &mirror->error));
}

/* Inserts and deletes an edge, from a pause until a little after standard input has ended. */
void command_outage(char **arguments)
{
    struct latencies latencies = {0};
    struct mirror mirror = {0};
    uint64_t position;

    connect_to(&mirror, arguments[0]);
    uint64_t first = open_named(&mirror, arguments[1]);
    tool_pause();
    for (bool last = false; !last || latencies.count % 2 != 0;) {
        double start = tool_now();

        last = poll(&(struct pollfd){.fd = STDIN_FILENO, .events = POLLIN}, 1, 0) != 0;
        write_spare_edge(&mirror, latencies.count % 2 == 0 ? ACTION_INSERT : ACTION_DELETE);
        latencies_add_since(&latencies, start);
    }
    mirror_expect(&mirror, matchd_flush(mirror.client, &position, &mirror.error));
    if (position != first + latencies.count)
        tool_fail("a write was lost or repeated");
    printf("{");
    latencies_conclude(&latencies);
    puts("}");
    mirror_disconnect(&mirror);
}

struct creator {
    pthread_t thread;
    const char *servers;
    size_t first;
    size_t end;
};

static void *create_sessions(void *context)
{
    const struct creator *creator = context;
    struct mirror mirror = {0};
    char name[32];

    connect_to(&mirror, creator->servers);
    for (size_t i = creator->first; i < creator->end; i += CREATORS) {
        snprintf(name, sizeof name, "lobby-%zu", i);
        open_named(&mirror, name);
        write_spare_edge(&mirror, ACTION_INSERT);
    }
    mirror_disconnect(&mirror);
    return NULL;
}

/* Creates sessions with an edge each. */
void command_spread(char **arguments)
{
    struct creator creators[CREATORS];
    double start = tool_now();

    for (size_t i = 0; i < CREATORS; i++) {
        creators[i] =
            (struct creator){.servers = arguments[0], .first = i, .end = tool_count(arguments[1])};
        if (pthread_create(&creators[i].thread, NULL, create_sessions, &creators[i]) != 0)
            tool_fail("cannot start a thread");
    }
    for (size_t i = 0; i < CREATORS; i++)
        pthread_join(creators[i].thread, NULL);
    printf("{\"seconds\": %.6f}\n", tool_now() - start);
}
