#include <inttypes.h>

#include "client/cli/commands/verbs.h"
#include "client/cli/output/print.h"

static void print_lines(struct output *output, const struct matchd_reserved *reserved)
{
    for (size_t i = 0; i < reserved->count; i++) {
        output_format(output, "%" PRIu64 "\t", reserved->ids[i]);
        print_rows(output, "", &reserved->vertices[2 * i],
                   reserved->weights != NULL ? &reserved->weights[i] : NULL, 2, 2);
    }
}

/* An id is below 2^53, so no parser rounds it. */
static void print_object(struct output *output, const struct matchd_reserved *reserved)
{
    output_format(output, "{\"position\":%" PRIu64 ",\"reservations\":[", reserved->position);
    for (size_t i = 0; i < reserved->count; i++) {
        output_format(output, "%s{\"id\":%" PRIu64 ",\"pair\":", i > 0 ? "," : "",
                      reserved->ids[i]);
        print_json_rows(output, false, &reserved->vertices[2 * i], NULL, 2, 2);
        print_weight(output, ",\"weight\":", reserved->weights, i, "");
        output_text(output, "}");
    }
    output_text(output, "]}\n");
}

bool verb_reserve(struct connection *connection, struct error *error)
{
    const struct options *options = connection->options;
    const struct matchd_reserved *reserved =
        matchd_reserve(connection->client, options->count, options->lease_ms, options->wait_ms,
                       &connection->failure);

    if (reserved == NULL)
        return connection_fail(connection, error);

    struct matchd_reserved shown = *reserved;
    if (!options->weights)
        shown.weights = NULL;
    (options->json ? print_object : print_lines)(output_standard(), &shown);
    return true;
}
