#include "client/lib/resume.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/param.h>
#include <sys/random.h>

#include "client/lib/deadline.h"
#include "client/lib/redirect.h"
#include "client/lib/servers.h"

#define FIRST_PAUSE_MS 10
#define LONGEST_PAUSE_MS 1000

bool resume_lacks_producer(const struct matchd_client *client, const struct session *session)
{
    return session->producer[0] == '\0' && (!client->server.read_only || session->name[0] == '\0');
}

bool resume_make_up_producer(struct session *session, struct error *error)
{
    uint64_t random[2];

    if (getentropy(random, sizeof random) != 0)
        return FAIL(error, UNSUPPORTED, "the system gives no random bytes (%s); name a producer",
                    strerror(errno));
    snprintf(session->producer, sizeof session->producer, "%016" PRIx64 "%016" PRIx64, random[0],
             random[1]);
    session->temporary_producer = true;
    return true;
}

void resume_note_opened(struct session *session, const wire_opened *opened)
{
    session->identity = opened->identity;
    session->floor = opened->position;
    session->weighted = opened->settings != NULL && opened->settings->weighted;
}

wire_open resume_open_request(const struct session *session)
{
    wire_open open = WIRE_INIT(OPEN);

    open.session = dialogue_bytes(session->name);
    open.producer = dialogue_bytes(session->producer);
    open.temporary_producer = session->temporary_producer;
    return open;
}

bool resume_connect(struct matchd_client *client, struct error *error)
{
    if (servers_connect(client, deadline_after(client->options.connect_timeout_ms), error))
        return true;
    if (FAILED_WITH(error, DISCONNECTED))
        FAIL(error, CONNECT, "it hung up before its welcome; check that it is a matchd%s",
             client->options.tls ? "" : ", and turn TLS on if it serves TLS");
    return error_prefix(error, "cannot connect to %s", client->options.server);
}

static bool explain_missing_session(const struct matchd_client *client, struct error *error)
{
    const char *name = client->session.name;

    if (client->server.durable)
        return FAIL(error, NO_SESSION, "session \"%s\" was dropped while the connection was down",
                    name);
    return FAIL(error, BATCHES_LOST,
                "the daemon is back without session \"%s\"; start it with --state-dir to keep "
                "sessions, and send everything again",
                name);
}

/* Batches up to `sequence` got through unacknowledged. Sending them again is harmless and brings
 * the acknowledgement, but not their answers. */
static bool check_answers(struct matchd_client *client, uint64_t sequence, struct error *error)
{
    const struct packet *packet;
    size_t operations = 0;
    size_t queries = 0;

    TAILQ_FOREACH (packet, &client->outbox.open, entry) {
        if (packet->sequence > 0 && packet->sequence <= sequence) {
            operations += packet->tally.operations;
            queries += packet->tally.queries;
        }
    }
    if (queries == 0)
        return true;
    client->progress.acknowledged += operations;
    client->progress.sequence = sequence;
    return failure_answers_lost(error);
}

static bool check_opened(struct matchd_client *client, const wire_opened *opened,
                         struct error *error)
{
    struct session *session = &client->session;
    bool replaced = opened->identity != session->identity;

    if (opened->sequence < client->progress.sequence || (replaced && client->progress.sequence > 0))
        return FAIL(error, BATCHES_LOST,
                    "session \"%s\" is back without batches that were acknowledged: it was made "
                    "anew, restored, or not synced to disk; check it before sending more",
                    session->name);
    if (opened->sequence > session->last_sequence)
        return failure_shared_producer(error, session->producer);
    if (opened->sequence == 0)
        resume_note_opened(session, opened);
    return check_answers(client, opened->sequence, error);
}

/* Whether the session, which does not know our producer, may have known it and forgotten it. */
static bool may_be_forgotten(const struct matchd_client *client, const wire_opened *opened)
{
    const struct session *session = &client->session;
    uint64_t earliest = client->progress.sequence > 0 ? session->floor : session->floor + 1;

    return session->temporary_producer && opened->identity == session->identity &&
           opened->sequence == 0 && opened->forgotten_position >= MAX(earliest, 1);
}

