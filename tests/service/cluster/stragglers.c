#include "tests/service/cluster/stragglers.h"

#include <inttypes.h>

#include "tests/service/library/calls.h"
#include "tests/service/live/crowd.h"

#define MOST_TRIES 50

/* Submits the script and flushes, through the other nodes. Returns the position. */
static uint64_t use_elsewhere(const struct stragglers *stragglers, const char *session,
                              const char *script)
{
    const struct matchd_session_options *options =
        SESSION(.name = session, .create = script[0] != '\0');
    struct matchd_client *client = calls_connect(stragglers->others);
    const struct matchd_progress *progress = matchd_get_progress(client);
    uint64_t position = 0;

    for (int tries = 0; !matchd_open(client, options, &last_error); tries++)
        MUST(last_error.code == MATCHD_ERROR_STORAGE && tries < MOST_TRIES);
    for (int tries = 0; (progress->submitted == 0 && !calls_submit(client, script)) ||
                        !matchd_flush(client, &position, &last_error);
         tries++)
        MUST(last_error.code == MATCHD_ERROR_STORAGE && tries < MOST_TRIES);
    matchd_close(client);
    return position;
}

static struct peer *settle_at(const struct stragglers *stragglers, const struct fleet_node *node,
                              const char *session)
{
    assert_int_equal(use_elsewhere(stragglers, session, "+ a b"), 1);

    struct peer *peer = peer_connect(node->port.address);
    peer_call(peer, REQUEST(HELLO, hello, .version = WIRE_VERSION, .follows_redirects = true),
              WIRE_RESPONSE(WELCOME));
    peer_send(peer, REQUEST(OPEN, open, .session = BYTES(session)));

    const wire_response *reply = peer_receive(peer);
    if (reply != NULL && reply->body_case == WIRE_RESPONSE(OPENED))
        return peer;
    peer_close(peer);
    return NULL;
}

void stragglers_arrive(struct stragglers *stragglers, struct fleet *fleet,
                       const struct fleet_node *node)
{
    FILE *list = check_allocated(fmemopen(stragglers->others, sizeof stragglers->others, "w"));
    char prefix[32];

    for (struct fleet_node *other = fleet->nodes; other < fleet->nodes + FLEET_MAX_NODES; other++)
        if (other != node && other->stage.daemon.process != NULL)
            fprintf(list, "%s%s", ftell(list) > 0 ? "," : "", other->port.address);
    fclose(list);
    snprintf(prefix, sizeof prefix, "read%" PRIu64 "x", ++stragglers->rounds);
    stragglers->read_session = fleet_name_for(fleet, node, prefix);
    snprintf(prefix, sizeof prefix, "written%" PRIu64 "x", stragglers->rounds);
    stragglers->written_session = fleet_name_for(fleet, node, prefix);
    stragglers->reader = settle_at(stragglers, node, stragglers->read_session);
    stragglers->writer = settle_at(stragglers, node, stragglers->written_session);
    stragglers->present += stragglers->reader != NULL && stragglers->writer != NULL;
}

void stragglers_write(struct stragglers *stragglers)
{
    if (stragglers->writer != NULL)
        peer_try_send(stragglers->writer, batch_script("+ too late"));
}

void stragglers_read(struct stragglers *stragglers)
{
    assert_int_equal(use_elsewhere(stragglers, stragglers->read_session, "- a b"), 2);
    if (stragglers->reader != NULL)
        peer_try_send(stragglers->reader,
                      REQUEST(MATE, mate, .vertices = batch_script("? a")->batch->vertices));
    assert_int_equal(use_elsewhere(stragglers, stragglers->written_session, ""), 1);
}

static void expect_no_service(struct peer **peer, const char *complaint)
{
    if (*peer == NULL)
        return;

    const wire_response *reply = peer_receive(*peer);
    if (reply != NULL && !crowd_is_put_off(reply))
        check_fail("a node that had been given up %s", complaint);
    peer_close(*peer);
    *peer = NULL;
}

void stragglers_check(struct stragglers *stragglers)
{
    expect_no_service(&stragglers->reader, "answered a fresh read from what it had in memory");
    expect_no_service(&stragglers->writer, "acknowledged a write that the next owner lacks");
    if (use_elsewhere(stragglers, stragglers->written_session, "+ c d") != 2)
        check_fail("a node's write has entered the log after the session was taken from it");
}
