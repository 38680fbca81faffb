/* What the formats share that have a syntax of their own, in which lines mean nothing. */
#ifndef CLIENT_FORMATS_DOCUMENT_DOCUMENT_H
#define CLIENT_FORMATS_DOCUMENT_DOCUMENT_H

#include "client/formats/document/network.h"

/* Takes the next piece of the text, cut anywhere, and adds what it finds to the network. An empty
 * piece ends the text. On failure it sets the input's `fault_line`. */
typedef bool document_feed(void *state, struct span text, struct error *error);

/* The first member of such a format's state. */
struct document {
    struct network network;
    document_feed *feed;
    bool has_edges;
    bool failed; /* which is told once the edges before the fault have been yielded */
    struct error failure;
};

/* For the format's `begin`. */
void document_begin(struct document *document, struct input *input, document_feed *feed);

/* The format's `read`. */
enum reader_status document_read(void *state, struct input *input, struct records *records,
                                 struct error *error);

bool document_refuse_second_graph(struct error *error);

#endif
