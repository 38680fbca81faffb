#include "client/lib/exchange.h"

#include <sys/param.h>

#include "client/lib/deadline.h"
#include "client/lib/dispatch.h"
#include "client/lib/redirect.h"
#include "client/lib/resume.h"
#include "client/lib/servers.h"

#define REDIRECT_PAUSE_MS 100

bool exchange_check(const struct matchd_client *client, struct matchd_error *error)
{
    return !client->ended || failure_export(&client->ending, error);
}

/* client->ending holds the cause. */
static bool end(struct matchd_client *client)
{
    link_disconnect(client->link);
    client->ended = true;
    client->call = NULL;
    return false;
}

static bool dispatch_all(struct matchd_client *client, struct error *error)
{
    wire_response *response;

    while (link_next(client->link, &response, error)) {
        if (response == NULL)
            return true;

        bool taken = dispatch_response(client, response, error);
        client->probe_at = 0;
        protobuf_c_message_free_unpacked(&response->base, NULL);
        if (!taken)
            return false;
    }
    return false;
}

/* Rides out the failure in client->ending if that is a break, and otherwise ends the client. */
static void recover(struct matchd_client *client)
{
    struct error *error = &client->ending;

    while (FAILED_WITH(error, DISCONNECTED)) {
        dispatch_break(client);
        if (!resume_after_break(client, error))
            break;
        if (dispatch_all(client, error))
            return;
    }
    end(client);
}

static void receive(struct matchd_client *client)
{
    if (!link_receive(client->link, &client->ending) || !dispatch_all(client, &client->ending))
        recover(client);
}

/* A client that could not resume elsewhere has nothing to gain by leaving. */
static int64_t next_probe(struct matchd_client *client)
{
    bool expects = client->outbox.open_count > 0 || !TAILQ_EMPTY(&client->outbox.unanswered) ||
                   client->watch.id != 0;

    if (!expects || client->options.retry_ms < 0 || client_in_private_session(client))
        return DEADLINE_NEVER;
    if (client->probe_at == 0)
        client->probe_at = servers_first_probe(client);
    return client->probe_at;
}

/* Returns whether it has left the server. */
static bool leave_if_stuck(struct matchd_client *client)
{
    if (client->ended || deadline_left(next_probe(client)) != 0 ||
        servers_probe(client, client->link, &client->probe_at, &client->ending))
        return false;
    recover(client);
    return true;
}

/* Waits once and acts on what is ready. Returns the link_events, where a break counts as input. */
static unsigned turn(struct matchd_client *client, int descriptor, int64_t deadline)
{
    unsigned events;

    do {
        events = link_wait(client->link, client->outbox.unwritten != NULL, descriptor,
                           MIN(deadline, next_probe(client)));
        if (events & LINK_OUTPUT)
            outbox_write(&client->outbox, client->link);
        if (events & LINK_INPUT)
            receive(client);
        if (leave_if_stuck(client))
            events |= LINK_INPUT;
    } while (events == 0 && deadline_left(deadline) != 0);
    return events;
}

static bool has_room(const struct matchd_client *client)
{
    return client->outbox.unwritten == NULL && !outbox_is_full(&client->outbox);
}

static bool is_drained(const struct matchd_client *client)
{
    const struct packet *packet = TAILQ_FIRST(&client->outbox.open);

    while (packet != NULL && packet->refused)
        packet = TAILQ_NEXT(packet, entry);
    return packet == NULL && client->outbox.unwritten == NULL;
}

/* Numbered batches after a refused one are refused as gaps, so the session holds exactly what is
 * acknowledged, and the numbering goes on from there. */
static bool report_refusal(struct matchd_client *client, struct matchd_error *error)
{
    dispatch_discard_refused(client);
    client->progress.unanswered -= client->draft.tally.queries;
    client->progress.submitted = client->progress.acknowledged;
    client->session.last_sequence = client->progress.sequence;
    client->refused_id = 0;
    draft_clear(&client->draft);
    return failure_export(&client->refusal, error);
}

static bool serve_until(struct matchd_client *client, bool (*done)(const struct matchd_client *),
                        struct matchd_error *error)
{
    int32_t timeout_ms = client->options.response_timeout_ms;

