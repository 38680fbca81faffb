/* Addresses, TLS and tokens. SIGPIPE keeps its default action here, so raising it fails. */
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>

#include "tests/service/library/calls.h"
#include "tests/service/library/loopback.h"
#include "tests/service/library/mirror.h"
#include "tests/support/certificate.h"
#include "tests/support/daemon.h"

#define WRITER "writer-token-for-tests"
#define READER "reader-token-for-tests"

static struct scratch *scratch;
static struct certificate authority;
static struct daemon matchd;

static int set_up(void **state)
{
    signal(SIGPIPE, SIG_DFL);
    scratch = scratch_create();
    authority = certificate_authority(scratch, "authority");
    return 0;
}

static int tear_down(void **state)
{
    daemon_stop(&matchd);
    scratch_destroy(scratch);
    return 0;
}

static void start_secure(const char *listen, const char *hosts)
{
    struct certificate own = certificate_issue(scratch, "server", hosts, &authority);

    matchd = daemon_start_with(&(struct daemon_options){
        .listen = listen,
        .arguments = ARGUMENTS("--tls-cert", own.path, "--tls-key", own.key_path, "--state-dir",
                               scratch_path(scratch, "state"))});
}

static bool reaches(const char *host, const char *ca_file)
{
    char server[64];

    snprintf(server, sizeof server, "%s:%u", host, matchd.port);

    struct matchd_client *client =
        matchd_connect(OPTIONS(.server = server, .tls = true, .tls_ca = ca_file), &last_error);
    bool reached = client != NULL && matchd_ping(client, &last_error);
    matchd_close(client);
    return reached;
}

static void the_certificate_must_name_the_host(void **state)
{
    start_secure(NULL, "DNS:localhost");
    MUST(reaches("localhost", authority.path));
    MUST(reaches("localhost.", authority.path));
    MUST_FAIL(reaches("127.0.0.1", authority.path), TLS, "does not name 127.0.0.1");
    daemon_stop(&matchd);

    start_secure(NULL, "IP:127.0.0.1,DNS:elsewhere.invalid");
    MUST(reaches("127.0.0.1", authority.path));
    MUST_FAIL(reaches("localhost", authority.path), TLS, "does not name localhost");
    MUST_FAIL(reaches("localhost.", authority.path), TLS, "does not name localhost");
}

static void the_certificate_must_be_trusted(void **state)
{
    start_secure(NULL, CERTIFICATE_LOOPBACK);
    MUST_FAIL(reaches("127.0.0.1", NULL), TLS, "not trusted");
    MUST_FAIL(reaches("127.0.0.1", certificate_authority(scratch, "other").path), TLS,
              "not trusted");
    MUST_FAIL(reaches("127.0.0.1", scratch_path(scratch, "missing")), TLS, "No such file");
    MUST_FAIL(reaches("127.0.0.1", scratch_write(scratch, "junk", "junk")), TLS, "PEM");
}

static void an_intermediate_authority_can_be_trusted(void **state)
{
    struct certificate sibling = certificate_intermediate(scratch, "sibling", &authority);

    authority = certificate_intermediate(scratch, "intermediate", &authority);
    start_secure(NULL, CERTIFICATE_LOOPBACK);
    MUST(reaches("127.0.0.1", authority.path));
    MUST(reaches("127.0.0.1", scratch_path(scratch, "server.crt")));
    MUST_FAIL(reaches("127.0.0.1", sibling.path), TLS, "not trusted");
}

static void set_policy(const char *rule)
{
    char text[256];

    snprintf(text, sizeof text,
             "openssl_conf = a\n[a]\nssl_conf = b\n[b]\nsystem_default = c\n[c]\n%s\n", rule);
    setenv("OPENSSL_CONF", scratch_write(scratch, "openssl.cnf", text), 1);
}

/* OpenSSL reads its policy once, so the client is another process. */
static void the_policy_of_the_system_holds(void **state)
{
    static const char *const cases[][3] = {
        {"MaxProtocol = TLSv1.2", "MinProtocol = TLSv1.3", "no version of TLS"},
        {"Ciphersuites = TLS_AES_128_GCM_SHA256", "Ciphersuites = TLS_AES_256_GCM_SHA384",
         "handshake failed"},
    };
    const char *program = TEST_BUILD_DIR "/matchctl";

    for (size_t i = 0; i < LENGTH(cases); i++) {
        set_policy(cases[i][0]);
        start_secure(NULL, CERTIFICATE_LOOPBACK);

        const char *const *command =
            ARGUMENTS(program, "sessions", "--server", matchd.address, "--tls-ca", authority.path);
        free(process_run(command, 0));
        set_policy(cases[i][1]);
        char *output = process_run(command, 1);
        unsetenv("OPENSSL_CONF");
        check_contains(output, cases[i][2]);
        free(output);
        daemon_stop(&matchd);
    }
}

