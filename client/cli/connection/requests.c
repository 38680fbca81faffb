#include "client/cli/connection/requests.h"

#include "client/cli/output/record.h"

void request_report_position(const struct connection *connection, uint64_t position)
{
    if (connection->options->json)
        record_print(output_standard(), record_position(position), true);
}

bool request_update(struct connection *connection, const struct matchd_operation *operation,
                    struct error *error)
{
    if (!matchd_submit(connection->client, operation, 1, &connection->failure) ||
        !matchd_sync(connection->client, &connection->failure))
        return connection_fail(connection, error);
    request_report_position(connection, matchd_get_progress(connection->client)->position);
    return true;
}

bool request_update_arguments(struct connection *connection, enum matchd_kind kind,
                              struct error *error)
{
    char **names = connection->options->arguments;
    struct matchd_operation operation = {.kind = kind, .u = matchd_text(names[0])};

    if (kind != MATCHD_REMOVE)
        operation.v = matchd_text(names[1]);
    return request_update(connection, &operation, error);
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
