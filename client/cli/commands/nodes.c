#include <inttypes.h>

#include "client/cli/commands/verbs.h"
#include "client/cli/output/decimal.h"
#include "client/cli/output/record.h"

#define NODE_ROW "%10s  %-9s %s\n"

static json_t *describe(const struct matchd_node *node, const char *state)
{
    json_t *record = record_add_count(json_object(), "id", node->id);

    record = record_add(record, "address", json_string(node->address));
    record = record_add(record, "state", json_string(state));
    return record_add_count(record, "sessions", node->sessions);
}

static bool show_node(void *context, const struct matchd_node *node)
{
    struct sequence *sequence = context;
    struct output *output = sequence->output;
    const char *state = node->stopping ? "stopping" : "serving";

    if (sequence->json) {
        print_next_element(sequence);
        print_json(output, describe(node, state));
    } else if (output->is_terminal) {
        if (sequence->count++ == 0)
            output_format(output, NODE_ROW, "SESSIONS", "STATE", "NODE");
        output_format(output, NODE_ROW, decimal_grouped(node->sessions).text, state, node->address);
    } else {
        output_format(output, "%s\t%s\t%" PRIu64 "\n", node->address, state, node->sessions);
    }
    return true;
}

bool verb_nodes(struct connection *connection, struct error *error)
{
    struct sequence sequence = {.output = output_standard(), .json = connection->options->json};

    if (!matchd_nodes(connection->client, show_node, &sequence, &connection->failure))
        return connection_fail(connection, error);
    print_sequence_end(&sequence);
    return true;
}
