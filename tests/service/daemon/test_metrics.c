/* The HTTP server for metrics and health. */
#include <stdio.h>
#include <stdlib.h>

#include "tests/service/daemon/stage.h"
#include "tests/support/certificate.h"

#define GET(path) "GET " path " HTTP/1.1\r\n\r\n"

static const char *metrics_page(struct stage *stage)
{
    const char *reply = stage_http(stage, GET("/metrics"));

    check_contains(reply, "HTTP/1.1 200 ");
    check_contains(reply, "Content-Type: text/plain; version=0.0.4");
    return strstr(reply, "\r\n\r\n") + 4;
}

static void the_figures_follow_the_traffic(void **state)
{
    static const struct {
        const char *series;
        uint64_t growth;
    } expected[] = {
        {"matchd_updates_total", 7},
        {"matchd_ignored_updates_total{reason=\"present\"}", 1},
        {"matchd_ignored_updates_total{reason=\"absent\"}", 1},
        {"matchd_ignored_updates_total{reason=\"loops\"}", 2},
        {"matchd_phases_total{trigger=\"flush\"}", 1},
        {"matchd_phase_duration_seconds_count", 1},
        {"matchd_phase_duration_seconds_bucket{le=\"+Inf\"}", 1},
        {"matchd_vertices", 3},
        {"matchd_edges", 2},
        {"matchd_pairs", 1},
        {"matchd_pending_operations", 1},
        {"matchd_sessions", 1},
        {"matchd_connections", 1},
        {"matchd_requests_total", 6},
        {"matchd_refusals_total{code=\"no_session\"}", 1},
    };
    struct stage *stage = *state;
    uint64_t before[COUNT(expected)];

    stage_start(stage, ARGUMENTS("--state-dir", scratch_path(stage->scratch, "state")));
    for (size_t i = 0; i < COUNT(expected); i++)
        before[i] = stage_metric(stage, expected[i].series);

    struct peer *peer = stage_join(stage, "a\"name}");
    say_batch(peer, batch_script("+ a b; + b c; + b a; - a c; + a a; + b b"));
    say_flush(peer);
    say_batch(peer, batch_script("+ d e"));
    peer_call_in_vain(peer, REQUEST(DROP, drop, .session = BYTES("none")), ERROR_NO_SESSION, "");
    for (size_t i = 0; i < COUNT(expected); i++) {
        uint64_t growth = stage_metric(stage, expected[i].series) - before[i];
        if (growth != expected[i].growth)
            check_fail("%s grew by %ju", expected[i].series, (uintmax_t)growth);
    }
    assert_true(stage_metric(stage, "matchd_sync_duration_seconds_count") > 0);
    assert_null(strstr(metrics_page(stage), "name}"));
}

static void promtool_accepts_the_page(void **state)
{
    struct stage *stage = *state;

    stage_start(stage, NULL);
    stage_check_bystander(stage);
    expect_run(ARGUMENTS("sh", "-c", "promtool check metrics <\"$0\"",
                         scratch_write(stage->scratch, "page", metrics_page(stage))),
               0, "");
}

static void the_operations_page_lists_every_metric(void **state)
{
    char *manual = process_run(ARGUMENTS("cat", TEST_SOURCE_DIR "/docs/operations.md"), 0);
    struct stage *stage = *state;
    struct certificate own = certificate_issue(stage->scratch, "own", "DNS:localhost", NULL);
    char name[64];

    stage->authority = own.path;
    stage_start(stage, ARGUMENTS("--tls-cert", own.path, "--tls-key", own.key_path));
    for (const char *at = metrics_page(*state); (at = strstr(at, "# TYPE ")) != NULL; at++) {
        sscanf(at, "# TYPE %63s", name);
        check_contains(manual, name);
    }
    free(manual);
}

static void it_serves_only_what_it_should(void **state)
{
    static char long_header[20000] = "GET /health HTTP/1.1\r\nX: ";

    stage_start(*state, NULL);
    check_contains(stage_http(*state, GET("/health")), "\r\n\r\nok\n");
    assert_null(strstr(stage_http(*state, "HEAD /health HTTP/1.1\r\n\r\n"), "ok\n"));
    check_contains(stage_http(*state, GET("/")), " 404 ");
    check_contains(stage_http(*state, "DELETE /metrics HTTP/1.1\r\n\r\n"), " 501 ");
    check_contains(stage_http(*state, "GET /health HTTP/1.1\r\nContent-Length: 9\r\n\r\n"),
                   " 413 ");
    check_contains(stage_http(*state, "nonsense\r\n\r\n"), " 400 ");
    memset(long_header + strlen(long_header), 'x', 10000);
    check_contains(stage_http(*state, long_header), " 400 ");
}

static void idle_visitors_make_way(void **state)
{
    struct stage *stage = *state;
    struct peer *idle[100];

    stage_start(stage, ARGUMENTS("--hello-timeout", "1h"));
    for (size_t i = 0; i < COUNT(idle); i++)
        idle[i] = peer_connect(stage->metrics);
    check_contains(stage_http(stage, GET("/health")), " 200 ");
    for (size_t i = 0; i < COUNT(idle); i++) {
        if (i < COUNT(idle) - 32)
            peer_expect_end(idle[i]);
        peer_close(idle[i]);
    }
}

static void a_dripping_visitor_is_closed(void **state)
{
    struct stage *stage = *state;

    stage_start(stage, ARGUMENTS("--hello-timeout", "1s"));
    struct peer *peer = peer_connect(stage->metrics);
    for (int sent = 0; !peer_hears(peer, 20); sent++) {
        assert_true(sent < 3000);
        peer_try_write(peer, "G", 1);
    }
    peer_expect_end(peer);
    peer_close(peer);
}

static void a_request_that_never_ends_is_closed(void **state)
{
    static char request[20100];
    struct stage *stage = *state;

    stage_start(stage, ARGUMENTS("--hello-timeout", "1h"));
    for (const char *filler = "0\n"; *filler != '\0'; filler++) {
        struct peer *peer = peer_connect(stage->metrics);

        memset(stpcpy(request, "GET /health HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n"),
               *filler, 20000);
        peer_try_write(peer, request, strlen(request));
        assert_true(peer_hears(peer, 30000));
        peer_expect_end(peer);
        peer_close(peer);
    }
    check_contains(stage_http(stage, GET("/health")), " 200 ");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        STAGE_TEST(the_figures_follow_the_traffic),
        STAGE_TEST(promtool_accepts_the_page),
        STAGE_TEST(the_operations_page_lists_every_metric),
        STAGE_TEST(it_serves_only_what_it_should),
        STAGE_TEST(idle_visitors_make_way),
        STAGE_TEST(a_dripping_visitor_is_closed),
        STAGE_TEST(a_request_that_never_ends_is_closed),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
