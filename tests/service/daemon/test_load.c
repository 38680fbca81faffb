/* What traffic costs the daemon, in counts that no clock disturbs. */
#include <dirent.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>

#include "tests/service/daemon/stage.h"
#include "tests/support/random.h"

#define CLIENTS 1000
#define EDGES 50

/* A number from one of the daemon's files in /proc. */
static uint64_t read_figure(const struct stage *stage, const char *name, const char *label)
{
    char text[256];
    uint64_t figure = UINT64_MAX;

    snprintf(text, sizeof text, "/proc/%d/%s", process_pid(stage->daemon.process), name);
    FILE *file = fopen(text, "r");
    while (file != NULL && fgets(text, sizeof text, file) != NULL) {
        if (strncmp(text, label, strlen(label)) == 0)
            figure = strtoull(text + strlen(label), NULL, 10);
    }
    if (file != NULL)
        fclose(file);
    return figure;
}

static size_t count_descriptors(const struct stage *stage)
{
    char path[64];
    size_t count = 0;

    snprintf(path, sizeof path, "/proc/%d/fd", process_pid(stage->daemon.process));
    DIR *directory = check_allocated(opendir(path));
    for (const struct dirent *entry; (entry = readdir(directory)) != NULL;)
        count += entry->d_name[0] != '.';
    closedir(directory);
    return count;
}

static void a_pipelined_pair_takes_one_read_and_one_write(void **state)
{
    enum {
        ROUNDS = 1000
    };
    struct stage *stage = *state;
    uint8_t pair[128];

    stage_start(stage, NULL);
    struct peer *peer = stage_join(stage, "");
    ProtobufCBinaryData update = peer_frame(peer, batch_script("+ a b; - a b"));
    ProtobufCBinaryData query =
        peer_frame(peer, REQUEST(MATE, mate, .vertices = MESSAGE(vertices, .text = BYTES("a\n"))));
    memcpy(mempcpy(pair, update.data, update.len), query.data, query.len);
    free(update.data);
    free(query.data);

    uint64_t reads = read_figure(stage, "io", "syscr:");
    uint64_t writes = read_figure(stage, "io", "syscw:");
    if (reads == UINT64_MAX)
        skip(); /* the kernel keeps no such counts */
    for (int i = 0; i < ROUNDS; i++) {
        peer_write(peer, pair, update.len + query.len);
        peer_expect(peer, peer->last_id - 1, WIRE_RESPONSE(ACCEPTED));
        peer_expect(peer, peer->last_id, WIRE_RESPONSE(MATES));
    }
    /* A turn that the scheduler interrupts is answered in two parts. */
    assert_in_range(read_figure(stage, "io", "syscr:") - reads, ROUNDS, ROUNDS * 5 / 4);
    assert_in_range(read_figure(stage, "io", "syscw:") - writes, ROUNDS - 1, ROUNDS * 5 / 4);
}

/* Each Open waits for a phase, whose end wakes the connection. */
static void requests_that_wake_one_another_let_the_loop_poll(void **state)
{
    enum {
        ROUNDS = 500
    };
    struct stage *stage = *state;
    const char *trace = scratch_path(stage->scratch, "trace");
    size_t writes = 0;

#ifdef MATCHD_SANITIZED
    skip(); /* a sanitizer cannot be traced */
#endif
    /* A write lasts longer than a turn, so a poll must follow once what is held is done. */
    struct process *process = stage->daemon.process = process_start(
        ARGUMENTS("strace", "-D", "-o", trace, "-e", "trace=writev,/epoll_p?wait", "-e",
                  "inject=writev:delay_exit=300", (DAEMON_PROGRAM), "--listen", "127.0.0.1:0"),
        NULL);
    sscanf(process_await(process, "listening on ", 1), "listening on %63s", stage->daemon.address);

    struct peer *peer = stage_join(stage, NULL);
    for (int i = 0; i < ROUNDS; i++) {
        peer_send(peer, REQUEST(OPEN, open, ));
        peer_send(peer, batch_script("+ a b; ? a"));
    }
    peer_half_close(peer);
    for (int i = 0; i < 3 * ROUNDS; i++)
        assert_int_not_equal(peer_receive(peer)->body_case, WIRE_RESPONSE(ERROR));
    daemon_stop(&stage->daemon);

    const char *calls = scratch_read(stage->scratch, "trace");
    check_contains(calls, "\nwritev(");
    for (const char *line = calls; (line = strchr(line, '\n')) != NULL; line++) {
        writes = strncmp(line, "\nwritev(", strlen("\nwritev(")) == 0 ? writes + 1 : 0;
        assert_in_range(writes, 0, 3);
    }
}

