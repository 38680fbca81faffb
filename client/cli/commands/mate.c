#include <stdlib.h>

#include "client/cli/commands/verbs.h"
#include "client/cli/output/print.h"

static bool show_mates(void *context, const struct matchd_answer *answers, size_t count)
{
    struct sequence *sequence = context;

    if (!sequence->json)
        print_answers(sequence->output, answers, count);
    for (size_t i = 0; sequence->json && i < count; i++) {
        print_next_element(sequence);
        print_json_answer(sequence->output, &answers[i]);
    }
    return true;
}

bool verb_mate(struct connection *connection, struct error *error)
{
    const struct options *options = connection->options;
    struct sequence sequence = {.output = output_standard(), .json = options->json};
    struct matchd_vertex *vertices = calloc(options->argument_count, sizeof *vertices);

    if (vertices == NULL)
        return error_no_memory(error);
    for (size_t i = 0; i < options->argument_count; i++)
        vertices[i] = matchd_text(options->arguments[i]);
    bool answered = matchd_mates(connection->client, vertices, options->argument_count,
                                 options->stale ? MATCHD_STALE : MATCHD_DIRECT, show_mates,
                                 &sequence, &connection->failure);
    free(vertices);
    if (!answered)
        return connection_fail(connection, error);
    print_sequence_end(&sequence);
    return true;
}
