#include "client/lib/redirect.h"

#include <sys/param.h>

#include "client/lib/deadline.h"
#include "client/lib/servers.h"

/* A session may move while the client follows it, and nodes may disagree for a moment. */
#define MOST_HOPS 3

/* An Open may rightly wait long, for the database or for the session to load. */
static wire_response *ask(struct matchd_client *client, struct link *link, wire_request *open,
                          int64_t deadline, struct error *error)
{
    int64_t probe_at = servers_first_probe(client);
    wire_response *response = NULL;
    struct dialogue dialogue;
    bool waiting = dialogue_begin(&dialogue, link, open, WIRE_RESPONSE(OPENED), error);

    while (waiting) {
        response = dialogue_await(&dialogue, MIN(deadline, probe_at), error);
        waiting = response == NULL && FAILED_WITH(error, TIMEOUT) && deadline_left(deadline) != 0 &&
                  servers_probe(client, link, &probe_at, error);
    }
    dialogue_end(&dialogue);
    client->stray_opens += response == NULL && failure_is_break(error);
    return response;
}

static bool is_redirect(const wire_response *response)
{
    return response != NULL && response->body_case == WIRE_RESPONSE(REDIRECT);
}

/* Frees the response. */
static bool take_redirect(wire_response *response, struct address *owner, struct error *error)
{
    bool valid = dialogue_read_redirect(response->redirect, owner, error);

    protobuf_c_message_free_unpacked(&response->base, NULL);
    return valid;
}

/* A second connection, which replaces the client's own if the session opens on it. */
struct attempt {
    struct matchd_client *client;
    wire_request *open;
    int64_t deadline;
    struct link *link;
    struct greeting greeting;
    wire_response *opened;
};

/* Returns whether the owner has opened the session or refused to. */
static bool ask_owner(struct attempt *attempt, struct address owner, struct error *error)
{
    struct matchd_client *client = attempt->client;

    for (int hop = 0; hop < MOST_HOPS; hop++) {
        int64_t deadline = MIN(attempt->deadline, servers_patience(client));

        if (!link_connect(attempt->link, &owner, deadline, error) ||
            !dialogue_greet(attempt->link, client->options.token, true, deadline,
                            &attempt->greeting, error) ||
            attempt->greeting.isolated)
            return false;

        wire_response *response =
            ask(client, attempt->link, attempt->open, attempt->deadline, error);
        if (!is_redirect(response)) {
            attempt->opened = response;
            return response != NULL || !failure_is_break(error);
        }
        if (!take_redirect(response, &owner, error))
            return false;
    }
    return false;
}

static void ask_to_be_forwarded(struct attempt *attempt, struct error *error)
{
    struct matchd_client *client = attempt->client;
    int64_t deadline = MIN(attempt->deadline, servers_patience(client));

    if (!link_connect_beside(attempt->link, client->link, deadline, error) ||
        !dialogue_greet(attempt->link, client->options.token, false, deadline, &attempt->greeting,
                        error)) {
        error_prefix(error, "cannot reach the session's owner, directly or through %s",
                     link_name(client->link));
        return;
    }
    attempt->opened = ask(client, attempt->link, attempt->open, attempt->deadline, error);
    if (is_redirect(attempt->opened)) {
        protobuf_c_message_free_unpacked(&attempt->opened->base, NULL);
        attempt->opened = NULL;
        failure_protocol(error, "a redirect that was not wanted");
    }
}

wire_response *redirect_follow(struct matchd_client *client, wire_request *open,
                               struct address owner, int64_t deadline, struct error *error)
{
    struct attempt attempt = {client, open, deadline,
                              .link = link_create_like(client->link, error)};

    if (attempt.link != NULL && !ask_owner(&attempt, owner, error))
        ask_to_be_forwarded(&attempt, error);
    if (attempt.opened == NULL) {
        link_destroy(attempt.link);
        return NULL;
    }
    link_destroy(client->link);
    client->link = attempt.link;
    servers_note_greeting(client, &attempt.greeting);
    return attempt.opened;
}

wire_response *redirect_open(struct matchd_client *client, wire_request *open, int64_t deadline,
                             struct error *error)
{
    wire_response *response = ask(client, client->link, open, deadline, error);
    struct address owner;

    if (!is_redirect(response))
        return response;
    if (!take_redirect(response, &owner, error))
        return NULL;
    return redirect_follow(client, open, owner, deadline, error);
}
