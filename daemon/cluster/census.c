#include "daemon/cluster/census.h"

#include <stdlib.h>

#include "proto/frame.h"

#define SESSIONS_PER_CHUNK 64
#define SUMMARY_BUDGET 16384

/* Each row's name and summary are the bytes of a message in `texts`. */
struct row {
    const char *name;
    const struct message *summary; /* packed Statistics; NULL until they are known */
};

struct table {
    struct row *rows; /* in order of name */
    size_t count;
    size_t capacity;
};

struct neighbour {
    struct destination destination;
    struct hop *hop;
};

struct census {
    struct census_options options;
    struct heap *heap;
    uint64_t id;
    bool of_nodes;
    char prefix[NAME_MAX_LABEL + 1];
    enum census_state state;
    struct error error;
    size_t open_hops;
    wire_sessions sessions;
    wire_request question;
    bool asking;
    bool closed;

    /* The inquiry has the rest while it is under way. */
    struct inquiry inquiry;
    struct messages texts;
    struct table table;
    struct table earlier;
    size_t lacking;
    struct neighbour *neighbours;
    size_t neighbour_count;
    struct messages responses;
};

static int compare_row(const void *name, const void *row)
{
    return strcmp(name, ((const struct row *)row)->name);
}

static struct row *find_row(const struct table *table, const char *name)
{
    return table->count > 0
               ? bsearch(name, table->rows, table->count, sizeof *table->rows, compare_row)
               : NULL;
}

static const struct message *keep(struct census *census, const void *bytes, size_t size)
{
    return heap_has_room(census->heap, size) &&
                   messages_add_bytes(&census->texts, census->heap, bytes, size)
               ? census->texts.last
               : NULL;
}

/* ---- On a thread ---- */

static bool add_row(void *context, const char *name, const void *summary, size_t size)
{
    struct census *census = context;
    struct table *table = &census->table;
    const struct row *earlier = find_row(&census->earlier, name);

    if (table->count == table->capacity) {
        if (!heap_resize_array(census->heap, &table->rows, 2 * table->count + 1,
                               sizeof *table->rows))
            return false;
        table->capacity = 2 * table->count + 1;
    }

    const struct message *copy = earlier == NULL ? keep(census, name, strlen(name) + 1) : NULL;
    if (earlier == NULL && copy == NULL)
        return false;

    struct row *row = &table->rows[table->count++];
    *row = earlier != NULL ? *earlier : (struct row){.name = (const char *)copy->bytes};
    if (row->summary == NULL && summary != NULL)
        return (row->summary = keep(census, summary, size)) != NULL;
    census->lacking += row->summary == NULL;
    return true;
}

static bool add_neighbour(void *context, const struct node *node)
{
    struct census *census = context;

    if (!heap_resize_zeroed(census->heap, &census->neighbours, census->neighbour_count,
                            census->neighbour_count + 1, sizeof *census->neighbours))
        return false;
    census->neighbours[census->neighbour_count++].destination.node = *node;
    return true;
}

/* A node whose name cannot be looked up keeps an empty address, and is not asked. */
static bool list_sessions(void *context, struct directory *directory, struct error *error)
{
    struct census *census = context;
    struct table spare = census->earlier;

    census->earlier = census->table;
    census->table = (struct table){spare.rows, 0, spare.capacity};
    census->lacking = census->neighbour_count = 0;
    if (!directory_list(directory, census->prefix, add_row, census, error) ||
        (census->lacking > 0 && !directory_nodes(directory, add_neighbour, census, error)))
        return false;
    for (size_t i = 0; i < census->neighbour_count; i++) {
        struct destination *destination = &census->neighbours[i].destination;

        destination_find(destination, &destination->node, error);
    }
    return true;
}

