#include "client/lib/stream.h"

#include "client/lib/deadline.h"
#include "client/lib/resume.h"

struct matchd_vertex matchd_number(uint64_t number)
{
    return (struct matchd_vertex){.number = number};
}

struct matchd_vertex matchd_text(const char *text)
{
    /* NULL would otherwise pass for the number 0. As an empty name it is refused. */
    if (text == NULL)
        text = "";
    return (struct matchd_vertex){.text = text, .length = strlen(text)};
}

static bool take_reopened(struct call *call, const wire_response *response, struct error *error)
{
    (void)error;
    resume_note_opened(call->context, response->opened);
    return true;
}

bool stream_need_producer(struct matchd_client *client, struct matchd_error *error)
{
    if (!client->session.open || !resume_lacks_producer(client, &client->session))
        return true;

    struct session session = client->session;
    struct call call = EXCHANGE_CALL(OPEN, OPENED, take_reopened, &session);
    struct error cause;

    if (!resume_make_up_producer(&session, &cause))
        return failure_export(&cause, error);

    wire_open open = resume_open_request(&session);
    call.request.open = &open;
    if (!exchange_open(client, &call, error))
        return false;
    client->session = session;
    return true;
}

bool stream_need_weights(const struct matchd_client *client, struct matchd_error *error)
{
    struct error cause;

    if (client->session.weighted || !client->session.open)
        return true;
    FAIL(&cause, INVALID, "the session has no weights, since it was not created as weighted");
    return failure_export(&cause, error);
}

bool stream_seal(struct matchd_client *client, struct matchd_error *error)
{
    struct draft *draft = &client->draft;
    struct session *session = &client->session;
    wire_request request = WIRE_INIT(REQUEST);
    wire_batch batch = WIRE_INIT(BATCH);
    struct error cause;

    if (!exchange_check(client, error))
        return false;
    if (draft->tally.operations == 0)
        return true;
    if (!exchange_look_for_break(client, error) || !stream_need_producer(client, error))
        return false;

    wire_vertices vertices = vertices_written(&draft->vertices);
    batch.operations = (ProtobufCBinaryData){draft->tally.operations, draft->kinds};
    batch.vertices = &vertices;
    batch.lifetimes_ms = draft->lifetimes_ms;
    batch.n_lifetimes_ms = draft->lifetime_count;
    batch.weights = draft->weights;
    batch.n_weights = draft->weight_count;
    batch.sequence = session->producer[0] != '\0' ? session->last_sequence + 1 : 0;
    request.body_case = WIRE_REQUEST(BATCH);
    request.batch = &batch;

    struct packet *packet = outbox_add(&client->outbox, &request, &cause);
    if (packet == NULL)
        return failure_export(&cause, error);
    packet->tally = draft->tally;
    packet->sequence = session->last_sequence = batch.sequence;
    draft_clear(draft);
    return true;
}

bool stream_call(struct matchd_client *client, struct call *call, struct matchd_error *error)
{
    return stream_seal(client, error) && exchange_call(client, call, error);
}

bool matchd_submit_weighted(struct matchd_client *client, const struct matchd_operation *operations,
                            const uint32_t *lifetimes_ms, const double *weights, size_t count,
                            struct matchd_error *error)
{
    struct error cause;

    if (!exchange_check(client, error) || (weights != NULL && !stream_need_weights(client, error)))
        return false;
    if (!client->session.open) {
        FAIL(&cause, NO_SESSION, "no session is open; call matchd_open first");
        return failure_export(&cause, error);
    }
    for (;;) {
        size_t queries = client->draft.tally.queries;
        size_t added;
        enum draft_status status =
            weights == NULL ? draft_add(&client->draft, operations, lifetimes_ms, count,
                                        client->max_frame, &added, &cause)
                            : draft_add_weighted(&client->draft, operations, lifetimes_ms, weights,
                                                 count, client->max_frame, &added, &cause);

        client->progress.submitted += added;
        client->progress.unanswered += client->draft.tally.queries - queries;
        if (status != DRAFT_FULL)
            return status == DRAFT_DONE || failure_export(&cause, error);
        if (!matchd_push(client, error))
            return false;
        operations += added;
        if (lifetimes_ms != NULL)
            lifetimes_ms += added;
        if (weights != NULL)
            weights += added;
        count -= added;
    }
}

bool matchd_submit_for(struct matchd_client *client, const struct matchd_operation *operations,
                       const uint32_t *lifetimes_ms, size_t count, struct matchd_error *error)
{
    return matchd_submit_weighted(client, operations, lifetimes_ms, NULL, count, error);
}

bool matchd_submit(struct matchd_client *client, const struct matchd_operation *operations,
                   size_t count, struct matchd_error *error)
{
    return matchd_submit_for(client, operations, NULL, count, error);
}

bool matchd_join(struct matchd_client *client, struct matchd_vertex vertex, uint32_t lifetime_ms,
                 struct matchd_error *error)
{
    return matchd_submit_for(client, &(struct matchd_operation){MATCHD_JOIN, .u = vertex},
                             &lifetime_ms, 1, error);
}

bool matchd_insert(struct matchd_client *client, struct matchd_vertex u, struct matchd_vertex v,
                   struct matchd_error *error)
{
    return matchd_submit(client, &(struct matchd_operation){MATCHD_INSERT, u, v}, 1, error);
}

bool matchd_insert_weighted(struct matchd_client *client, struct matchd_vertex u,
                            struct matchd_vertex v, double weight, struct matchd_error *error)
{
    return matchd_submit_weighted(client, &(struct matchd_operation){MATCHD_INSERT, u, v}, NULL,
                                  &weight, 1, error);
}

bool matchd_delete(struct matchd_client *client, struct matchd_vertex u, struct matchd_vertex v,
                   struct matchd_error *error)
{
    return matchd_submit(client, &(struct matchd_operation){MATCHD_DELETE, u, v}, 1, error);
}

bool matchd_remove(struct matchd_client *client, struct matchd_vertex vertex,
                   struct matchd_error *error)
{
    return matchd_submit(client, &(struct matchd_operation){MATCHD_REMOVE, .u = vertex}, 1, error);
}

bool matchd_push(struct matchd_client *client, struct matchd_error *error)
{
    return stream_seal(client, error) &&
           (client->outbox.unwritten == NULL || exchange_send(client, error));
}

bool matchd_sync(struct matchd_client *client, struct matchd_error *error)
{
    return stream_seal(client, error) && exchange_drain(client, error);
}

static bool take_flushed(struct call *call, const wire_response *response, struct error *error)
{
    uint64_t *position = call->context;

    if (call->client->progress.unanswered > 0 && call->client->refused_id == 0)
        return failure_protocol(error, "the end of a flush ahead of its answers");
    if (position != NULL)
        *position = response->flushed->position;
    return true;
}

bool matchd_flush(struct matchd_client *client, uint64_t *position, struct matchd_error *error)
{
    struct call call = EXCHANGE_CALL(FLUSH, FLUSHED, take_flushed, position);
    wire_flush flush = WIRE_INIT(FLUSH);

    call.request.flush = &flush;
    return stream_call(client, &call, error);
}

enum matchd_event matchd_wait(struct matchd_client *client, int descriptor, int32_t timeout_ms,
                              struct matchd_error *error)
{
    int64_t deadline = deadline_after(timeout_ms);

    client->delivered = false;
    if (!matchd_push(client, error))
        return MATCHD_EVENT_FAILED;
    return exchange_wait(client, descriptor, deadline, error);
}