/* Every tenth client shares a named session, in which it has vertices of its own. */
static struct peer *join(struct stage *stage, uint32_t client)
{
    return stage_join(stage, client % 10 == 0 ? "shared" : "");
}

/* Each round brings new vertices and takes them away again. */
static void visit(struct stage *stage, struct peer **peer, uint32_t client, uint32_t round,
                  struct random *random)
{
    uint32_t first = (round * CLIENTS + client) * EDGES;

    say_batch(*peer, batch_pairs(OPERATION_INSERT, first, EDGES));
    assert_true(expect_listing(
                    *peer, peer_send(*peer, REQUEST(LIST, list, .subject = WIRE_SUBJECT(PAIRS)))) ==
                2 * EDGES);
    if (random_chance(random, 10)) {
        peer_write(*peer, "\x01\xff", 2);
        peer_expect_error(*peer, 0, ERROR_MALFORMED, "");
    }
    say_batch(*peer, batch_pairs(OPERATION_DELETE, first, EDGES));
    say_flush(*peer);
    if (random_chance(random, 10)) {
        peer_write(*peer, "\x20\x08", 2);
        peer_abort(*peer);
        stage_dismiss(stage, *peer);
        *peer = join(stage, client);
    }
}

/* MATCHD_TEST_SOAK_ROUNDS makes it longer. */
static void a_thousand_clients_leave_memory_and_descriptors_flat(void **state)
{
    static struct peer *peers[CLIENTS];
    uint32_t rounds = (uint32_t)check_setting("MATCHD_TEST_SOAK_ROUNDS", 8);
    struct stage *stage = *state;
    struct random random = {.state = 1};
    struct rlimit limit;
    size_t descriptors = 0;
    size_t memory = 0;

    getrlimit(RLIMIT_NOFILE, &limit);
    limit.rlim_cur = limit.rlim_max;
    if (limit.rlim_max < 2 * CLIENTS || setrlimit(RLIMIT_NOFILE, &limit) != 0)
        skip(); /* too few descriptors */
    stage_share_heap(stage);
    stage_start(stage, ARGUMENTS("--state-dir", scratch_path(stage->scratch, "state"), "--sync",
                                 "periodic"));
    for (uint32_t i = 0; i < CLIENTS; i++)
        peers[i] = join(stage, i);
    for (uint32_t round = 1; round <= rounds; round++) {
        for (uint32_t i = 0; i < CLIENTS; i++)
            visit(stage, &peers[i], i, round, &random);
        stage_await_metric(stage, "matchd_connections", CLIENTS + 1, CLIENTS + 1);
        stage_check_bystander(stage);
        if (round == 2) {
            descriptors = count_descriptors(stage);
            memory = stage->heap->used;
        }
        if (round == 2 || round == rounds)
            print_message("round %u: %zu descriptors, %zu KB counted, %ju KB resident\n", round,
                          count_descriptors(stage), (size_t)stage->heap->used >> 10,
                          (uintmax_t)read_figure(stage, "status", "VmRSS:"));
    }
    assert_true(count_descriptors(stage) <= descriptors + 2);
    assert_true(stage->heap->used < memory + memory / 10);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        STAGE_TEST(a_pipelined_pair_takes_one_read_and_one_write),
        STAGE_TEST(requests_that_wake_one_another_let_the_loop_poll),
        STAGE_TEST(a_thousand_clients_leave_memory_and_descriptors_flat),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
