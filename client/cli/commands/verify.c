#include "client/cli/commands/verbs.h"
#include "client/cli/connection/requests.h"
#include "client/cli/output/decimal.h"
#include "client/cli/output/record.h"

bool verb_verify(struct connection *connection, struct error *error)
{
    const struct matchd_verdict *verdict = matchd_verify(connection->client, &connection->failure);

    if (verdict == NULL)
        return connection_fail(connection, error);
    if (!output_standard()->is_terminal || connection->options->json)
        record_print(output_standard(), record_verdict(verdict, connection->weighted),
                     connection->options->json);
    else if (verdict->sound && connection->weighted)
        output_format(output_standard(),
                      "valid and maximal: %s among %s, of weight %s, at least half the best\n",
                      decimal_counted(verdict->pairs, "pair", "pairs").text,
                      decimal_counted(verdict->edges, "edge", "edges").text,
                      decimal_total(verdict->weight).text);
    else if (verdict->sound)
        output_format(output_standard(), "valid and maximal: %s among %s\n",
                      decimal_counted(verdict->pairs, "pair", "pairs").text,
                      decimal_counted(verdict->edges, "edge", "edges").text);
    return request_check_verdict(verdict, error);
}
