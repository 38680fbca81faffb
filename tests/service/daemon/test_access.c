/* Tokens, TLS, reloading them, and the rule for addresses beyond loopback. */
#include <openssl/pem.h>
#include <openssl/ssl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "tests/service/daemon/stage.h"
#include "tests/support/certificate.h"

#define ADMIN "secret-of-the-admin"
#define READER "secret-of-the-reader"
#define TEAM "secret-of-the-team"
#define TOKENS ADMIN " read-write\n" READER " read-only\n" TEAM " read-write team/\n"

static void start_with_tokens(struct stage *stage)
{
    stage->token = ADMIN;
    stage_start(stage, ARGUMENTS("--token-file", scratch_write(stage->scratch, "tokens", TOKENS),
                                 "--log-level", "debug"));
}

static struct certificate start_with_tls(struct stage *stage, const char *hello_timeout)
{
    struct certificate authority = certificate_authority(stage->scratch, "authority");
    struct certificate own = certificate_issue(stage->scratch, "own", "DNS:localhost", &authority);

    stage->authority = authority.path;
    stage_start(stage, ARGUMENTS("--tls-cert", own.path, "--tls-key", own.key_path,
                                 "--hello-timeout", hello_timeout, "--max-connections", "8"));
    return own;
}

static struct peer *join_as(struct stage *stage, const char *token)
{
    stage->token = token;
    return stage_join(stage, NULL);
}

static void expect_rejected(struct stage *stage, const char *token, const char *part)
{
    struct peer *peer = stage_dial(stage);
    uint64_t id = peer_send(peer, REQUEST(HELLO, hello, .version = 1, .token = BYTES(token)));

    peer_try_send(peer, REQUEST(HELLO, hello, .version = 1, .token = BYTES(ADMIN)));
    peer_expect_error(peer, id, ERROR_UNAUTHENTICATED, part);
    peer_expect_end(peer);
}

static void reload(struct stage *stage, const char *outcome, unsigned count)
{
    process_signal(stage->daemon.process, SIGHUP);
    process_await(stage->daemon.process, outcome, count);
}

static void only_a_listed_token_is_welcome(void **state)
{
    struct stage *stage = *state;

    start_with_tokens(stage);
    expect_rejected(stage, "", "requires a token");
    expect_rejected(stage, "secret-of-the-admi", "wrong");
    expect_rejected(stage, ADMIN "s", "wrong");
    expect_rejected(stage, ADMIN " read-write", "wrong");
    peer_call_in_vain(stage_dial(stage), REQUEST(SESSIONS, sessions, ), ERROR_UNAUTHENTICATED,
                      "Hello");
    assert_true(say_hello(stage_dial(stage), READER)->read_only);
    assert_int_equal(stage_metric(stage, "matchd_refusals_total{code=\"unauthenticated\"}"), 5);
    reload(stage, "reloaded", 1);
    check_contains(process_output(stage->daemon.process), "token is wrong");
    assert_null(strstr(process_output(stage->daemon.process), "secret"));
}

static void a_reader_changes_no_named_session(void **state)
{
    start_with_tokens(*state);
    say_batch(stage_join(*state, "club"), batch_script("+ a b"));

    struct peer *reader = join_as(*state, READER);
    wire_request *writes[] = {
        batch_script("- a b"),
        REQUEST(MAXIMIZE, maximize, ),
        REQUEST(DROP, drop, .session = BYTES("club")),
        REQUEST(OPEN, open, .session = BYTES("new"), .create = true),
        REQUEST(OPEN, open, .session = BYTES("club"), .producer = BYTES("me")),
        REQUEST(OPEN, open, .session = BYTES("club"),
                .settings = MESSAGE(settings, .max_block = 1)),
        REQUEST(OPEN, open, .session = BYTES("club"), .settings = MESSAGE(settings, LINGER_OFF)),
    };
    peer_call(reader, REQUEST(OPEN, open, .session = BYTES("club"), .create = true),
              WIRE_RESPONSE(OPENED));
    /* A private session that fails to open must not lend its rights to the one still open. */
    peer_call_in_vain(reader, REQUEST(OPEN, open, .settings = MESSAGE(settings, .matcher = 99)),
                      ERROR_UNSUPPORTED, "");
    for (size_t i = 0; i < COUNT(writes); i++)
        peer_call_in_vain(reader, writes[i], ERROR_FORBIDDEN, "read-only");
    assert_string_equal(say_mate(reader, "a", false), "b");
    peer_call_in_vain(reader, REQUEST(OPEN, open, .session = BYTES("new")), ERROR_NO_SESSION, "");

    say_open(reader, "");
    say_batch(reader, batch_script("+ a c"));
    peer_call(reader, REQUEST(MAXIMIZE, maximize, ), WIRE_RESPONSE(MAXIMIZED));
    assert_string_equal(say_mate(reader, "a", false), "c");
}

