/* Requests about the matching as a whole. */
#include <stdlib.h>
#include <sys/param.h>

#include "client/lib/stream.h"
#include "proto/text.h"

/* Even, so that no piece splits a pair. */
#define PIECE_VERTICES 512

/* A chunk's vertices, taken a piece at a time. */
struct pieces {
    struct vertices_reader reader;
    size_t left;
    size_t count;
    struct matchd_vertex vertices[PIECE_VERTICES];
    const double *weights; /* of this piece and those left, or NULL */
};

static bool count_vertices(const wire_vertices *vertices, bool in_pairs, size_t *count,
                           struct error *error)
{
    return answers_check_vertices(vertices, false, count, error) &&
           (!in_pairs || *count % 2 == 0 || failure_protocol(error, "half a pair"));
}

static void take_piece(struct pieces *pieces)
{
    if (pieces->weights != NULL)
        pieces->weights += pieces->count / 2;
    pieces->count = MIN(pieces->left, PIECE_VERTICES);
    pieces->left -= pieces->count;
    for (size_t i = 0; i < pieces->count; i++)
        answers_next_vertex(&pieces->reader, &pieces->vertices[i]);
}

struct lister {
    matchd_listing_callback *callback;
    void *context;
    bool in_pairs;
    uint64_t offset;
};

static bool take_listing(struct call *call, const wire_response *response, struct error *error)
{
    struct lister *lister = call->context;
    const wire_listing *chunk = response->listing;
    struct pieces pieces;

    if (!count_vertices(chunk->vertices, lister->in_pairs, &pieces.left, error) ||
        !answers_check_weights(chunk->weights, chunk->n_weights,
                               call->request.list->weights ? pieces.left / 2 : 0, error))
        return false;
    pieces.count = 0;
    pieces.weights = call->request.list->weights ? answers_weights(chunk->weights) : NULL;
    pieces.reader = vertices_read(chunk->vertices);
    do {
        take_piece(&pieces);

        struct matchd_listing listing = {chunk->position, chunk->pairs,
                                         lister->offset,  pieces.vertices,
                                         pieces.count,    chunk->more || pieces.left > 0,
                                         pieces.weights};
        if (!lister->callback(lister->context, &listing))
            return failure_stopped(error);
        lister->offset += pieces.count;
    } while (pieces.left > 0);
    call->more = chunk->more;
    return true;
}

static bool request_listing(struct matchd_client *client, enum matchd_subject subject, bool weights,
                            matchd_listing_callback *callback, void *context,
                            struct matchd_error *error)
{
    bool in_pairs = subject != MATCHD_SUBJECT_COVER && subject != MATCHD_SUBJECT_FREE;
    struct lister lister = {callback, context, .in_pairs = in_pairs};
    struct call call = EXCHANGE_CALL(LIST, LISTING, take_listing, &lister);
    wire_list list = WIRE_INIT(LIST);

    list.subject = (Matchd__V1__Subject)subject;
    list.weights = weights;
    call.request.list = &list;
    return stream_call(client, &call, error);
}

bool matchd_list(struct matchd_client *client, enum matchd_subject subject,
                 matchd_listing_callback *callback, void *context, struct matchd_error *error)
{
    return request_listing(client, subject, false, callback, context, error);
}

bool matchd_list_weighted(struct matchd_client *client, enum matchd_subject subject,
                          matchd_listing_callback *callback, void *context,
                          struct matchd_error *error)
{
    struct error cause;

    if (subject == MATCHD_SUBJECT_COVER || subject == MATCHD_SUBJECT_FREE) {
        FAIL(&cause, INVALID, "only pairs and edges have weights, not vertices");
        return failure_export(&cause, error);
    }
    return stream_need_weights(client, error) &&
           request_listing(client, subject, true, callback, context, error);
}

static bool deliver_changes(const struct watch *watch, const wire_changes *chunk, bool joined,
                            size_t count, bool more)
{
    struct pieces pieces;

    pieces.reader = vertices_read(joined ? chunk->joined : chunk->parted);
    pieces.left = count;
    pieces.count = 0;
    pieces.weights = joined && watch->weighted ? answers_weights(chunk->weights) : NULL;
    do {
        take_piece(&pieces);

        struct matchd_changes changes = {chunk->position, pieces.vertices,         pieces.count,
                                         joined,          more || pieces.left > 0, pieces.weights};
        if (!watch->callback(watch->context, &changes))
            return false;
    } while (pieces.left > 0);
    return true;
}

