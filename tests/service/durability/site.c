#include "tests/service/durability/site.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#define LARGE_BASE (UINT64_C(1) << 40)
#define TEXT_PREFIX "é "

/* A bound socket that never listens keeps other tests off the port between two daemons. */
static void hold_port(struct site *site)
{
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    socklen_t length = sizeof address;

    site->port_holder = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    assert_int_equal(bind(site->port_holder, (struct sockaddr *)&address, length), 0);
    setsockopt(site->port_holder, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int));
    getsockname(site->port_holder, (struct sockaddr *)&address, &length);
    snprintf(site->address, sizeof site->address, "127.0.0.1:%u", ntohs(address.sin_port));
}

int site_setup(void **state)
{
    struct site *site = check_allocated(calloc(1, sizeof *site));

    site->scratch = scratch_create();
    site->state = scratch_path(site->scratch, "state");
    site->sync = "always";
    site->stream = stream_create(STREAM_WINDOW, SITE_VERTICES, 1);
    site->model = model_create(SITE_VERTICES);
    hold_port(site);
    *state = site;
    return 0;
}

int site_teardown(void **state)
{
    struct site *site = *state;

    if (site->disk) {
        faulty_disk_mend();
        site->disk->capacity = 0;
    }
    site_stop(site);
    faulty_disk_detach();
    close(site->port_holder);
    model_destroy(site->model);
    stream_destroy(site->stream);
    scratch_destroy(site->scratch);
    free(site);
    return 0;
}

/* ---- The daemon ---- */

void site_use_faulty_disk(struct site *site)
{
    site->disk = faulty_disk_attach(site->state, false);
}

struct process *site_spawn(struct site *site)
{
    const char *arguments[12] = {site->disk ? FAULTY_DAEMON_PROGRAM : DAEMON_PROGRAM,
                                 "--listen",
                                 site->address,
                                 "--state-dir",
                                 site->state,
                                 "--sync",
                                 site->sync};

    for (size_t i = 0; site->arguments && site->arguments[i]; i++)
        arguments[7 + i] = site->arguments[i];
    return process_start(arguments, NULL);
}

void site_start(struct site *site)
{
    site->daemon.process = site_spawn(site);
    process_await(site->daemon.process, "listening on ", 1);
}

void site_start_refused(struct site *site, const char *message)
{
    struct process *process = site_spawn(site);

    process_expect(process, 1);
    check_contains(process_output(process), message);
    assert_null(strstr(process_output(process), "listening on "));
    process_free(process);
}

static void disconnect(struct site *site)
{
    matchd_close(site->client);
    site->client = NULL;
}

void site_stop(struct site *site)
{
    disconnect(site);
    daemon_stop(&site->daemon);
}

void site_kill(struct site *site)
{
    daemon_kill(&site->daemon);
    disconnect(site);
}

void site_begin(struct site *site, const struct matchd_settings *settings)
{
    struct matchd_session_options session = {
        .size = sizeof session, .name = SITE_SESSION, .create = true, .settings = settings};

    site_start(site);
    site->client = site_connect(site, NULL);
    MUST(site, matchd_open(site->client, &session, &site->error));
}

void site_crash(struct site *site)
{
    site_kill(site);
    if (site->disk) {
        faulty_disk_mend();
        faulty_disk_lose_power(0, 0);
    }
    site_start(site);
    site->client = site_connect(site, SITE_SESSION);
}

uint64_t site_sql(struct site *site, const char *sql)
{
    char path[4096];

    snprintf(path, sizeof path, "%s/matchd.db", site->state);
    char *output = process_run(ARGUMENTS("sqlite3", "-cmd", ".timeout 10000", path, sql), 0);
    uint64_t number = strtoull(output, NULL, 10);
    free(output);
    return number;
}

uint64_t site_disk_use(const struct site *site)
{
    char *output = process_run(ARGUMENTS("du", "--summarize", "--bytes", site->state), 0);
    uint64_t bytes = strtoull(output, NULL, 10);

    free(output);
    return bytes;
}

/* ---- The session ---- */

struct matchd_client *site_connect(struct site *site, const char *session)
{
    struct matchd_options options = {.size = sizeof options,
                                     .server = site->address,
                                     .response_timeout_ms = 120000,
                                     .retry_ms = MATCHD_OFF};
    struct matchd_session_options open = {.size = sizeof open, .name = session};
    struct matchd_client *client = matchd_connect(&options, &site->error);

    MUST(site, client);
    if (session)
        MUST(site, matchd_open(client, &open, &site->error));
    return client;
}