static void a_prefix_confines_and_hides(void **state)
{
    static const char *const outside[] = {"team", "teams/a", "other", "missing", "x/team/"};

    start_with_tokens(*state);
    stage_join(*state, "other");
    stage_join(*state, "team");

    struct peer *peer = join_as(*state, TEAM);
    for (size_t i = 0; i < COUNT(outside); i++) {
        peer_call_in_vain(peer, REQUEST(OPEN, open, .session = BYTES(outside[i]), .create = true),
                          ERROR_FORBIDDEN, "start with \"team/\"");
        peer_call_in_vain(peer, REQUEST(DROP, drop, .session = BYTES(outside[i])), ERROR_FORBIDDEN,
                          "start with \"team/\"");
    }
    say_open(peer, "");
    say_open(peer, "team/a");

    const wire_session_list *list =
        peer_call(peer, REQUEST(SESSIONS, sessions, ), WIRE_RESPONSE(SESSION_LIST))->session_list;
    assert_int_equal(list->n_sessions, 1);
    assert_memory_equal(list->sessions[0]->session.data, "team/a", 6);
    peer_call(peer, REQUEST(DROP, drop, .session = BYTES("team/a")), WIRE_RESPONSE(DROPPED));
}

static void reloading_cuts_off_revoked_and_narrowed_tokens(void **state)
{
    struct stage *stage = *state;

    start_with_tokens(stage);
    struct peer *reader = join_as(stage, READER);
    struct peer *team = join_as(stage, TEAM);

    scratch_write(stage->scratch, "tokens", ADMIN " read-write\n" READER " reader\n");
    reload(stage, "tokens:2: expected TOKEN", 1);
    say_ping(reader);
    say_ping(join_as(stage, TEAM));

    say_open(team, "team/a");
    say_batch(team, batch_script("+ a b; ? a"));
    scratch_write(stage->scratch, "tokens",
                  ADMIN " read-write\n" TEAM " read-write team/b\nsecret-of-a-newcomer read-only");
    reload(stage, "reloaded: no certificate and 3 tokens", 1);
    peer_expect_error(reader, 0, ERROR_UNAUTHENTICATED, "revoked");
    peer_expect_end(reader);
    peer_expect_error(team, 0, ERROR_UNAUTHENTICATED, "allows less");
    peer_expect_end(team);
    expect_rejected(stage, READER, "revoked");
    say_ping(join_as(stage, "secret-of-a-newcomer"));
    assert_null(strstr(process_output(stage->daemon.process), "secret"));
}

static void the_last_token_can_be_revoked(void **state)
{
    struct stage *stage = *state;

    start_with_tokens(stage);
    const char *path = scratch_write(stage->scratch, "tokens", "# none\n");
    reload(stage, "0 tokens", 1);
    peer_expect_error(stage->bystander, 0, ERROR_UNAUTHENTICATED, "revoked");
    stage->bystander = NULL;
    expect_rejected(stage, ADMIN, "revoked");
    EXPECT_RUN(1, "has no tokens", "--token-file", path, "--check-config");
}

static void tls_carries_bulk_and_small_traffic_and_a_half_close(void **state)
{
    stage_share_heap(*state);
    start_with_tls(*state, "60s");
    struct peer *peer = stage_join(*state, "");

    say_batch(peer, batch_pairs(OPERATION_INSERT, 0, 200000));
    uint64_t id = peer->last_id;
    for (int i = 0; i < 8; i++)
        peer_send(peer, REQUEST(LIST, list, .subject = WIRE_SUBJECT(EDGES)));
    for (int i = 0; i < 1000; i++)
        peer_send(peer, REQUEST(PING, ping, ));
    peer_send(peer, batch_script("x 0; ? 1; ? 2"));
    peer_half_close(peer);
    stage_await_metric(*state, "matchd_pending_operations", 0, 2);
    for (int i = 0; i < 8; i++)
        assert_int_equal(expect_listing(peer, ++id), 400000);
    for (int i = 0; i < 1000; i++)
        peer_expect(peer, ++id, WIRE_RESPONSE(PONG));
    peer_expect(peer, ++id, WIRE_RESPONSE(ACCEPTED));
    expect_answers(peer, id, "- 3");
    peer_expect_end(peer);
    assert_true(SSL_get_shutdown(peer->tls) & SSL_RECEIVED_SHUTDOWN);
}