static bool pack_chunk(struct census *census, size_t *next, struct error *error)
{
    wire_statistics *rows[SESSIONS_PER_CHUNK];
    wire_session_list list = WIRE_INIT(SESSION_LIST);
    bool packed = true;

    list.sessions = rows;
    while (packed && list.n_sessions < SESSIONS_PER_CHUNK && *next < census->table.count) {
        const struct message *summary = census->table.rows[(*next)++].summary;

        rows[list.n_sessions] =
            (wire_statistics *)frame_decode(&matchd__v1__statistics__descriptor, NULL,
                                            SUMMARY_BUDGET, summary->bytes, summary->size, error);
        packed = rows[list.n_sessions] != NULL;
        list.n_sessions += packed;
    }
    list.more = *next < census->table.count;
    packed = packed && (messages_add(&census->responses, census->heap,
                                     &RESPONSE(census->id, SESSION_LIST, session_list, &list)) ||
                        error_no_memory(error));
    for (size_t i = 0; i < list.n_sessions; i++)
        protobuf_c_message_free_unpacked(&rows[i]->base, NULL);
    return packed;
}

static bool pack_sessions(void *context, struct directory *directory, struct error *error)
{
    struct census *census = context;
    size_t next = 0;

    (void)directory;
    do {
        if (!pack_chunk(census, &next, error))
            return false;
    } while (next < census->table.count);
    return true;
}

static bool list_nodes(void *context, struct directory *directory, struct error *error)
{
    struct census *census = context;
    wire_node_list list = WIRE_INIT(NODE_LIST);

    census->neighbour_count = 0;
    if (!directory_nodes(directory, add_neighbour, census, error))
        return false;

    wire_node *nodes = heap_alloc(census->heap, census->neighbour_count + 1, sizeof *nodes);
    list.nodes = heap_alloc(census->heap, census->neighbour_count + 1, sizeof(wire_node *));

    bool packed = nodes != NULL && list.nodes != NULL;
    for (; packed && list.n_nodes < census->neighbour_count; list.n_nodes++) {
        struct node *node = &census->neighbours[list.n_nodes].destination.node;
        wire_node *wire = list.nodes[list.n_nodes] = &nodes[list.n_nodes];

        *wire = (wire_node)WIRE_INIT(NODE);
        wire->id = node->id;
        wire->address = node->address;
        wire->sessions = node->sessions;
        wire->stopping = node->stopping;
    }
    packed = packed && messages_add(&census->responses, census->heap,
                                    &RESPONSE(census->id, NODE_LIST, node_list, &list));
    heap_free(census->heap, nodes);
    heap_free(census->heap, list.nodes);
    return packed || error_no_memory(error);
}

/* ---- On the loop ---- */

static void conclude(struct census *census, enum census_state state)
{
    const struct conversation *conversation = census->options.caller->conversation;

    census->state = state;
    conversation->wake(conversation->context);
}

static void ask(struct census *census, bool (*run)(void *, struct directory *, struct error *))
{
    census->state = CENSUS_BUSY;
    census->inquiry.run = run;
    census->asking = true;
    desk_submit(census->options.desk, &census->inquiry);
}

static void fill_row(struct census *census, const wire_statistics *statistics)
{
    char name[NAME_MAX_LABEL + 1] = "";
    struct messages packed = {0};
    struct frame frame;

    if (statistics->session.len > 0 && statistics->session.len < sizeof name)
        memcpy(name, statistics->session.data, statistics->session.len);

    struct row *row = find_row(&census->table, name);
    if (row == NULL || row->summary != NULL ||
        !messages_add_any(&packed, census->heap, &statistics->base))
        return;
    frame_peek(packed.first->bytes, packed.first->size, SIZE_MAX, &frame);
    row->summary = keep(census, packed.first->bytes + frame.header, frame.body);
    census->lacking -= row->summary != NULL;
    messages_clear(&packed, census->heap);
}

static void close_hops(struct census *census)
{
    for (size_t i = 0; i < census->neighbour_count; i++) {
        hop_close(census->neighbours[i].hop);
        census->neighbours[i].hop = NULL;
    }
    census->open_hops = 0;
}

static void end_round_if_due(struct census *census)
{
    if (census->lacking > 0 && census->open_hops > 0)
        return;
    close_hops(census);
    if (census->lacking == 0)
        ask(census, pack_sessions);
    else
        conclude(census, CENSUS_SHORT);
}

static void on_end(void *context, struct hop *hop, const struct error *cause)
{
    struct census *census = context;

    for (size_t i = 0; i < census->neighbour_count; i++) {
        if (census->neighbours[i].hop == hop)
            census->neighbours[i].hop = NULL;
    }
    if (cause != NULL)
        census->error = *cause;
    hop_close(hop);
    census->open_hops--;
    end_round_if_due(census);
}

