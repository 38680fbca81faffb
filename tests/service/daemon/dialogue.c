#include "tests/service/daemon/dialogue.h"

#include <inttypes.h>
#include <stdalign.h>
#include <stdio.h>
#include <stdlib.h>

#include "proto/vertices.h"
#include "tests/support/check.h"

#define MAX_OPERATIONS (1 << 18)
#define MAX_VERTICES (2 * MAX_OPERATIONS)
#define MAX_TEXT (1 << 20)

static struct {
    uint8_t operations[MAX_OPERATIONS];
    uint32_t lifetimes[MAX_OPERATIONS];
    alignas(8) uint8_t columns[16 * MAX_VERTICES + MAX_TEXT];
    struct vertices_writer writer;
    wire_vertices vertices;
    wire_batch batch;
    wire_request request;
} draft;

static void begin(void)
{
    assert_true(vertices_writer_size(MAX_VERTICES, MAX_TEXT) <= sizeof draft.columns);
    vertices_writer_init(&draft.writer, draft.columns, MAX_VERTICES, MAX_TEXT);
    draft.batch = *MESSAGE(batch, .operations.data = draft.operations, .vertices = &draft.vertices,
                           .lifetimes_ms = draft.lifetimes);
    draft.request = *MESSAGE(request, .body_case = WIRE_REQUEST(BATCH), .batch = &draft.batch);
}

static void add_operation(enum operation operation)
{
    assert_true(draft.batch.operations.len < MAX_OPERATIONS);
    draft.operations[draft.batch.operations.len++] = (uint8_t)operation;
}

static void add_name(struct name name)
{
    assert_true(vertices_fit(&draft.writer, 1, name.length));
    vertices_add(&draft.writer, &name);
}

/* Turns the latest insertion or join into one with a lifetime. */
static void add_lifetime(uint32_t milliseconds)
{
    uint8_t *latest = &draft.operations[draft.batch.operations.len - 1];

    *latest = *latest == OPERATION_JOIN ? OPERATION_JOIN_FOR : OPERATION_INSERT_FOR;
    draft.lifetimes[draft.batch.n_lifetimes_ms++] = milliseconds;
}

static wire_request *finish(void)
{
    draft.vertices = vertices_written(&draft.writer);
    return &draft.request;
}

wire_request *batch_script(const char *script)
{
    static const char signs[] = "+-x?#!j"; /* in the order of enum operation */

    begin();
    while (*script != '\0') {
        add_operation((enum operation)(strchr(signs, *script++) - signs + OPERATION_INSERT));
        while (*script == ' ') {
            size_t length = strcspn(++script, " ;");
            if (*script == '@')
                add_lifetime((uint32_t)strtoul(script + 1, NULL, 10));
            else
                add_name(name_from_text(script, length));
            script += length;
        }
        script += strspn(script, "; ");
    }
    return finish();
}

wire_request *batch_weighed(wire_request *batch, double *weights, size_t count)
{
    batch->batch->weights = weights;
    batch->batch->n_weights = count;
    return batch;
}

static void add_vertex(uint32_t vertex)
{
    char text[16];
    int length = snprintf(text, sizeof text, vertex % 4 == 3 ? "v%u" : "%u", vertex);

    add_name(name_from_text(text, (size_t)length));
}

wire_request *batch_updates(const struct model_update *updates, size_t count, bool ask)
{
    static const enum operation operations[] = {[MODEL_INSERT] = OPERATION_INSERT,
                                                [MODEL_DELETE] = OPERATION_DELETE,
                                                [MODEL_REMOVE] = OPERATION_REMOVE};

    begin();
    for (size_t i = 0; i < count; i++) {
        add_operation(operations[updates[i].action]);
        add_vertex(updates[i].u);
        if (updates[i].action != MODEL_REMOVE)
            add_vertex(updates[i].v);
        if (ask) {
            add_operation(OPERATION_ASK);
            add_vertex(updates[i].u);
        }
    }
    return finish();
}

wire_request *batch_pairs(enum operation operation, uint32_t first, uint32_t count)
{
    begin();
    for (uint64_t i = first; i < first + count; i++) {
        add_operation(operation);
        add_name((struct name){.number = 2 * i});
        if (operation_operands(operation) == 2)
            add_name((struct name){.number = 2 * i + 1});
    }
    return finish();
}

const wire_welcome *say_hello(struct peer *peer, const char *token)
{
    return peer_call(peer, REQUEST(HELLO, hello, .version = WIRE_VERSION, .token = BYTES(token)),
                     WIRE_RESPONSE(WELCOME))
        ->welcome;
}

void say_open(struct peer *peer, const char *session)
{
    peer_call(peer,
              REQUEST(OPEN, open, .session = BYTES(session), .create = true,
                      .settings = MESSAGE(settings, LINGER_OFF)),
              WIRE_RESPONSE(OPENED));
}