/* The name must be a new one, since a later restart could bring the old one's number back. */
static bool begin_as_new_producer(struct matchd_client *client, const wire_opened *opened,
                                  struct error *error)
{
    const struct packet *first = TAILQ_FIRST(&client->outbox.open);

    if (first != NULL && first->sequence > 0)
        return FAIL(error, FORGOTTEN,
                    "so many clients have written to session \"%s\" since this one that it cannot "
                    "tell whether it took the last batches; check it before sending them again",
                    client->session.name);
    client->progress.sequence = client->session.last_sequence = 0;
    resume_note_opened(&client->session, opened);
    return resume_make_up_producer(&client->session, error);
}

static bool open_again(struct matchd_client *client, int64_t deadline, bool *renamed,
                       struct error *error)
{
    wire_request request = WIRE_INIT(REQUEST);
    wire_open open = resume_open_request(&client->session);

    request.body_case = WIRE_REQUEST(OPEN);
    request.open = &open;

    wire_response *response = redirect_open(client, &request, deadline, error);
    if (response == NULL)
        return FAILED_WITH(error, NO_SESSION) && explain_missing_session(client, error);

    *renamed = may_be_forgotten(client, response->opened);
    bool intact = *renamed ? begin_as_new_producer(client, response->opened, error)
                           : check_opened(client, response->opened, error);
    protobuf_c_message_free_unpacked(&response->base, NULL);
    return intact;
}

static bool reopen(struct matchd_client *client, int64_t deadline, struct error *error)
{
    bool renamed = false;

    return open_again(client, deadline, &renamed, error) &&
           (!renamed || open_again(client, deadline, &renamed, error));
}

static bool may_pass(const struct matchd_client *client, const struct error *error)
{
    return failure_is_break(error) || FAILED_WITH(error, LIMIT) ||
           (client->clustered && FAILED_WITH(error, STORAGE));
}

/* Between half and all of the pause, so that clients do not return in step. */
static void back_off(struct outage *outage)
{
    int32_t half = outage->pause_ms / 2;
    int32_t jitter = (int32_t)(deadline_after(0) % (half + 1));

    deadline_poll(NULL, 0, MIN(deadline_after(half + jitter), outage->deadline));
    outage->pause_ms = MIN(2 * outage->pause_ms, LONGEST_PAUSE_MS);
}

/* The last attempt starts at the outage's deadline, and gets a moment past it. */
static int64_t attempt_deadline(const struct matchd_client *client)
{
    return MIN(deadline_after(client->options.connect_timeout_ms),
               MAX(client->outage.deadline, deadline_after(LONGEST_PAUSE_MS)));
}

static bool reconnect(struct matchd_client *client, struct error *error)
{
    const struct matchd_options *options = &client->options;
    struct outage *outage = &client->outage;

    if (deadline_left(outage->over_at) == 0)
        *outage = (struct outage){deadline_after(options->retry_ms), .pause_ms = FIRST_PAUSE_MS};
    while (deadline_left(outage->deadline) > 0) {
        back_off(outage);
        if (servers_connect(client, attempt_deadline(client), error) &&
            (!client->session.open || reopen(client, attempt_deadline(client), error))) {
            outage->over_at = client->outbox.open_count > 0 ? deadline_after(options->retry_ms) : 0;
            return true;
        }
        if (!may_pass(client, error))
            return false;
    }
    return FAIL(error, DISCONNECTED, "lost the connection to %s and gave up after %g s: %s",
                options->server, options->retry_ms / 1000.0, error->message);
}

bool resume_after_break(struct matchd_client *client, struct error *error)
{
    const struct matchd_options *options = &client->options;
    bool is_private = client_in_private_session(client);

    link_disconnect(client->link);
    if (is_private || options->retry_ms < 0)
        return FAIL(error, DISCONNECTED, "lost the connection to %s (%s)%s; see the daemon's log",
                    link_name(client->link), error->message,
                    is_private ? ", and the private session with it" : "");
    if (!TAILQ_EMPTY(&client->outbox.unanswered))
        return failure_answers_lost(error);
    if (options->on_retry != NULL) {
        error_prefix(error, "lost the connection to %s", link_name(client->link));
        options->on_retry(options->context, error->message);
    }
    if (!reconnect(client, error))
        return false;
    client->progress.reconnects++;
    outbox_rewind(&client->outbox);
    return true;
}
