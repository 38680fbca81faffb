/* Reserving pairs, and ending the reservations. These requests change the session, so each waits
 * for the batches before it, which may yet be refused. */
#include <inttypes.h>
#include <stdlib.h>
#include <sys/param.h>

#include "client/lib/deadline.h"
#include "client/lib/stream.h"

/* More than a Confirm or Release spends on anything but its ids. */
#define FRAME_OVERHEAD 32

#define AGREES(name) ((int)MATCHD_##name == (name))

_Static_assert(AGREES(ENDING_UNKNOWN) && AGREES(ENDING_CONFIRMED) && AGREES(ENDING_RELEASED) &&
                   AGREES(ENDING_DECLINED) && AGREES(ENDING_LAPSED) && AGREES(ENDING_BROKEN),
               "the public endings are the protocol's");

/* What `result` shows. The arrays and the names follow in the same block. */
struct reservations {
    struct matchd_reserved result;
    uint64_t *ids;
    double *weights;
    enum matchd_ending *endings; /* for matchd_take */
    struct matchd_vertex vertices[];
};

static struct reservations *copy_reservations(const wire_reserved *reserved, bool weighted)
{
    size_t count = reserved->n_ids;
    size_t text_size = reserved->pairs != NULL ? reserved->pairs->text.len : 0;
    size_t each = 2 * sizeof(struct matchd_vertex) + sizeof(uint64_t) + sizeof(enum matchd_ending);
    struct reservations *copy =
        malloc(sizeof *copy + count * each + reserved->n_weights * sizeof(double) + text_size);
    struct vertices_reader reader = vertices_read(reserved->pairs);

    if (copy == NULL)
        return NULL;
    copy->ids = (uint64_t *)(copy->vertices + 2 * count);
    copy->weights = (double *)(copy->ids + count);
    copy->endings = (enum matchd_ending *)(copy->weights + reserved->n_weights);
    copy->result = (struct matchd_reserved){reserved->position, count, copy->ids, copy->vertices,
                                            weighted ? copy->weights : NULL};
    if (text_size > 0) {
        reader.text = memcpy(copy->endings + count, reader.text, text_size);
        reader.text_end = reader.text + text_size;
    }
    for (size_t i = 0; i < count; i++) {
        copy->ids[i] = reserved->ids[i];
        if (weighted)
            copy->weights[i] = reserved->weights[i];
        answers_next_vertex(&reader, &copy->vertices[2 * i]);
        answers_next_vertex(&reader, &copy->vertices[2 * i + 1]);
    }
    return copy;
}

static bool take_reserved(struct call *call, const wire_response *response, struct error *error)
{
    const wire_reserved *reserved = response->reserved;
    bool weighted = call->client->session.weighted;
    size_t vertices;

    if (!answers_check_vertices(reserved->pairs, false, &vertices, error) ||
        !answers_check_weights(reserved->weights, reserved->n_weights,
                               weighted ? reserved->n_ids : 0, error))
        return false;
    if (vertices != 2 * reserved->n_ids || reserved->n_ids > call->request.reserve->count)
        return failure_protocol(error, "the wrong number of reservations");
    free(call->client->reservations);
    call->client->reservations = copy_reservations(reserved, weighted);
    return call->client->reservations != NULL || error_no_memory(error);
}