static void failed_handshakes_harm_nobody(void **state)
{
    struct stage *stage = *state;

    start_with_tls(stage, "60s");
    assert_false(peer_start_tls(stage_dial(stage), stage->authority, "elsewhere.invalid"));
    assert_false(peer_start_tls(
        stage_dial(stage), certificate_authority(stage->scratch, "stranger").path, "localhost"));

    struct peer *peer = stage_dial(stage);
    peer_write(peer, "\x16\x03\x01\x00\x04\xff\x00\x00\x00", 9);
    stage_await_metric(stage, "matchd_tls_failures_total", 3, 3);
    process_await(stage->daemon.process, "TLS failed", 1);

    peer = stage_dial(stage);
    peer_call_in_vain(peer, REQUEST(HELLO, hello, .version = 1), ERROR_FORBIDDEN, "requires TLS");
    peer_expect_end(peer);
}

static void limits_hold_under_tls(void **state)
{
    struct stage *stage = *state;

    start_with_tls(stage, "2s");
    struct peer *silent = stage_dial(stage);
    struct peer *halfway = stage_dial(stage);
    peer_write(halfway, "\x16\x03\x01", 3);
    peer_expect_end(silent);
    peer_expect_end(halfway);
    for (int i = 1; i < 8; i++)
        stage_join(stage, NULL);

    struct peer *extra = stage_dial(stage);
    assert_true(peer_start_tls(extra, stage->authority, "localhost"));
    peer_expect_error(extra, 0, ERROR_LIMIT, "--max-connections 8");
}

static void key_updates_cannot_hold_the_loop(void **state)
{
    start_with_tls(*state, "60s");
    struct peer *peer = stage_join(*state, NULL);
    BIO *socket = SSL_get_wbio(peer->tls);
    BIO *burst = BIO_new(BIO_s_mem());
    char *bytes;

    assert_int_equal(SSL_key_update(peer->tls, SSL_KEY_UPDATE_REQUESTED), 1);
    say_ping(peer);
    BIO_up_ref(socket);
    SSL_set0_wbio(peer->tls, burst);
    for (int i = 0; i < 100; i++) {
        assert_int_equal(SSL_key_update(peer->tls, SSL_KEY_UPDATE_NOT_REQUESTED), 1);
        assert_int_equal(SSL_do_handshake(peer->tls), 1);
    }
    int length = (int)BIO_get_mem_data(burst, &bytes);
    assert_int_equal(BIO_write(socket, bytes, length), length);
    SSL_set0_wbio(peer->tls, socket);
    peer_expect_end(peer);
}

static void reloading_replaces_the_certificate(void **state)
{
    struct stage *stage = *state;
    struct certificate own = start_with_tls(stage, "60s");
    struct certificate next = certificate_issue(stage->scratch, "next", "DNS:localhost", NULL);

    assert_int_equal(rename(next.key_path, own.key_path), 0);
    reload(stage, "nothing has changed: cannot use", 1);
    say_ping(stage_join(stage, NULL));
    assert_int_equal(rename(next.path, own.path), 0);
    reload(stage, "reloaded: the certificate", 1);
    assert_false(peer_start_tls(stage_dial(stage), stage->authority, "localhost"));
    stage->authority = own.path;
    say_ping(stage_join(stage, NULL));
}

#define YEAR_2001 978307200
#define YEAR_2100 INT64_C(4102444800)
#define EXPIRY "matchd_tls_certificate_expiry_timestamp_seconds"

/* Writes a self-signed certificate again with other dates: over itself, or with `mode` "a" as a
 * further link of its chain. */
static void redate(struct certificate own, const char *mode, time_t start, time_t end)
{
    BIO *file = BIO_new_file(own.path, "r");
    BIO *key_file = BIO_new_file(own.key_path, "r");
    X509 *certificate = PEM_read_bio_X509(file, NULL, NULL, NULL);
    EVP_PKEY *key = PEM_read_bio_PrivateKey(key_file, NULL, NULL, NULL);
    BIO *out = BIO_new_file(own.path, mode);

    ASN1_TIME_set(X509_getm_notBefore(certificate), start);
    ASN1_TIME_set(X509_getm_notAfter(certificate), end);
    assert_true(X509_sign(certificate, key, EVP_sha256()) > 0);
    assert_int_equal(PEM_write_bio_X509(out, certificate), 1);
    BIO_free(out);
    EVP_PKEY_free(key);
    X509_free(certificate);
    BIO_free(key_file);
    BIO_free(file);
}

