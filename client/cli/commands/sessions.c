#include "client/cli/commands/verbs.h"
#include "client/cli/output/decimal.h"
#include "client/cli/output/record.h"

#define SESSION_ROW "%12s %14s %12s %10s  %-13s %s\n"

static bool show_session(void *context, const struct matchd_statistics *session)
{
    struct sequence *sequence = context;
    struct output *output = sequence->output;

    if (sequence->json) {
        print_next_element(sequence);
        print_json(output, record_statistics(session));
    } else if (output->is_terminal) {
        /* The name comes last, where its width cannot upset the columns. */
        if (sequence->count++ == 0)
            output_format(output, SESSION_ROW, "VERTICES", "EDGES", "PAIRS", "PENDING", "MATCHER",
                          "SESSION");
        output_format(output, SESSION_ROW, decimal_grouped(session->vertices).text,
                      decimal_grouped(session->edges).text, decimal_grouped(session->pairs).text,
                      decimal_grouped(session->pending).text,
                      record_matcher_name(session->settings->matcher), session->session);
    } else {
        output_format(output, "%s\n", session->session);
    }
    return true;
}

bool verb_sessions(struct connection *connection, struct error *error)
{
    struct sequence sequence = {.output = output_standard(), .json = connection->options->json};

    if (!matchd_sessions(connection->client, show_session, &sequence, &connection->failure))
        return connection_fail(connection, error);
    print_sequence_end(&sequence);
    return true;
}
