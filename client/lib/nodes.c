/* Listing the nodes of a cluster. */
#include "client/lib/stream.h"

struct node_listener {
    matchd_nodes_callback *callback;
    void *context;
};

static bool take_nodes(struct call *call, const wire_response *response, struct error *error)
{
    const struct node_listener *listener = call->context;
    const wire_node_list *list = response->node_list;

    for (size_t i = 0; i < list->n_nodes; i++) {
        const wire_node *node = list->nodes[i];
        struct matchd_node result = {node->id, node->address, node->sessions, node->stopping};

        if (!name_check("address", node->address, strlen(node->address), MATCHD_MAX_NAME, error))
            return failure_protocol(error, "a bad address of a node");
        if (!listener->callback(listener->context, &result))
            return failure_stopped(error);
    }
    return true;
}

bool matchd_nodes(struct matchd_client *client, matchd_nodes_callback *callback, void *context,
                  struct matchd_error *error)
{
    struct node_listener listener = {callback, context};
    struct call call = EXCHANGE_CALL(NODES, NODE_LIST, take_nodes, &listener);
    wire_nodes nodes = WIRE_INIT(NODES);

    call.request.nodes = &nodes;
    return stream_call(client, &call, error);
}