/* A wait that a break or a stopping daemon cuts short is taken up again for the time left. */
static bool reserve_by(struct matchd_client *client, uint32_t count, uint32_t lease_ms,
                       int64_t deadline, struct matchd_error *error)
{
    wire_reserve reserve = WIRE_INIT(RESERVE);
    struct matchd_error failure;

    if (!matchd_sync(client, error))
        return false;
    reserve.count = MAX(count, 1);
    reserve.lease_ms = lease_ms;
    for (;;) {
        struct call call = EXCHANGE_CALL(RESERVE, RESERVED, take_reserved, NULL);

        reserve.wait_ms = MIN((uint32_t)deadline_left(deadline), WIRE_MAX_TIME_MS);
        call.request.reserve = &reserve;
        call.wait_ms = (int32_t)reserve.wait_ms;
        /* Sent again as it is, it would wait its whole time anew. */
        call.unrepeatable = reserve.wait_ms > 0;
        if (exchange_call(client, &call, &failure)) {
            if (client->reservations->result.count > 0 || deadline_left(deadline) == 0)
                return true;
        } else if (failure.code != MATCHD_ERROR_DISCONNECTED || client->ended) {
            if (error != NULL)
                *error = failure;
            return false;
        }
    }
}

const struct matchd_reserved *matchd_reserve(struct matchd_client *client, uint32_t count,
                                             uint32_t lease_ms, int32_t wait_ms,
                                             struct matchd_error *error)
{
    if (!reserve_by(client, count, lease_ms, deadline_after(wait_ms), error))
        return NULL;
    return &client->reservations->result;
}

static const struct meaning {
    enum matchd_code code;
    const char *text;
} meanings[ENDING_KINDS] = {
    [ENDING_UNKNOWN] = {MATCHD_ERROR_RESERVATION_UNKNOWN,
                        "is unknown: this session never gave it out, or has forgotten it"},
    [ENDING_CONFIRMED] = {MATCHD_ERROR_RESERVATION_ENDED, "has been confirmed"},
    [ENDING_RELEASED] = {MATCHD_ERROR_RESERVATION_ENDED, "has been released"},
    [ENDING_DECLINED] = {MATCHD_ERROR_RESERVATION_ENDED, "has been declined"},
    [ENDING_LAPSED] = {MATCHD_ERROR_RESERVATION_LAPSED, "lapsed: its lease ran out"},
    [ENDING_BROKEN] = {MATCHD_ERROR_RESERVATION_BROKEN,
                       "is broken: its edge is gone, by a deletion or a removal"},
};

static struct meaning meaning_of(enum matchd_ending ending)
{
    if ((unsigned)ending < ENDING_KINDS)
        return meanings[ending];
    return (struct meaning){MATCHD_ERROR_RESERVATION_ENDED, ending == MATCHD_ENDING_UNANSWERED
                                                                ? "got no answer"
                                                                : "has ended in another way"};
}

const char *matchd_ending_text(enum matchd_ending ending)
{
    return meaning_of(ending).text;
}

/* Reservations to be ended in one way, over as many requests as that takes. */
struct ender {
    const uint64_t *ids;
    size_t count;
    enum matchd_ending wanted;
    enum matchd_ending *endings; /* may be NULL */
    size_t done;
    size_t asked; /* by the request in flight */
    uint64_t position;
    struct error first_miss; /* its code is 0 while all have ended as wanted */
};

static bool take_ended(struct call *call, const wire_response *response, struct error *error)
{
    struct ender *ender = call->context;
    const wire_ended *ended = response->ended;

    if (ended->endings.len != ender->asked)
        return failure_protocol(error, "the wrong number of endings");
    ender->position = ended->position;
    for (size_t i = 0; i < ender->asked; i++, ender->done++) {
        enum matchd_ending ending = ended->endings.data[i];

        if (ender->endings != NULL)
            ender->endings[ender->done] = ending;
        if (ending != ender->wanted && ender->first_miss.code == 0)
            error_set(&ender->first_miss, (enum error_code)meaning_of(ending).code,
                      "reservation %" PRIu64 " %s", ender->ids[ender->done],
                      meaning_of(ending).text);
    }
    return true;
}

static uint32_t ids_per_request(const struct matchd_client *client)
{
    size_t room = client->max_frame - MIN(client->max_frame, FRAME_OVERHEAD);

    return (uint32_t)MIN(MAX(room / sizeof(uint64_t), 1), WIRE_MAX_RESERVATIONS);
}

