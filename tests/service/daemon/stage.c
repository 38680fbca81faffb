#include "tests/service/daemon/stage.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#define MAX_ARGUMENTS 32
#define METRICS_ANNOUNCEMENT "metrics on "
#define POLL_MICROSECONDS 5000
#define MAX_POLLS 24000

void expect_run(const char *const *arguments, int status, const char *part)
{
    char *output = process_run(arguments, status);

    check_contains(output, part);
    free(output);
}

int stage_setup(void **state)
{
    struct stage *stage = check_allocated(calloc(1, sizeof *stage));

    stage->scratch = scratch_create();
    stage->token = "";
    *state = stage;
    return 0;
}

int stage_teardown(void **state)
{
    struct stage *stage = *state;

    if (stage->daemon.process != NULL && stage->bystander != NULL)
        stage_check_bystander(stage);
    stage_dismiss_all(stage);
    daemon_stop(&stage->daemon);
    if (stage->heap != NULL) {
        assert_int_equal(stage->heap->used, 0);
        munmap(stage->heap, sizeof *stage->heap);
    }
    scratch_destroy(stage->scratch);
    free(stage);
    return 0;
}

void stage_share_heap(struct stage *stage)
{
    static const struct heap empty;
    int file = open(scratch_write_bytes(stage->scratch, "heap", &empty, sizeof empty), O_RDWR);

    stage->heap = mmap(NULL, sizeof empty, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    assert_ptr_not_equal(stage->heap, MAP_FAILED);
    close(file);
}

/* Sanitizers reserve far more address space than any cap could allow. */
static void confine(void *context)
{
    const struct stage *stage = context;

#ifndef MATCHD_SANITIZED
    setrlimit(RLIMIT_AS, &(struct rlimit){1 << 30, 1 << 30});
#endif
    if (stage->descriptors != 0)
        setrlimit(RLIMIT_NOFILE, &(struct rlimit){stage->descriptors / 2, stage->descriptors});
}

void stage_start(struct stage *stage, const char *const *arguments)
{
    const char *all[MAX_ARGUMENTS] = {"--metrics", "127.0.0.1:0", "--workers", "2"};
    char heap[4096];

    for (size_t count = 4; arguments != NULL && *arguments != NULL; count++) {
        assert_true(count + 1 < MAX_ARGUMENTS);
        all[count] = *arguments++;
    }
    snprintf(heap, sizeof heap, "SHARED_HEAP=%s", scratch_path(stage->scratch, "heap"));
    stage->daemon = daemon_start_with(&(struct daemon_options){
        .program = stage->heap != NULL ? SHARED_HEAP_PROGRAM : stage->program,
        .arguments = all,
        .process = {ARGUMENTS(heap, stage->environment), confine, stage},
    });
    sscanf(process_await(stage->daemon.process, METRICS_ANNOUNCEMENT, 1),
           METRICS_ANNOUNCEMENT "%63s", stage->metrics);
    stage->bystander = stage_join(stage, "");
    say_batch(stage->bystander, batch_script("+ ann bob; + bob cy"));
}

struct peer *stage_dial(struct stage *stage)
{
    assert_true(stage->peer_count < STAGE_MAX_PEERS);
    stage->peers[stage->peer_count] = peer_connect(stage->daemon.address);
    return stage->peers[stage->peer_count++];
}

struct peer *stage_join(struct stage *stage, const char *session)
{
    struct peer *peer = stage_dial(stage);

    if (stage->authority != NULL)
        assert_true(peer_start_tls(peer, stage->authority, "localhost"));
    say_hello(peer, stage->token);
    if (session != NULL)
        say_open(peer, session);
    return peer;
}

void stage_dismiss(struct stage *stage, struct peer *peer)
{
    size_t at = 0;

    while (stage->peers[at] != peer)
        at++;
    stage->peers[at] = stage->peers[--stage->peer_count];
    peer_close(peer);
}

void stage_dismiss_all(struct stage *stage)
{
    while (stage->peer_count > 0)
        peer_close(stage->peers[--stage->peer_count]);
    stage->bystander = NULL;
}

void stage_check_bystander(struct stage *stage)
{
    struct peer *peer = stage->bystander;

    say_batch(peer, batch_script("+ ann bob; x cy"));
    assert_string_equal(say_mate(peer, "bob", false), "ann");
    say_batch(peer, batch_script("+ bob cy; x ann"));
    assert_string_equal(say_mate(peer, "bob", false), "cy");
}

void stage_await_exit(struct stage *stage)
{
    process_expect(stage->daemon.process, 0);
    process_free(stage->daemon.process);
    stage->daemon.process = NULL;
}

const char *stage_http(struct stage *stage, const char *request)
{
    static char reply[1 << 16];
    struct peer *peer = peer_connect(stage->metrics);
    size_t length = 0;
    ssize_t moved;

    peer_try_write(peer, request, strlen(request));
    while ((moved = read(peer->socket, reply + length, sizeof reply - 1 - length)) > 0)
        length += (size_t)moved;
    reply[length] = '\0';
    peer_close(peer);
    return reply;
}

uint64_t stage_metric(struct stage *stage, const char *series)
{
    const char *page = stage_http(stage, "GET /metrics HTTP/1.1\r\n\r\n");
    char start[128];

    snprintf(start, sizeof start, "\n%s ", series);
    check_contains(page, start);
    return strtoull(strstr(page, start) + strlen(start), NULL, 10);
}

void stage_await_metric(struct stage *stage, const char *series, uint64_t least, uint64_t most)
{
    uint64_t value = 0;

    for (int i = 0; i < MAX_POLLS; i++) {
        value = stage_metric(stage, series);
        if (value >= least && value <= most)
            return;
        usleep(POLL_MICROSECONDS);
    }
    check_fail("%s stays at %ju", series, (uintmax_t)value);
}
