#include <stdlib.h>
#include <sys/param.h>

#include "client/lib/stream.h"

_Static_assert(offsetof(struct matchd_answer, state) % _Alignof(struct matchd_answer) != 0,
               "the state lies in what was padding, so arrays of answers keep their stride");

/* The vertices of one request that are still to be answered. */
struct question {
    const struct matchd_vertex *vertices;
    size_t count;
    matchd_answers_callback *callback;
    void *context;
    bool stale;
    bool with_states;
};

static bool take_mates(struct call *call, const wire_response *response, struct error *error)
{
    struct question *question = call->context;
    const wire_mates *chunk = response->mates;
    struct vertices_reader mates = vertices_read(chunk->mates);
    struct matchd_answer piece[ANSWERS_PIECE];
    const uint8_t *states = chunk->states.data;
    size_t left;

    if (!answers_check_vertices(chunk->mates, true, &left, error))
        return false;
    if (left > question->count || (!chunk->more && left < question->count))
        return failure_protocol(error, "the wrong number of mates");
    if (question->with_states && chunk->states.len != left)
        return failure_protocol(error, "the wrong number of states");
    question->count -= left;
    call->more = chunk->more;
    for (size_t count; left > 0; left -= count) {
        count = MIN(left, ANSWERS_PIECE);
        for (size_t i = 0; i < count; i++) {
            piece[i].vertex = *question->vertices++;
            piece[i].matched = answers_next_vertex(&mates, &piece[i].mate);
            piece[i].position = chunk->position;
            piece[i].state = question->with_states ? *states++ : 0;
        }
        if (!question->callback(question->context, piece, count))
            return failure_stopped(error);
    }
    return true;
}

/* Borrows the empty draft, which checks names and knows how many a frame holds. */
static bool draft_question(struct matchd_client *client, const struct matchd_vertex *vertices,
                           size_t count, struct error *error)
{
    enum draft_status status = DRAFT_DONE;
    size_t added;

    for (size_t i = 0; i < count && status == DRAFT_DONE; i++)
        status = draft_add(&client->draft, &(struct matchd_operation){MATCHD_ASK, .u = vertices[i]},
                           NULL, 1, client->max_frame, &added, error);
    return status != DRAFT_FAILED;
}

static bool send_question(struct matchd_client *client, struct question *question,
                          wire_vertices *asked, struct matchd_error *error)
{
    struct call call = EXCHANGE_CALL(MATE, MATES, take_mates, question);
    wire_status status = WIRE_INIT(STATUS);
    wire_mate mate = WIRE_INIT(MATE);

    status.vertices = mate.vertices = asked;
    mate.stale = question->stale;
    if (question->with_states) {
        call.request.body_case = WIRE_REQUEST(STATUS);
        call.request.status = &status;
    } else {
        call.request.mate = &mate;
    }
    return exchange_call(client, &call, error);
}

static bool ask(struct matchd_client *client, struct question question, size_t count,
                struct matchd_error *error)
{
    if (count == 0)
        return matchd_push(client, error);
    while (count > 0) {
        struct error cause;

        if (!stream_seal(client, error))
            return false;

        bool drafted = draft_question(client, question.vertices, count, &cause);
        wire_vertices asked = vertices_written(&client->draft.vertices);
        question.count = client->draft.tally.operations;
        count -= question.count;
        /* The columns stay intact until the next operation, and are packed before that. */
        draft_clear(&client->draft);
        if (!drafted)
            return failure_export(&cause, error);
        if (!send_question(client, &question, &asked, error))
            return false;
    }
    return true;
}

bool matchd_mates(struct matchd_client *client, const struct matchd_vertex *vertices, size_t count,
                  enum matchd_freshness freshness, matchd_answers_callback *callback, void *context,
                  struct matchd_error *error)
{
    struct question question = {vertices, 0, callback, context, .stale = freshness == MATCHD_STALE};

    return ask(client, question, count, error);
}

bool matchd_status(struct matchd_client *client, const struct matchd_vertex *vertices, size_t count,
                   matchd_answers_callback *callback, void *context, struct matchd_error *error)
{
    struct question question = {vertices, 0, callback, context, .with_states = true};

    return ask(client, question, count, error);
}

/* Points the vertex at a copy of its text, and returns the space after that. */
static char *move_text(struct matchd_vertex *vertex, char *space)
{
    if (vertex->text == NULL)
        return space;
    vertex->text = memcpy(space, vertex->text, vertex->length);
    space[vertex->length] = '\0';
    return space + vertex->length + 1;
}

struct kept_answer {
    struct matchd_answer answer;
    char text[2 * (NAME_MAX_VERTEX + 1)];
};

static void copy_answer(struct matchd_answer *copy, const struct matchd_answer *answer, char *text)
{
    *copy = *answer;
    move_text(&copy->mate, move_text(&copy->vertex, text));
}

static bool keep_answer(void *context, const struct matchd_answer *answers, size_t count)
{
    struct kept_answer *kept = context;

    (void)count;
    copy_answer(&kept->answer, answers, kept->text);
    return true;
}

const struct matchd_answer *matchd_mate(struct matchd_client *client, struct matchd_vertex vertex,
                                        enum matchd_freshness freshness, struct matchd_error *error)
{
    struct kept_answer kept;
    struct error cause;

    kept.answer = (struct matchd_answer){0};
    if (!matchd_mates(client, &vertex, 1, freshness, keep_answer, &kept, error))
        return NULL;

    /* Only now may the last result go: `vertex` could be part of it. */
    size_t size = (vertex.text != NULL ? vertex.length : 0) + kept.answer.mate.length + 2;
    if (!client_keep_text(client, malloc(size), &cause)) {
        failure_export(&cause, error);
        return NULL;
    }
    copy_answer(&client->result.answer, &kept.answer, client->result_text);
    return &client->result.answer;
}
