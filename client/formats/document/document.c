#include "client/formats/document/document.h"

void document_begin(struct document *document, struct input *input, document_feed *feed)
{
    document->network.input = input;
    document->network.holds_edges = network_needs_labels(&document->network);
    document->feed = feed;
}

enum reader_status document_read(void *state, struct input *input, struct records *records,
                                 struct error *error)
{
    struct document *document = state;
    struct network *network = &document->network;

    while (network_yield(network, records, error)) {
        struct span text;

        document->has_edges |= records->count > 0;
        if (records->count > 0)
            return READER_READY;
        if (document->failed) {
            *error = document->failure;
            break;
        }
        if (network->finished) {
            if (!document->has_edges)
                notes_warn(&input->notes, "the input holds no edges");
            return READER_END;
        }
        text = lines_take_all(&input->lines);
        if (text.length == 0 && (!input->lines.ended || input->lines.failed))
            return READER_WAITING;
        document->failed = !document->feed(state, text, &document->failure) ||
                           (text.length == 0 && !network_finish(network, &document->failure));
    }
    return READER_FAILED;
}

bool document_refuse_second_graph(struct error *error)
{
    return error_set(error, ERROR_UNSUPPORTED,
                     "the file holds more than one graph; put each in a file of its own");
}
