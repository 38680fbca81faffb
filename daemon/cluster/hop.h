/* A connection to another node on behalf of one client, with that client's token. It passes the
 * client's requests and their responses through, and can put in one question of its own at a time.
 */
#ifndef DAEMON_CLUSTER_HOP_H
#define DAEMON_CLUSTER_HOP_H

#include "daemon/net/conversation.h"
#include "daemon/store/postgres/directory.h"

struct destination {
    struct node node;
    union socket_address address;
};

/* Looks the node's address up, which blocks. Of several, it takes one at random. */
bool destination_find(struct destination *destination, const struct node *node,
                      struct error *error);

LIST_HEAD(hops, hop);

/* The callbacks come from the loop, and may close the hop. */
struct hop_options {
    struct hops *hops; /* which it is in until it is closed */
    struct network *network;
    const struct destination *destination; /* borrowed for the call, like the token */
    ProtobufCBinaryData token;
    /* A response to the question or under id 0, or the node's refusal of the connection. It may be
     * changed. */
    void (*on_answer)(void *context, struct hop *hop, wire_response *response);
    /* No more will come. */
    void (*on_end)(void *context, struct hop *hop, const struct error *cause);
    void *context;
};

/* Does not wait for the connection. */
struct hop *hop_open(const struct hop_options *options, struct error *error);

/* Takes NULL. */
void hop_close(struct hop *hop);

/* Sends the request under an id of its own, as soon as the node has welcomed the hop. Until then it
 * borrows it. False when memory runs out. */
bool hop_ask(struct hop *hop, const wire_request *request);

/* Whether the node has welcomed it, and so may have acted on the question. */
bool hop_is_welcome(const struct hop *hop);

/* From now on, other responses go to that client, as fast as it reads them. */
void hop_attach(struct hop *hop, struct conversation *client);

/* Whether it can take a request of the client's. If not, the client is woken when it can. */
bool hop_has_room(struct hop *hop);

/* False when memory runs out. */
bool hop_forward(struct hop *hop, const wire_request *request);

/* The client has read some of its responses. */
void hop_note_room(struct hop *hop);

/* No more requests will come. */
void hop_finish(struct hop *hop);

/* Whether the node's latest response was about the whole connection. */
bool hop_had_last_word(const struct hop *hop);

/* Ends the hops that were opened before that time, to nodes that are not live. */
void hops_prune(struct hops *hops, uint64_t time, bool (*is_live)(void *context, uint64_t node),
                void *context);

#endif
