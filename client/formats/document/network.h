/* The nodes and edges that a document lists, on their way to becoming operations. It gives each
 * vertex its name, and sees to it that two nodes never get the same one. */
#ifndef CLIENT_FORMATS_DOCUMENT_NETWORK_H
#define CLIENT_FORMATS_DOCUMENT_NETWORK_H

#include "client/formats/common/format.h"
#include "client/formats/common/weight_label.h"
#include "client/formats/text/buffer.h"

struct node {
    struct span id;    /* empty if it has none */
    struct span label; /* the attribute that network_wants, or empty */
    uint64_t line;
};

struct edge {
    struct span ends[2];
    enum matchd_kind kind; /* 0 inserts too */
    uint64_t line;
    decimal time; /* if the input is timed */
};

/* Zeroed but for the input, a network is empty. The format sets the flags. */
struct network {
    struct input *input;
    bool holds_edges;    /* until the end, because their ends may not be the names */
    bool prefers_labels; /* its ids mean nothing outside the file */
    bool may_count;      /* the ends may be positions among the nodes, from 0 */

    bool finished;
    char label_key[32]; /* the attribute that the labels come from */
    struct buffer nodes, edges;
    struct buffer weights; /* a double for each edge, if weights are on */
    size_t yielded;        /* of the edges */
    struct pool node_text, edge_text;
    struct weight_label weight_label;
    struct buffer weight; /* as written, for the edge that is added next */
};

/* Whether --names asks for anything but ids. */
bool network_needs_labels(const struct network *network);

/* Whether this attribute of a node is its label. */
bool network_wants(struct network *network, struct span key);

/* Whether this attribute of an edge is, as far as is known, its weight. */
bool network_weighs_by(struct network *network, struct span key);

/* Notes an attribute of the edge that is added next. */
bool network_add_attribute(struct network *network, struct span key, struct span value,
                           struct error *error);

/* Both copy the text. */
bool network_add_node(struct network *network, struct node node, struct error *error);
bool network_add_edge(struct network *network, struct edge edge, struct error *error);

/* After the last of them: checks the nodes, and names the ends of the edges that it held. */
bool network_finish(struct network *network, struct error *error);

/* Moves edges that are ready into the records, which must be empty. */
bool network_yield(struct network *network, struct records *records, struct error *error);

void network_release(struct network *network);

#endif