static bool end_some(struct matchd_client *client, struct ender *ender, struct matchd_error *error)
{
    struct call call = EXCHANGE_CALL(CONFIRM, ENDED, take_ended, ender);
    wire_confirm confirm = WIRE_INIT(CONFIRM);
    wire_release release = WIRE_INIT(RELEASE);

    ender->asked = MIN(ender->count - ender->done, ids_per_request(client));
    confirm.n_ids = release.n_ids = ender->asked;
    confirm.ids = release.ids = (uint64_t *)ender->ids + ender->done;
    release.decline = ender->wanted == MATCHD_ENDING_DECLINED;
    if (ender->wanted == MATCHD_ENDING_CONFIRMED) {
        call.request.confirm = &confirm;
    } else {
        call.request.body_case = WIRE_REQUEST(RELEASE);
        call.request.release = &release;
    }
    return exchange_call(client, &call, error);
}

/* Succeeds if every id gets an ending, whichever it is. */
static bool end_all(struct matchd_client *client, struct ender *ender, struct matchd_error *error)
{
    bool answered = matchd_sync(client, error);

    while (answered && ender->done < ender->count)
        answered = end_some(client, ender, error);
    for (size_t i = ender->done; ender->endings != NULL && i < ender->count; i++)
        ender->endings[i] = MATCHD_ENDING_UNANSWERED;
    return answered;
}

static bool end_as_wanted(struct matchd_client *client, struct ender *ender,
                          struct matchd_error *error)
{
    return end_all(client, ender, error) &&
           (ender->first_miss.code == 0 || failure_export(&ender->first_miss, error));
}

bool matchd_confirm(struct matchd_client *client, const uint64_t *ids, size_t count,
                    enum matchd_ending *endings, struct matchd_error *error)
{
    struct ender ender = {ids, count, MATCHD_ENDING_CONFIRMED, .endings = endings};

    return end_as_wanted(client, &ender, error);
}

bool matchd_release(struct matchd_client *client, const uint64_t *ids, size_t count, bool decline,
                    enum matchd_ending *endings, struct matchd_error *error)
{
    enum matchd_ending wanted = decline ? MATCHD_ENDING_DECLINED : MATCHD_ENDING_RELEASED;
    struct ender ender = {ids, count, wanted, .endings = endings};

    return end_as_wanted(client, &ender, error);
}

/* Confirms them all, and keeps those for which that worked. */
static bool keep_confirmed(struct matchd_client *client, struct reservations *held,
                           struct matchd_error *error)
{
    struct ender ender = {held->ids, held->result.count, MATCHD_ENDING_CONFIRMED,
                          .endings = held->endings};
    size_t kept = 0;

    if (!end_all(client, &ender, error))
        return false;
    for (size_t i = 0; i < ender.count; i++) {
        if (held->endings[i] != MATCHD_ENDING_CONFIRMED)
            continue;
        held->ids[kept] = held->ids[i];
        if (held->result.weights != NULL)
            held->weights[kept] = held->weights[i];
        held->vertices[2 * kept] = held->vertices[2 * i];
        held->vertices[2 * kept + 1] = held->vertices[2 * i + 1];
        kept++;
    }
    held->result.count = kept;
    held->result.position = ender.position;
    return true;
}

const struct matchd_reserved *matchd_take(struct matchd_client *client, uint32_t count,
                                          int32_t wait_ms, struct matchd_error *error)
{
    int64_t deadline = deadline_after(wait_ms);

    /* One Confirm must hold them all, or the refusal of a second would lose the first's pairs. */
    while (reserve_by(client, MIN(count, ids_per_request(client)), 0, deadline, error)) {
        struct reservations *held = client->reservations;

        if (held->result.count == 0)
            return &held->result;
        if (!keep_confirmed(client, held, error))
            return NULL;
        if (held->result.count > 0)
            return &held->result;
    }
    return NULL;
}
