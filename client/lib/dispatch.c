#include "client/lib/dispatch.h"

static void note_refusal(struct matchd_client *client, uint64_t id, const struct error *refusal)
{
    /* A refusal can overtake others, and the later ones are only its consequences. */
    if (client->refused_id == 0 || id < client->refused_id) {
        client->refused_id = id;
        client->refusal = *refusal;
    }
}

static void close_open(struct matchd_client *client, struct packet *packet)
{
    if (packet->tally.operations == 0)
        client->call = NULL;
    client->progress.unanswered -= packet->tally.queries;
    outbox_close(&client->outbox, packet);
}

static void close_unanswered(struct matchd_client *client, struct packet *batch)
{
    if (batch == TAILQ_FIRST(&client->outbox.unanswered))
        answers_reset(&client->cursor);
    client->progress.unanswered -= batch->tally.queries;
    outbox_close_answered(&client->outbox, batch);
}

static void end_watch(struct watch *watch, const struct error *cause)
{
    watch->id = 0;
    watch->ending = *cause;
}

/* A node may pass on an Open long after the client has given it up, and that shuts the producer's
 * present connection out. The batches from this one on were not taken here, so if the session has
 * them after the break, that will show a real rival. */
static bool break_for_stray_open(struct matchd_client *client, struct packet *batch,
                                 struct error *error)
{
    client->stray_opens--;
    for (; batch != NULL && batch->sequence > 0; batch = TAILQ_NEXT(batch, entry))
        batch->written = 0;
    return FAIL(error, DISCONNECTED, "an earlier attempt to open the session has overtaken it");
}

static bool take_error(struct matchd_client *client, const wire_response *response,
                       struct error *error)
{
    struct packet *open = outbox_find(&client->outbox.open, response->id);
    struct packet *unanswered = outbox_find(&client->outbox.unanswered, response->id);

    failure_from_daemon(error, response->error);
    if (FAILED_WITH(error, PROTOCOL))
        return false;
    if (FAILED_WITH(error, CONFLICT) && open != NULL && open->sequence > 0 && client->clustered &&
        client->stray_opens > 0)
        return break_for_stray_open(client, open, error);
    if (FAILED_WITH(error, SHUTTING_DOWN)) {
        /* The daemon goes on to send what it owes, and closes. The rest is for its successor. */
        link_stop_sending(client->link);
    } else if (response->id != 0 && response->id == client->watch.id) {
        end_watch(&client->watch, error);
    } else if (unanswered != NULL) {
        note_refusal(client, response->id, error);
        close_unanswered(client, unanswered);
    } else if (open != NULL) {
        /* A daemon short of memory refuses a frame from its start. The rest must still go out. */
        note_refusal(client, response->id, error);
        open->refused = true;
    } else {
        return false;
    }
    return true;
}

static bool take_accepted(struct matchd_client *client, uint64_t id, const wire_accepted *accepted,
                          struct error *error)
{
    struct packet *batch = TAILQ_FIRST(&client->outbox.open);
    struct matchd_progress *progress = &client->progress;

    if (batch == NULL || batch->id != id || batch->tally.operations == 0 || batch->refused ||
        batch->written < batch->size)
        return failure_protocol(error, "an acknowledgement out of turn");
    if (accepted->repeat && !batch->resent)
        return failure_shared_producer(error, client->session.producer);
    if (!accepted->repeat && accepted->position < batch->tally.operations - batch->tally.flushes)
        return failure_protocol(error, "an impossible position");

    progress->acknowledged += batch->tally.operations;
    progress->sequence = batch->sequence;
    progress->position = batch->position = accepted->position;
    if (!accepted->repeat)
        client->session.floor = accepted->position;
    if (batch->tally.queries == 0)
        outbox_close(&client->outbox, batch);
    else if (accepted->repeat)
        return failure_answers_lost(error);
    else
        outbox_await_answers(&client->outbox, batch);
    return true;
}

static bool take_answers(struct matchd_client *client, uint64_t id, const wire_answers *answers,
                         struct error *error)
{
    struct packet *batch = TAILQ_FIRST(&client->outbox.unanswered);

    if (batch == NULL || batch->id != id)
        return failure_protocol(error, "answers out of turn");

    size_t owed = batch->tally.queries;
    if (!answers_deliver(&client->cursor, batch, answers, &client->session.listener, error))
        return false;
    client->progress.unanswered -= owed - batch->tally.queries;
    client->delivered = true;
    if (!answers->more)
        close_unanswered(client, batch);
    return true;
}

static bool take_redirect(struct matchd_client *client, const wire_redirect *redirect,
                          struct error *error)
{
    if (client->outbox.open_count > 1 || !TAILQ_EMPTY(&client->outbox.unanswered))
        return failure_protocol(error, "a redirect while it owed responses");
    if (!dialogue_read_redirect(redirect, client->call->redirect, error))
        return false;
    close_open(client, TAILQ_FIRST(&client->outbox.open));
    return true;
}

static bool take_for_call(struct matchd_client *client, const wire_response *response,
                          struct error *error)
{
    struct packet *packet = TAILQ_LAST(&client->outbox.open, packets);
    struct call *call = client->call;
    bool redirects = response->body_case == WIRE_RESPONSE(REDIRECT);

    if (call == NULL || response->id != packet->id ||
        (redirects ? call->redirect == NULL : response->body_case != call->expected) ||
        packet->refused || packet->written < packet->size)
        return failure_protocol(error, "a response to nothing that was asked");
    if (redirects)
        return take_redirect(client, response->redirect, error);
    /* The caller has now seen part of the result, and would see it twice. */
    call->unrepeatable = true;
    if (call->take != NULL && !call->take(call, response, error))
        return false;
    if (!call->more)
        close_open(client, packet);
    return true;
}

bool dispatch_response(struct matchd_client *client, const wire_response *response,
                       struct error *error)
{
    struct watch *watch = &client->watch;

    if (response->body_case == WIRE_RESPONSE(ERROR))
        return take_error(client, response, error);
    client->outage.over_at = 0;
    if (response->body_case == WIRE_RESPONSE(ACCEPTED))
        return take_accepted(client, response->id, response->accepted, error);
    if (response->body_case == WIRE_RESPONSE(ANSWERS))
        return take_answers(client, response->id, response->answers, error);
    if (response->body_case == WIRE_RESPONSE(CHANGES) && watch->id != 0 &&
        response->id == watch->id) {
        client->delivered = true;
        return watch->take(watch, response->changes, error);
    }
    return take_for_call(client, response, error);
}

void dispatch_discard_refused(struct matchd_client *client)
{
    struct packet *packet = TAILQ_FIRST(&client->outbox.open);

    while (packet != NULL && !packet->refused)
        packet = TAILQ_NEXT(packet, entry);
    while (packet != NULL) {
        struct packet *next = TAILQ_NEXT(packet, entry);

        close_open(client, packet);
        packet = next;
    }
}

void dispatch_break(struct matchd_client *client)
{
    struct error cause;

    dispatch_discard_refused(client);
    client->stray_opens += client->call != NULL && client->call->redirect != NULL;
    if (client->watch.id != 0) {
        FAIL(&cause, DISCONNECTED,
             "the connection broke, and changes may have been missed; watch again");
        end_watch(&client->watch, &cause);
    }
    if (client->call != NULL && client->call->unrepeatable) {
        FAIL(&cause, DISCONNECTED,
             "the connection broke before the request's result was in; try it again");
        note_refusal(client, client->call->request.id, &cause);
        close_open(client, TAILQ_LAST(&client->outbox.open, packets));
    }
}
