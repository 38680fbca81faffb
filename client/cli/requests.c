#include "client/cli/requests.h"

#include <stdlib.h>

#include "client/cli/decimal.h"
#include "client/cli/listing.h"
#include "client/cli/record.h"
#include "client/cli/values.h"

#define SESSION_ROW "%12s %14s %12s %10s  %-13s %s\n"

static void report_position(const struct connection *connection, uint64_t position)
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
    report_position(connection, matchd_get_progress(connection->client)->position);
    return true;
}

static bool update_arguments(struct connection *connection, enum matchd_kind kind,
                             struct error *error)
{
    char **names = connection->options->arguments;
    struct matchd_operation operation = {.kind = kind, .u = matchd_text(names[0])};

    if (kind != MATCHD_REMOVE)
        operation.v = matchd_text(names[1]);
    return request_update(connection, &operation, error);
}

bool request_insert(struct connection *connection, struct error *error)
{
    return update_arguments(connection, MATCHD_INSERT, error);
}

bool request_delete(struct connection *connection, struct error *error)
{
    return update_arguments(connection, MATCHD_DELETE, error);
}

bool request_remove(struct connection *connection, struct error *error)
{
    return update_arguments(connection, MATCHD_REMOVE, error);
}

bool request_flush(struct connection *connection, struct error *error)
{
    uint64_t position;

    if (!matchd_flush(connection->client, &position, &connection->failure))
        return connection_fail(connection, error);
    report_position(connection, position);
    return true;
}

/* A result that comes in pieces, and in JSON is one array. */
struct sequence {
    struct output *output;
    bool json;
    size_t count;
};

static void begin_element(struct sequence *sequence)
{
    output_text(sequence->output, sequence->count++ == 0 ? "[" : ",");
}

static void end_sequence(const struct sequence *sequence)
{
    if (sequence->json)
        output_text(sequence->output, sequence->count == 0 ? "[]\n" : "]\n");
}

static bool show_mates(void *context, const struct matchd_answer *answers, size_t count)
{
    struct sequence *sequence = context;

    if (!sequence->json)
        print_answers(sequence->output, answers, count);
    for (size_t i = 0; sequence->json && i < count; i++) {
        begin_element(sequence);
        print_json_answer(sequence->output, &answers[i]);
    }
    return true;
}

bool request_mate(struct connection *connection, struct error *error)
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
    end_sequence(&sequence);
    return true;
}

static bool list(struct connection *connection, enum matchd_subject subject, struct error *error)
{
    return listing_print(connection, subject, connection->options->json, output_standard(), error);
}

bool request_pairs(struct connection *connection, struct error *error)
{
    bool dot = connection->options->dot;

    return list(connection, dot ? MATCHD_SUBJECT_GRAPH : MATCHD_SUBJECT_PAIRS, error);
}

bool request_edges(struct connection *connection, struct error *error)
{
    return list(connection, MATCHD_SUBJECT_EDGES, error);
}

bool request_cover(struct connection *connection, struct error *error)
{
    return list(connection, MATCHD_SUBJECT_COVER, error);
}

bool request_stats(struct connection *connection, struct error *error)
{
    const struct matchd_statistics *statistics =
        matchd_stats(connection->client, &connection->failure);

    if (statistics == NULL)
        return connection_fail(connection, error);
    record_print(output_standard(), record_statistics(statistics), connection->options->json);
    return true;
}

static bool wants_sentence(const struct connection *connection)
{
    return output_standard()->is_terminal && !connection->options->json;
}

bool request_check_verdict(const struct matchd_verdict *verdict, struct error *error)
{
    return verdict->sound ||
           error_set(error, ERROR_INVALID, "the matching is wrong, which is a bug in matchd: %s",
                     verdict->fault);
}

bool request_verify(struct connection *connection, struct error *error)
{
    const struct matchd_verdict *verdict = matchd_verify(connection->client, &connection->failure);

    if (verdict == NULL)
        return connection_fail(connection, error);
    if (!wants_sentence(connection))
        record_print(output_standard(), record_verdict(verdict), connection->options->json);
    else if (verdict->sound)
        output_format(output_standard(), "valid and maximal: %s among %s\n",
                      decimal_counted(verdict->pairs, "pair", "pairs").text,
                      decimal_counted(verdict->edges, "edge", "edges").text);
    return request_check_verdict(verdict, error);
}

const struct matchd_maximized *request_growth(struct connection *connection, struct error *error)
{
    const struct matchd_maximized *maximized = matchd_maximize(
        connection->client, connection->options->time_limit_ms, &connection->failure);

    if (maximized == NULL)
        connection_fail(connection, error);
    return maximized;
}

bool request_maximize(struct connection *connection, struct error *error)
{
    const struct matchd_maximized *maximized = request_growth(connection, error);

    if (maximized == NULL)
        return false;
    if (wants_sentence(connection))
        output_format(output_standard(), "%s, %s more than before: %s\n",
                      decimal_counted(maximized->pairs, "pair", "pairs").text,
                      decimal_grouped(maximized->gained).text,
                      maximized->proven ? "proven maximum" : "cut short, so not proven maximum");
    else
        record_print(output_standard(), record_maximized(maximized), connection->options->json);
    return true;
}

static bool show_session(void *context, const struct matchd_statistics *session)
{
    struct sequence *sequence = context;
    struct output *output = sequence->output;

    if (sequence->json) {
        begin_element(sequence);
        print_json(output, record_statistics(session));
    } else if (output->is_terminal) {
        /* The name comes last, where its width cannot upset the columns. */
        if (sequence->count++ == 0)
            output_format(output, SESSION_ROW, "VERTICES", "EDGES", "PAIRS", "PENDING", "MATCHER",
                          "SESSION");
        output_format(output, SESSION_ROW, decimal_grouped(session->vertices).text,
                      decimal_grouped(session->edges).text, decimal_grouped(session->pairs).text,
                      decimal_grouped(session->pending).text,
                      values_matcher_name(session->settings->matcher), session->session);
    } else {
        output_format(output, "%s\n", session->session);
    }
    return true;
}

bool request_sessions(struct connection *connection, struct error *error)
{
    struct sequence sequence = {.output = output_standard(), .json = connection->options->json};

    if (!matchd_sessions(connection->client, show_session, &sequence, &connection->failure))
        return connection_fail(connection, error);
    end_sequence(&sequence);
    return true;
}

bool request_drop(struct connection *connection, struct error *error)
{
    const struct options *options = connection->options;
    const char *name =
        options->argument_count > 0 ? options->arguments[0] : connection_session(connection);

    if (!matchd_drop(connection->client, name, &connection->failure))
        return connection_fail(connection, error);
    if (options->json)
        record_print(output_standard(), json_pack("{s:s}", "dropped", name), true);
    return true;
}