static void a_certificate_out_of_date_is_reported(void **state)
{
    struct stage *stage = *state;
    struct certificate own = certificate_issue(stage->scratch, "own", "DNS:localhost", NULL);

#define TLS "--tls-cert", own.path, "--tls-key", own.key_path
    redate(own, "w", 0, YEAR_2100);
    stage->authority = own.path;
    stage_start(stage, ARGUMENTS(TLS));

    redate(own, "w", YEAR_2100, YEAR_2100 + 1);
    EXPECT_RUN(1, "is not valid until 2100-01-01 00:00:00 UTC", "--check-config", TLS);
    reload(stage, "nothing has changed: the certificate", 1);
    redate(own, "w", 0, YEAR_2001);
    EXPECT_RUN(1, "own.crt expired on 2001-01-01 00:00:00 UTC", "--check-config", TLS);
    reload(stage, "nothing has changed: the certificate", 2);
    assert_int_equal(stage_metric(stage, "matchd_reload_failing"), 1);
    assert_int_equal(stage_metric(stage, EXPIRY), YEAR_2100);

    struct daemon late = daemon_start(ARGUMENTS(TLS));
    process_await(late.process, "so clients will refuse it", 1);
    daemon_stop(&late);

    redate(own, "w", 0, YEAR_2100);
    redate(own, "a", 0, YEAR_2001);
    EXPECT_RUN(0, "warning: an authority's certificate", "--check-config", TLS);
    reload(stage, "reloaded", 1);
    assert_int_equal(stage_metric(stage, "matchd_reload_failing"), 0);
    assert_int_equal(stage_metric(stage, "matchd_reload_failures_total"), 2);
    assert_int_equal(stage_metric(stage, EXPIRY), YEAR_2001);
}

static void a_system_minimum_of_tls_1_3_stands(void **state)
{
    struct stage *stage = *state;
    char variable[4200];

    snprintf(variable, sizeof variable, "OPENSSL_CONF=%s",
             scratch_write(stage->scratch, "openssl.cnf",
                           "openssl_conf = init\n[init]\nssl_conf = ssl\n[ssl]\n"
                           "system_default = policy\n[policy]\nMinProtocol = TLSv1.3\n"));
    stage->environment = variable;
    start_with_tls(stage, "60s");
    expect_run(ARGUMENTS("openssl", "s_client", "-tls1_2", "-connect", stage->daemon.address), 1,
               "alert protocol version");
}

/* Those that pass are only checked, so that no test serves beyond loopback. */
static void other_addresses_need_both_tls_and_tokens(void **state)
{
    struct stage *stage = *state;
    struct certificate own = certificate_issue(stage->scratch, "own", "DNS:localhost", NULL);
    const char *tokens = scratch_write(stage->scratch, "tokens", TOKENS);

    EXPECT_RUN(1, "refusing to serve 0.0.0.0:0", "--listen=0.0.0.0:0");
    EXPECT_RUN(1, "refusing to serve [::]:0", "--listen=127.0.0.1:0", "--listen=[::]:0");
    EXPECT_RUN(1, "--insecure", "--listen=0.0.0.0:0", TLS);
    EXPECT_RUN(1, "--insecure", "--listen=0.0.0.0:0", "--token-file", tokens);
    EXPECT_RUN(1, "--metrics", "--listen=127.0.0.1:0", "--metrics=0.0.0.0:0", TLS, "--token-file",
               tokens);
    EXPECT_RUN(0, "is valid", "--check-config", "--listen=0.0.0.0:0", TLS, "--token-file", tokens);
    EXPECT_RUN(0, "open to the network", "--check-config", "--listen=0.0.0.0:0", "--insecure");
    EXPECT_RUN(1, "No such file", "--check-config", "--tls-cert=/missing", "--tls-key=/missing");
    chmod(tokens, 0644);
    EXPECT_RUN(0, "every user may read", "--check-config", "--token-file", tokens);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        STAGE_TEST(only_a_listed_token_is_welcome),
        STAGE_TEST(a_reader_changes_no_named_session),
        STAGE_TEST(a_prefix_confines_and_hides),
        STAGE_TEST(reloading_cuts_off_revoked_and_narrowed_tokens),
        STAGE_TEST(the_last_token_can_be_revoked),
        STAGE_TEST(tls_carries_bulk_and_small_traffic_and_a_half_close),
        STAGE_TEST(failed_handshakes_harm_nobody),
        STAGE_TEST(limits_hold_under_tls),
        STAGE_TEST(key_updates_cannot_hold_the_loop),
        STAGE_TEST(reloading_replaces_the_certificate),
        STAGE_TEST(a_certificate_out_of_date_is_reported),
        STAGE_TEST(a_system_minimum_of_tls_1_3_stands),
        STAGE_TEST(other_addresses_need_both_tls_and_tokens),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
