#include "client/cli/connection/requests.h"

#include <stdlib.h>

#include "client/cli/output/record.h"

void request_report_position(const struct connection *connection, uint64_t position)
{
    if (connection->options->json)
        record_print(output_standard(), record_position(position), true);
}

bool request_sync(struct connection *connection, struct error *error)
{
    if (!matchd_sync(connection->client, &connection->failure))
        return connection_fail(connection, error);
    request_report_position(connection, matchd_get_progress(connection->client)->position);
    return true;
}

bool request_update(struct connection *connection, const struct matchd_operation *operation,
                    uint32_t lifetime_ms, double weight, struct error *error)
{
    if (!matchd_submit_weighted(connection->client, operation, &lifetime_ms,
                                weight > 0 ? &weight : NULL, 1, &connection->failure))
        return connection_fail(connection, error);
    return request_sync(connection, error);
}

bool request_update_arguments(struct connection *connection, enum matchd_kind kind,
                              struct error *error)
{
    char **names = connection->options->arguments;
    struct matchd_operation operation = {.kind = kind, .u = matchd_text(names[0])};

    if (kind != MATCHD_REMOVE)
        operation.v = matchd_text(names[1]);
    return request_update(connection, &operation, connection->options->lifetime_ms,
                          connection->options->weight, error);
}

bool request_answers(struct connection *connection, bool with_states, struct error *error)
{
    const struct options *options = connection->options;
    struct sequence sequence = {.output = output_standard(), .json = options->json};
    size_t count = options->argument_count;
    struct matchd_vertex *vertices = calloc(count, sizeof *vertices);
    bool answered;

    if (vertices == NULL)
        return error_no_memory(error);
    for (size_t i = 0; i < count; i++)
        vertices[i] = matchd_text(options->arguments[i]);
    if (with_states)
        answered = matchd_status(connection->client, vertices, count, print_answer_sequence,
                                 &sequence, &connection->failure);
    else
        answered = matchd_mates(connection->client, vertices, count,
                                options->stale ? MATCHD_STALE : MATCHD_DIRECT,
                                print_answer_sequence, &sequence, &connection->failure);
    free(vertices);
    if (!answered)
        return connection_fail(connection, error);
    print_sequence_end(&sequence);
    return true;
}

bool request_check_verdict(const struct matchd_verdict *verdict, struct error *error)
{
    return verdict->sound ||
           error_set(error, ERROR_INVALID, "the matching is wrong, which is a bug in matchd: %s",
                     verdict->fault);
}

const struct matchd_maximized *request_maximize(struct connection *connection, struct error *error)
{
    const struct matchd_maximized *maximized = matchd_maximize(
        connection->client, connection->options->time_limit_ms, &connection->failure);

    if (maximized == NULL)
        connection_fail(connection, error);
    return maximized;
}