static bool explain_stop(const struct watch *watch, struct error *error)
{
    return watch->out_of_memory ? error_no_memory(error) : failure_stopped(error);
}

static bool take_changes(struct watch *watch, const wire_changes *chunk, struct error *error)
{
    size_t parted;
    size_t joined;

    if (!count_vertices(chunk->parted, true, &parted, error) ||
        !count_vertices(chunk->joined, true, &joined, error) ||
        !answers_check_weights(chunk->weights, chunk->n_weights, watch->weighted ? joined / 2 : 0,
                               error))
        return false;
    if (parted > 0 && watch->joining)
        return failure_protocol(error, "partings after joinings");
    watch->joining = chunk->more && (watch->joining || joined > 0);
    if (parted > 0 && !deliver_changes(watch, chunk, false, parted, chunk->more || joined > 0))
        return explain_stop(watch, error);
    /* An update without changes is still reported, for its position and its end. */
    if ((joined > 0 || (parted == 0 && !chunk->more)) &&
        !deliver_changes(watch, chunk, true, joined, chunk->more))
        return explain_stop(watch, error);
    return true;
}

static bool take_first_changes(struct call *call, const wire_response *response,
                               struct error *error)
{
    struct watch *watch = &call->client->watch;

    call->more = response->changes->more;
    if (!call->more)
        watch->id = response->id;
    return take_changes(watch, response->changes, error);
}

bool matchd_watch(struct matchd_client *client, matchd_changes_callback *callback, void *context,
                  struct matchd_error *error)
{
    struct call call = EXCHANGE_CALL(WATCH, CHANGES, take_first_changes, NULL);
    wire_watch watch = WIRE_INIT(WATCH);
    struct error cause;

    if (!matchd_sync(client, error))
        return false;
    if (client->watch.id != 0) {
        FAIL(&cause, INVALID, "this client is watching already; use another for a second watch");
        return failure_export(&cause, error);
    }
    /* Left until a first batch, this would end the watch. */
    if (!stream_need_producer(client, error))
        return false;
    client->watch = (struct watch){.callback = callback,
                                   .context = context,
                                   .weighted = client->session.weighted,
                                   .take = take_changes};
    call.request.watch = &watch;
    return exchange_call(client, &call, error);
}

static bool take_verdict(struct call *call, const wire_response *response, struct error *error)
{
    struct matchd_client *client = call->client;
    const wire_verdict *verdict = response->verdict;
    char fault[ERROR_MESSAGE_SIZE];

    text_escape(fault, sizeof fault, verdict->fault, strlen(verdict->fault));
    if (!client_keep_text(client, strdup(fault), error))
        return false;
    client->result.verdict =
        (struct matchd_verdict){verdict->position, verdict->edges,      verdict->pairs,
                                verdict->sound,    client->result_text, verdict->weight};
    return true;
}

const struct matchd_verdict *matchd_verify(struct matchd_client *client, struct matchd_error *error)
{
    struct call call = EXCHANGE_CALL(VERIFY, VERDICT, take_verdict, NULL);
    wire_verify verify = WIRE_INIT(VERIFY);

    call.request.verify = &verify;
    return stream_call(client, &call, error) ? &client->result.verdict : NULL;
}

static bool take_maximized(struct call *call, const wire_response *response, struct error *error)
{
    const wire_maximized *maximized = response->maximized;

    (void)error;
    call->client->result.maximized =
        (struct matchd_maximized){maximized->position, maximized->pairs,  maximized->gained,
                                  maximized->proven,   maximized->weight, maximized->weight_gained};
    return true;
}

const struct matchd_maximized *matchd_maximize(struct matchd_client *client, int32_t time_limit_ms,
                                               struct matchd_error *error)
{
    struct call call = EXCHANGE_CALL(MAXIMIZE, MAXIMIZED, take_maximized, NULL);
    wire_maximize maximize = WIRE_INIT(MAXIMIZE);

    maximize.time_limit_ms = time_limit_ms > 0 ? (uint32_t)time_limit_ms : 0;
    call.request.maximize = &maximize;
    /* It changes the session, so it must not follow a batch that may yet be refused. */
    if (!matchd_sync(client, error) || !exchange_call(client, &call, error))
        return NULL;
    return &client->result.maximized;
}
