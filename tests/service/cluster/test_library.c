/* libmatchd against real nodes that serve TLS, where each further connection must be verified. */
#include "tests/service/cluster/fleet.h"
#include "tests/service/library/calls.h"
#include "tests/support/certificate.h"

#define FORWARDED "matchd_forwarded_requests_total"

/* Writes to a session of the second node through the first, which it calls localhost. */
static struct matchd_client *write_through_first(struct fleet *fleet, const char *hosts)
{
    struct certificate own = certificate_issue(fleet->scratch, "node", hosts, NULL);
    char server[64];

    fleet_start_all(fleet, 2, ARGUMENTS("--tls-cert", own.path, "--tls-key", own.key_path));
    snprintf(server, sizeof server, "localhost:%u", fleet->nodes[0].stage.daemon.port);

    struct matchd_client *client =
        calls_open(OPTIONS(.server = server, .tls_ca = own.path),
                   SESSION(.name = fleet_name_for(fleet, &fleet->nodes[1], "s"), .create = true));
    MUST(calls_submit(client, "+ a b"));
    assert_int_equal(MUST(matchd_take(client, 1, 0, &last_error))->count, 1);
    assert_int_equal(stage_metric(&fleet->nodes[0].stage, "matchd_redirects_total"), 1);
    return client;
}

static void a_verified_owner_is_used_directly_and_left_to_wait(void **state)
{
    struct fleet *fleet = *state;
    struct matchd_client *client = write_through_first(fleet, CERTIFICATE_LOOPBACK);

    assert_int_equal(stage_metric(&fleet->nodes[0].stage, FORWARDED), 0);
    /* The first probe comes after a second. */
    assert_int_equal(MUST(matchd_reserve(client, 1, 0, 1200, &last_error))->count, 0);
    assert_int_equal(matchd_get_progress(client)->reconnects, 0);
    matchd_close(client);
}

static void an_owner_that_its_certificate_does_not_name_is_reached_by_forwarding(void **state)
{
    struct fleet *fleet = *state;

    matchd_close(write_through_first(fleet, "DNS:localhost"));
    assert_true(stage_metric(&fleet->nodes[0].stage, FORWARDED) > 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FLEET_TEST(a_verified_owner_is_used_directly_and_left_to_wait),
        FLEET_TEST(an_owner_that_its_certificate_does_not_name_is_reached_by_forwarding),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