struct matchd_vertex site_vertex(const struct site *site, uint32_t vertex,
                                 char name[SITE_NAME_SIZE])
{
    if (site->numbers_only || vertex % 3 == 0)
        return matchd_number(vertex);
    if (vertex % 3 == 1)
        return matchd_number(LARGE_BASE + vertex);
    snprintf(name, SITE_NAME_SIZE, TEXT_PREFIX "%u", vertex);
    return matchd_text(name);
}

uint32_t site_vertex_number(struct matchd_vertex vertex)
{
    uint64_t number = vertex.number % LARGE_BASE;

    if (vertex.text) {
        assert_memory_equal(vertex.text, TEXT_PREFIX, strlen(TEXT_PREFIX));
        number = 0;
        for (size_t i = strlen(TEXT_PREFIX); i < vertex.length; i++)
            number = 10 * number + (vertex.text[i] - '0');
    }
    assert_in_range(number, 0, SITE_VERTICES - 1);
    return (uint32_t)number;
}

bool site_submit(struct site *site, const struct model_update *updates, size_t count)
{
    static const enum matchd_kind kinds[] = {[MODEL_INSERT] = MATCHD_INSERT,
                                             [MODEL_DELETE] = MATCHD_DELETE,
                                             [MODEL_REMOVE] = MATCHD_REMOVE};
    char names[2][SITE_NAME_SIZE];

    for (size_t i = 0; i < count; i++) {
        struct matchd_operation operation = {kinds[updates[i].action],
                                             site_vertex(site, updates[i].u, names[0]),
                                             site_vertex(site, updates[i].v, names[1])};
        if (!matchd_submit(site->client, &operation, 1, &site->error))
            return false;
    }
    return matchd_push(site->client, &site->error);
}

bool site_try_send(struct site *site, size_t count)
{
    const struct matchd_progress *progress = matchd_get_progress(site->client);
    struct model_update updates[SITE_MAX_SEND];
    bool sent = true;

    for (size_t part; sent && count > 0; count -= part) {
        uint64_t before = progress->acknowledged;
        part = count < SITE_MAX_SEND ? count : SITE_MAX_SEND;
        for (size_t i = 0; i < part; i++)
            updates[i] = stream_next(site->stream);
        sent = site_submit(site, updates, part) && matchd_sync(site->client, &site->error);
        for (size_t i = 0; i < part && before + i < progress->acknowledged; i++, site->position++)
            model_apply(site->model, updates[i]);
    }
    return sent;
}

void site_send(struct site *site, size_t count)
{
    MUST(site, site_try_send(site, count));
}

void site_send_until_snapshot(struct site *site)
{
    const char *newest = "SELECT max(id) FROM entries WHERE kind = 3";
    uint64_t before = site_sql(site, newest);

    for (int round = 0; site_sql(site, newest) == before; round++) {
        assert_true(round < 100);
        site_send(site, 8 * SITE_MAX_SEND);
    }
}

/* ---- Checking ---- */

struct listed {
    const struct model *model;
    struct model *edges;
    struct mates *mates;
};

static bool take_graph(void *context, const struct matchd_listing *listing)
{
    struct listed *listed = context;

    for (size_t i = 0; i < listing->count; i += 2) {
        uint32_t u = site_vertex_number(listing->vertices[i]);
        uint32_t v = site_vertex_number(listing->vertices[i + 1]);
        if (!model_has_edge(listed->model, u, v) ||
            !model_apply(listed->edges, (struct model_update){MODEL_INSERT, u, v}))
            check_fail("the edge %u-%u should not be listed", u, v);
        if (listing->offset + i < 2 * listing->pairs) {
            assert_true(listed->mates->of[u] == MODEL_FREE && listed->mates->of[v] == MODEL_FREE);
            listed->mates->of[u] = v;
            listed->mates->of[v] = u;
        }
    }
    return true;
}

const struct mates *site_check(struct site *site, struct matchd_client *client)
{
    static struct mates mates;
    struct listed listed = {site->model, model_create(SITE_VERTICES), &mates};
    struct model_counts counts = model_counts(site->model);

    memset(&mates, 0xff, sizeof mates);
    MUST(site, matchd_list(client, MATCHD_SUBJECT_GRAPH, take_graph, &listed, &site->error));
    assert_int_equal(model_counts(listed.edges).edges, counts.edges);
    model_destroy(listed.edges);
    model_check_mates(site->model, mates.of);

    const struct matchd_statistics *statistics = matchd_stats(client, &site->error);
    MUST(site, statistics);
    assert_true(statistics->durable);
    assert_int_equal(statistics->position, site->position);
    assert_int_equal(statistics->vertices, counts.vertices);
    assert_int_equal(statistics->ignored,
                     counts.ignored_present + counts.ignored_absent + counts.ignored_loops);
    return &mates;
}