static void ipv6_works_with_tls(void **state)
{
    if (!loopback_has_ipv6()) {
        print_message("this machine has no IPv6 loopback\n");
        skip();
    }
    start_secure("[::1]:0", "IP:::1");
    MUST(reaches("[::1]", authority.path));
}

static void both_sides_must_agree_on_tls(void **state)
{
    start_secure(NULL, CERTIFICATE_LOOPBACK);
    MUST_FAIL(matchd_connect(OPTIONS(.server = matchd.address), &last_error), FORBIDDEN, "TLS");
    daemon_stop(&matchd);

    matchd = daemon_start(NULL);
    MUST_FAIL(reaches("127.0.0.1", authority.path), TLS, "check that it serves TLS");
}

static void a_tls_stream_rides_out_a_crash(void **state)
{
    struct mirror mirror = mirror_create(5);

    start_secure(NULL, CERTIFICATE_LOOPBACK);

    struct matchd_client *client =
        calls_open(OPTIONS(.server = matchd.address, .tls_ca = authority.path),
                   SESSION(.name = "secure", .create = true, MIRRORING(&mirror)));
    mirror_submit(&mirror, client, 30000, true);
    MUST(matchd_flush(client, NULL, &last_error));
    daemon_kill(&matchd);
    start_secure(matchd.address, CERTIFICATE_LOOPBACK);

    /* Its first batch takes many writes, and all but the first meet a closed socket. */
    mirror_submit(&mirror, client, 30000, true);
    mirror_check(&mirror, client);
    assert_int_equal(mirror.answered, 60000);
    assert_int_equal(matchd_get_progress(client)->reconnects, 1);
    matchd_close(client);
    mirror_destroy(&mirror);
}

static void answers_sent_before_a_shutdown_outlast_a_failed_write(void **state)
{
    struct mirror mirror = mirror_create(7);

    start_secure(NULL, CERTIFICATE_LOOPBACK);

    struct matchd_client *client =
        calls_open(OPTIONS(.server = matchd.address, .tls_ca = authority.path),
                   SESSION(.name = "secure", .create = true, MIRRORING(&mirror),
                           .settings = SETTINGS(.linger = MATCHD_SWITCH_OFF)));
    mirror_submit(&mirror, client, 500, true);
    MUST(matchd_sync(client, &last_error));
    assert_int_equal(mirror.answered, 0);
    daemon_stop(&matchd);
    start_secure(matchd.address, CERTIFICATE_LOOPBACK);
    mirror_submit(&mirror, client, 20000, true);
    mirror_check(&mirror, client);
    assert_int_equal(mirror.answered, 20500);
    matchd_close(client);
    mirror_destroy(&mirror);
}

static void tokens_decide_what_a_client_may_do(void **state)
{
    const char *tokens =
        scratch_write(scratch, "tokens", WRITER " read-write\n" READER " read-only\n");
    struct notes notes = {0};

    matchd = daemon_start(ARGUMENTS("--token-file", tokens));
    MUST_FAIL(matchd_connect(OPTIONS(.server = matchd.address), &last_error), UNAUTHENTICATED,
              "token");

    struct matchd_client *writer = calls_open(OPTIONS(.server = matchd.address, .token = WRITER),
                                              SESSION(.name = "shared", .create = true));
    MUST(calls_submit(writer, "+ 1 2") && matchd_sync(writer, &last_error));

    struct matchd_client *reader =
        calls_open(OPTIONS(.server = matchd.address, .token = READER), SESSION(.name = "shared"));
    assert_true(matchd_get_server(reader)->read_only);
    MUST_FAIL(calls_submit(reader, "- 1 2") && matchd_sync(reader, &last_error), FORBIDDEN,
              "read-only");
    assert_true(MUST(matchd_mate(reader, matchd_number(1), MATCHD_DIRECT, &last_error))->matched);
    MUST(matchd_open(reader, SESSION(NOTING(&notes)), &last_error));
    MUST(calls_submit(reader, "+ a b; ? a") && matchd_flush(reader, NULL, &last_error));
    notes_expect(&notes, "a=b@2 ");

    scratch_write(scratch, "tokens", READER " read-only\n");
    process_signal(matchd.process, SIGHUP);
    MUST_FAIL(matchd_wait(writer, -1, MATCHD_OFF, &last_error), UNAUTHENTICATED, "token");
    assert_false(matchd_usable(writer));
    matchd_close(reader);
    matchd_close(writer);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(the_certificate_must_name_the_host),
        TEST(the_certificate_must_be_trusted),
        TEST(an_intermediate_authority_can_be_trusted),
        TEST(the_policy_of_the_system_holds),
        TEST(ipv6_works_with_tls),
        TEST(both_sides_must_agree_on_tls),
        TEST(a_tls_stream_rides_out_a_crash),
        TEST(answers_sent_before_a_shutdown_outlast_a_failed_write),
        TEST(tokens_decide_what_a_client_may_do),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
