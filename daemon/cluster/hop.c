#include "daemon/cluster/hop.h"

#include <stdlib.h>

#include "daemon/base/clock.h"
#include "daemon/net/link.h"
#include "proto/frame.h"

/* What may wait in each direction before the sender is paused. */
#define WINDOW ((size_t)256 << 10)

struct hop {
    LIST_ENTRY(hop) entry;
    struct hop_options options;
    struct node node;
    struct link *link;
    uint64_t opened;
    uint64_t own_id;              /* random, so that no id of the client's is taken for it */
    const wire_request *question; /* waits for the welcome */
    struct conversation *client;
    const char *ending;
    bool welcome;
    bool client_waits;
    bool had_last_word;
    bool in_turn;
    bool closed; /* during its turn */
};

bool destination_find(struct destination *destination, const struct node *node, struct error *error)
{
    struct endpoints endpoints = {0};
    struct address name;

    if (!address_parse(node->address, &name, error) || !endpoints_resolve(&endpoints, &name, error))
        return false;
    destination->node = *node;
    destination->address = endpoints.items[arc4random_uniform((uint32_t)endpoints.count)].address;
    return true;
}

static bool send_as_own(struct hop *hop, wire_request request)
{
    request.id = hop->own_id;
    return link_send(hop->link, &request);
}

static bool take_answer(struct hop *hop, ProtobufCBinaryData body)
{
    struct error error;
    wire_response *response = (wire_response *)frame_decode(
        &matchd__v1__response__descriptor, NULL, WIRE_MAX_RESPONSE, body.data, body.len, &error);
    bool taken = response != NULL;

    if (taken && !hop->welcome && response->body_case == WIRE_RESPONSE(WELCOME)) {
        hop->welcome = true;
        taken = hop->question == NULL || send_as_own(hop, *hop->question);
    } else if (taken) {
        hop->options.on_answer(hop->options.context, hop, response);
    }
    if (response != NULL)
        protobuf_c_message_free_unpacked(&response->base, NULL);
    return taken;
}

static bool take_frame(struct hop *hop, const struct link_frame *frame)
{
    uint64_t id = frame_peek_id(frame->body);
    struct messages copy = {0};

    hop->had_last_word = id == 0;
    if (hop->client == NULL || id == hop->own_id || id == 0)
        return take_answer(hop, frame->body);
    if (!messages_add_bytes(&copy, hop->options.network->heap, frame->whole.data, frame->whole.len))
        return false;
    conversation_send(hop->client, &copy);
    return true;
}

static bool client_is_behind(const struct hop *hop)
{
    return hop->client != NULL && hop->client->outbox.messages.size > WINDOW;
}

static void take_frames(struct hop *hop)
{
    struct link_frame frame;

    while (!hop->closed && hop->ending == NULL) {
        if (client_is_behind(hop)) {
            link_pause(hop->link);
            return;
        }
        if (!link_receive(hop->link, &frame)) {
            hop->ending = link_ending(hop->link);
            return;
        }
        if (!take_frame(hop, &frame))
            hop->ending = "a response could not be read";
    }
}

static void take_turn(void *context)
{
    struct hop *hop = context;
    struct error cause;

    if (hop->client_waits && hop_has_room(hop))
        hop->client->wake(hop->client->context);
    hop->in_turn = true;
    take_frames(hop);
    if (!hop->closed && hop->ending != NULL) {
        error_set(&cause, ERROR_STORAGE, "the node at %s does not serve: %s", hop->node.address,
                  hop->ending);
        hop->options.on_end(hop->options.context, hop, &cause);
    }
    hop->in_turn = false;
    if (hop->closed)
        hop_close(hop);
}

static bool say_hello(struct hop *hop)
{
    wire_request request = WIRE_INIT(REQUEST);
    wire_hello hello = WIRE_INIT(HELLO);

    hello.version = WIRE_VERSION;
    hello.token = hop->options.token;
    hello.forwarded = true;
    request.body_case = WIRE_REQUEST(HELLO);
    request.hello = &hello;
    return send_as_own(hop, request);
}

struct hop *hop_open(const struct hop_options *options, struct error *error)
{
    const struct node *node = &options->destination->node;
    struct network *network = options->network;

    if ((network->tls != NULL) != (node->pin[0] != '\0')) {
        error_set(error, ERROR_FORBIDDEN,
                  "only one of this node and the one at %s has TLS; give every node a certificate",
                  node->address);
        return NULL;
    }

    struct hop *hop = heap_alloc(network->heap, 1, sizeof *hop);
    if (hop == NULL) {
        error_no_memory(error);
        return NULL;
    }
    *hop = (struct hop){.options = *options, .node = *node, .opened = clock_now()};
    LIST_INSERT_HEAD(options->hops, hop, entry);
    arc4random_buf(&hop->own_id, sizeof hop->own_id);
    hop->link = link_open(&(struct link_options){network, &options->destination->address,
                                                 hop->node.pin, take_turn, hop});
    if (hop->link != NULL && say_hello(hop))
        return hop;
    hop_close(hop);
    error_set(error, ERROR_NO_MEMORY, "there is no memory or descriptor to reach the node at %s",
              node->address);
    return NULL;
}

void hop_close(struct hop *hop)
{
    if (hop == NULL)
        return;
    hop->closed = true;
    if (hop->in_turn)
        return;
    LIST_REMOVE(hop, entry);
    link_close(hop->link);
    heap_free(hop->options.network->heap, hop);
}

bool hop_ask(struct hop *hop, const wire_request *request)
{
    if (hop->welcome)
        return send_as_own(hop, *request);
    hop->question = request;
    return true;
}

bool hop_is_welcome(const struct hop *hop)
{
    return hop->welcome;
}

void hop_attach(struct hop *hop, struct conversation *client)
{
    hop->client = client;
}

bool hop_has_room(struct hop *hop)
{
    hop->client_waits = link_backlog(hop->link) > WINDOW;
    return !hop->client_waits;
}

bool hop_forward(struct hop *hop, const wire_request *request)
{
    return link_send(hop->link, request);
}

void hop_note_room(struct hop *hop)
{
    if (!client_is_behind(hop))
        link_resume(hop->link);
}

void hop_finish(struct hop *hop)
{
    link_end(hop->link);
}

bool hop_had_last_word(const struct hop *hop)
{
    return hop->had_last_word;
}

/* A paused link has no turns, so each is paused and resumed to give it one. */
void hops_prune(struct hops *hops, uint64_t time, bool (*is_live)(void *context, uint64_t node),
                void *context)
{
    struct hop *hop;

    LIST_FOREACH (hop, hops, entry) {
        if (hop->opened >= time || is_live(context, hop->node.id))
            continue;
        hop->ending = "it is no longer in the cluster";
        link_pause(hop->link);
        link_resume(hop->link);
    }
}