static void on_answer(void *context, struct hop *hop, wire_response *response)
{
    struct census *census = context;

    if (response->body_case != WIRE_RESPONSE(SESSION_LIST)) {
        error_set(&census->error, ERROR_STORAGE, "another node says: %s",
                  response->body_case == WIRE_RESPONSE(ERROR) ? response->error->message : "?");
        on_end(census, hop, NULL);
        return;
    }
    for (size_t i = 0; i < response->session_list->n_sessions; i++)
        fill_row(census, response->session_list->sessions[i]);
    if (!response->session_list->more)
        on_end(census, hop, NULL);
}

static void ask_neighbour(struct census *census, struct neighbour *neighbour)
{
    const struct census_options *options = &census->options;

    if (neighbour->destination.node.id == options->self ||
        neighbour->destination.address.any.sa_family == AF_UNSPEC)
        return;
    neighbour->hop = hop_open(
        &(struct hop_options){options->hops, options->caller->conversation->network,
                              &neighbour->destination, options->token, on_answer, on_end, census},
        &census->error);
    census->open_hops += neighbour->hop != NULL && hop_ask(neighbour->hop, &census->question);
}

static void gather(struct census *census)
{
    const struct registry *registry = census->options.caller->service->registry;

    error_set(&census->error, ERROR_STORAGE, "some sessions are still being loaded");
    for (size_t i = 0; i < census->table.count && ownership_is_certain(census->options.ownership);
         i++) {
        struct session *session = registry_find(registry, census->table.rows[i].name);

        if (session != NULL) {
            wire_statistics statistics = session_statistics(session);
            fill_row(census, &statistics);
        }
    }
    for (size_t i = 0; i < census->neighbour_count && census->lacking > 0; i++)
        ask_neighbour(census, &census->neighbours[i]);
    end_round_if_due(census);
}

static void finish(void *context, const struct error *failure)
{
    struct census *census = context;

    census->asking = false;
    if (census->closed) {
        census_close(census);
    } else if (failure != NULL) {
        census->error = *failure;
        conclude(census, failure->code == ERROR_STORAGE ? CENSUS_SHORT : CENSUS_FAILED);
    } else if (census->inquiry.run == list_sessions) {
        gather(census);
    } else {
        conclude(census, CENSUS_DONE);
    }
}

struct census *census_create(const struct census_options *options)
{
    const struct caller *caller = options->caller;
    struct census *census = heap_alloc(caller->service->heap, 1, sizeof *census);

    if (census == NULL)
        return NULL;
    *census = (struct census){.options = *options,
                              .heap = caller->service->heap,
                              .id = caller->request->id,
                              .of_nodes = caller->request->body_case == WIRE_REQUEST(NODES),
                              .state = CENSUS_SHORT,
                              .sessions = WIRE_INIT(SESSIONS),
                              .question = WIRE_INIT(REQUEST),
                              .inquiry = {.finish = finish, .context = census}};
    memcpy(census->prefix, caller->grant.prefix, sizeof census->prefix);
    census->sessions.loaded_only = true;
    census->question.body_case = WIRE_REQUEST(SESSIONS);
    census->question.sessions = &census->sessions;
    return census;
}

void census_close(struct census *census)
{
    if (census == NULL)
        return;
    census->closed = true;
    if (census->asking)
        return;
    close_hops(census);
    messages_clear(&census->texts, census->heap);
    messages_clear(&census->responses, census->heap);
    heap_free(census->heap, census->table.rows);
    heap_free(census->heap, census->earlier.rows);
    heap_free(census->heap, census->neighbours);
    heap_free(census->heap, census);
}

void census_start_round(struct census *census)
{
    ask(census, census->of_nodes ? list_nodes : list_sessions);
}

enum census_state census_poll(struct census *census, struct messages *responses,
                              struct error *error)
{
    if (census->state == CENSUS_DONE)
        messages_move(responses, &census->responses);
    else if (census->state != CENSUS_BUSY)
        *error = census->error;
    return census->state;
}
