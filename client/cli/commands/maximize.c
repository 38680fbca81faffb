#include "client/cli/commands/verbs.h"
#include "client/cli/connection/requests.h"
#include "client/cli/output/decimal.h"
#include "client/cli/output/record.h"

bool verb_maximize(struct connection *connection, struct error *error)
{
    const struct matchd_maximized *maximized = request_maximize(connection, error);

    if (maximized == NULL)
        return false;

    const char *outcome = maximized->proven ? "proven maximum" : "cut short, so not proven maximum";
    if (!output_standard()->is_terminal || connection->options->json)
        record_print(output_standard(), record_maximized(maximized, connection->weighted),
                     connection->options->json);
    else if (connection->weighted)
        output_format(output_standard(), "%s of weight %s, %s more than before: %s\n",
                      decimal_counted(maximized->pairs, "pair", "pairs").text,
                      decimal_total(maximized->weight).text,
                      decimal_total(maximized->weight_gained).text, outcome);
    else
        output_format(output_standard(), "%s, %s more than before: %s\n",
                      decimal_counted(maximized->pairs, "pair", "pairs").text,
                      decimal_grouped(maximized->gained).text, outcome);
    return true;
}
