#include "client/cli/commands/verbs.h"
#include "client/cli/connection/requests.h"
#include "client/cli/output/decimal.h"
#include "client/cli/output/record.h"

bool verb_maximize(struct connection *connection, struct error *error)
{
    const struct matchd_maximized *maximized = request_maximize(connection, error);

    if (maximized == NULL)
        return false;
    if (output_standard()->is_terminal && !connection->options->json)
        output_format(output_standard(), "%s, %s more than before: %s\n",
                      decimal_counted(maximized->pairs, "pair", "pairs").text,
                      decimal_grouped(maximized->gained).text,
                      maximized->proven ? "proven maximum" : "cut short, so not proven maximum");
    else
        record_print(output_standard(), record_maximized(maximized), connection->options->json);
    return true;
}