void say_ping(struct peer *peer)
{
    peer_call(peer, REQUEST(PING, ping, ), WIRE_RESPONSE(PONG));
}

uint64_t say_batch(struct peer *peer, wire_request *batch)
{
    return peer_call(peer, batch, WIRE_RESPONSE(ACCEPTED))->id;
}

uint64_t say_flush(struct peer *peer)
{
    return peer_call(peer, REQUEST(FLUSH, flush, ), WIRE_RESPONSE(FLUSHED))->flushed->position;
}

size_t count_vertices(const wire_vertices *vertices)
{
    struct vertices_shape shape;
    struct error error;

    if (!vertices_check(vertices, true, &shape, &error))
        check_fail("the daemon sent bad columns: %s", error.message);
    return shape.count;
}

void print_names(FILE *out, const wire_vertices *vertices, const char *none)
{
    size_t count = count_vertices(vertices);
    struct vertices_reader reader = vertices_read(vertices);
    struct name name;

    while (count-- > 0) {
        if (!vertices_next(&reader, &name))
            fprintf(out, " %s", none);
        else if (name.text != NULL)
            fprintf(out, " %.*s", (int)name.length, name.text);
        else
            fprintf(out, " %" PRIu64, name.number);
    }
}

const char *say_mate(struct peer *peer, const char *vertex, bool stale)
{
    static char text[NAME_MAX_VERTEX + 2];
    FILE *out = check_allocated(fmemopen(text, sizeof text, "w"));

    begin();
    add_name(name_from_text(vertex, strlen(vertex)));
    wire_request *request =
        REQUEST(MATE, mate, .vertices = finish()->batch->vertices, .stale = stale);
    print_names(out, peer_call(peer, request, WIRE_RESPONSE(MATES))->mates->mates, "");
    fclose(out);
    assert_int_equal(text[0], ' ');
    return text + 1;
}

const wire_statistics *say_stats(struct peer *peer)
{
    return peer_call(peer, REQUEST(STATS, stats, ), WIRE_RESPONSE(STATISTICS))->statistics;
}

void expect_answers(struct peer *peer, uint64_t id, const char *expected)
{
    char text[256] = "";
    FILE *out = check_allocated(fmemopen(text, sizeof text, "w"));
    const wire_answers *answers;

    do {
        answers = peer_expect(peer, id, WIRE_RESPONSE(ANSWERS))->answers;
        print_names(out, answers->mates, "-");
    } while (answers->more);
    fclose(out);
    assert_string_equal(text + 1, expected);
}

size_t read_vertices(const wire_vertices *vertices, uint32_t *out)
{
    size_t count = count_vertices(vertices);
    struct vertices_reader reader = vertices_read(vertices);
    struct name name;

    for (size_t i = 0; i < count; i++) {
        if (!vertices_next(&reader, &name))
            name.number = MODEL_FREE;
        else if (name.text != NULL)
            assert_true(name_parse_number(name.text + 1, name.length - 1, &name.number));
        out[i] = (uint32_t)name.number;
    }
    return count;
}

/* Keeps the vertices too, unless `out` is NULL. */
static size_t read_listing(struct peer *peer, uint64_t id, uint32_t *out, size_t capacity)
{
    const wire_listing *listing;
    size_t count = 0;

    do {
        listing = peer_expect(peer, id, WIRE_RESPONSE(LISTING))->listing;
        size_t chunk = count_vertices(listing->vertices);
        assert_true(count + chunk <= capacity);
        if (out != NULL)
            read_vertices(listing->vertices, out + count);
        count += chunk;
    } while (listing->more);
    return count;
}

size_t expect_listing(struct peer *peer, uint64_t id)
{
    return read_listing(peer, id, NULL, SIZE_MAX);
}

void check_against(struct peer *peer, struct model *model)
{
    size_t edges = model_counts(model).edges;
    uint32_t *ends = check_allocated(calloc(2 * edges + 1, sizeof *ends));
    struct model_pair *pairs = check_allocated(calloc(edges + 1, sizeof *pairs));
    uint64_t id = peer_send(peer, REQUEST(LIST, list, .subject = WIRE_SUBJECT(EDGES)));

    assert_int_equal(read_listing(peer, id, ends, 2 * edges), 2 * edges);
    for (size_t i = 0; i < edges; i++)
        assert_true(model_has_edge(model, ends[2 * i], ends[2 * i + 1]));

    id = peer_send(peer, REQUEST(LIST, list, .subject = WIRE_SUBJECT(PAIRS)));
    size_t count = read_listing(peer, id, ends, 2 * edges) / 2;
    for (size_t i = 0; i < count; i++)
        pairs[i] = (struct model_pair){ends[2 * i], ends[2 * i + 1]};
    model_check_pairs(model, pairs, count);
    free(pairs);
    free(ends);
}