    if (timeout_ms >= 0 && client->call != NULL)
        timeout_ms += MIN(client->call->wait_ms, INT32_MAX - timeout_ms);
    while (!client->ended && !(client->refused_id != 0 ? is_drained : done)(client)) {
        if (turn(client, -1, deadline_after(timeout_ms)) != 0)
            continue;
        FAIL(&client->ending, TIMEOUT,
             "%s has been silent for %g s; see the daemon's log, or allow it more time",
             link_name(client->link), timeout_ms / 1000.0);
        end(client);
    }
    return exchange_check(client, error) &&
           (client->refused_id == 0 || report_refusal(client, error));
}

/* An idle client keeps a few kilobytes. */
static void trim(struct matchd_client *client)
{
    if (client->outbox.open_count > 0 || !TAILQ_EMPTY(&client->outbox.unanswered))
        return;
    outbox_trim(&client->outbox);
    draft_trim(&client->draft);
    link_trim(client->link);
}

/* A daemon that stops sends its notice and then closes, which may take two reads. */
bool exchange_look_for_break(struct matchd_client *client, struct matchd_error *error)
{
    for (int reads = 0; reads < 2 && !client->ended && client->outbox.open_count == 0; reads++)
        if (turn(client, -1, deadline_after(0)) == 0)
            break;
    return exchange_check(client, error);
}

bool exchange_send(struct matchd_client *client, struct matchd_error *error)
{
    outbox_write(&client->outbox, client->link);
    receive(client);
    leave_if_stuck(client);
    return serve_until(client, has_room, error);
}

bool exchange_drain(struct matchd_client *client, struct matchd_error *error)
{
    outbox_write(&client->outbox, client->link);
    if (!serve_until(client, is_drained, error))
        return false;
    trim(client);
    return true;
}

bool exchange_call(struct matchd_client *client, struct call *call, struct matchd_error *error)
{
    struct error cause;

    if (outbox_add(&client->outbox, &call->request, &cause) == NULL)
        return failure_export(&cause, error);
    call->client = client;
    client->call = call;
    return exchange_drain(client, error);
}

static bool take_opened_elsewhere(struct matchd_client *client, struct call *call,
                                  wire_response *response, struct matchd_error *error)
{
    dispatch_break(client);
    if (!call->take(call, response, &client->ending))
        end(client);
    protobuf_c_message_free_unpacked(&response->base, NULL);
    return exchange_check(client, error);
}

/* If the way to the owner breaks, the first node is asked again, which rides out its own end. */
bool exchange_open(struct matchd_client *client, struct call *call, struct matchd_error *error)
{
    int64_t retry_until = 0;
    struct error cause;

    for (;;) {
        struct address owner = {0};

        call->redirect = &owner;
        bool answered = exchange_call(client, call, error);
        call->redirect = NULL;
        if (!answered || owner.host[0] == '\0')
            return answered;

        int64_t deadline = deadline_after(client->options.response_timeout_ms);
        wire_response *response = redirect_follow(client, &call->request, owner, deadline, &cause);
        if (response != NULL)
            return take_opened_elsewhere(client, call, response, error);
        if (retry_until == 0)
            retry_until = deadline_after(MAX(client->options.retry_ms, 0));
        if (!failure_is_break(&cause) || deadline_left(MIN(deadline, retry_until)) == 0)
            return failure_export(&cause, error);
        deadline_poll(NULL, 0, deadline_after(REDIRECT_PAUSE_MS));
    }
}

enum matchd_event exchange_wait(struct matchd_client *client, int descriptor, int64_t deadline,
                                struct matchd_error *error)
{
    struct error *watch_ending = &client->watch.ending;

    for (bool expired = false; watch_ending->code == 0; expired = deadline_left(deadline) == 0) {
        if (client->delivered)
            return MATCHD_EVENT_DELIVERED;
        if (expired) {
            trim(client);
            return MATCHD_EVENT_TIMEOUT;
        }

        unsigned events = turn(client, descriptor, deadline);
        if (!serve_until(client, has_room, error))
            return MATCHD_EVENT_FAILED;
        if (events & LINK_OTHER && watch_ending->code == 0)
            return MATCHD_EVENT_READABLE;
    }
    if (client->watch.restart != NULL && FAILED_WITH(watch_ending, DISCONNECTED))
        return client->watch.restart(client->watch.context, error) ? MATCHD_EVENT_DELIVERED
                                                                   : MATCHD_EVENT_FAILED;
    failure_export(watch_ending, error);
    watch_ending->code = 0;
    return MATCHD_EVENT_FAILED;
}
