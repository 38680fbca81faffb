#include "client/cli/stream/stream.h"

#include <malloc.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "client/cli/connection/listing.h"
#include "client/cli/connection/requests.h"
#include "client/cli/output/decimal.h"
#include "client/cli/output/message.h"
#include "client/cli/output/record.h"
#include "client/cli/output/terminal.h"
#include "client/cli/stream/applied.h"
#include "client/cli/stream/bound.h"
#include "client/cli/stream/input.h"
#include "client/cli/stream/producer.h"
#include "client/cli/stream/results.h"
#include "client/cli/stream/summary.h"
#include "client/cli/stream/timeline.h"

#define HUGE_PAGE (2 << 20)
#define HEAP_STEP (32 << 20)           /* room for the batches in flight */
#define PROBE_SIZE ((size_t)256 << 10) /* more than malloc has at hand, so that its heap grows */

/* The library waits through signals, so an idle send looks for one this often. */
#define SIGNAL_CHECK_MS 200

struct stream {
    const struct options *options;
    bool is_private;
    struct input input;
    struct results results;
    struct timeline timeline;
    struct connection connection;
    struct summary summary;
    json_t *statistics;
};

static bool take_answers(void *context, const struct matchd_answer *answers, size_t count)
{
    struct stream *stream = context;
    struct output *output = output_standard();

    stream->summary.answered = true;
    if (!stream->options->json)
        print_answers(output, answers, count);
    for (size_t i = 0; stream->options->json && i < count; i++) {
        print_json_answer(output, &answers[i]);
        output_text(output, "\n");
    }
    if (output->is_terminal)
        output_drain(output);
    return output->failure == 0;
}

static bool take_counts(void *context, const struct matchd_count *counts, size_t count)
{
    struct stream *stream = context;
    struct error error;

    timeline_add(&stream->timeline, counts, count);
    return results_healthy(&stream->results, &error);
}

/* For a failed call of the library, which a failed write may have stopped. */
static bool fail(struct stream *stream, struct error *error)
{
    return results_healthy(&stream->results, error) && connection_fail(&stream->connection, error);
}

static bool lacks_bound(const struct matchd_settings *settings)
{
    return settings->matcher == MATCHD_MATCHER_PAPER_MATRIX && settings->vertex_bound == 0;
}

static bool open_session(struct stream *stream, struct error *error)
{
    struct matchd_settings settings = stream->options->settings;
    struct matchd_session_options session = {
        .settings = &settings,
        .producer = stream->options->producer,
        .on_answers = take_answers,
        .on_counts = take_counts,
        .context = stream,
    };

    /* With no clock to end a block, the same file always gives the same output. */
    if (stream->is_private && settings.linger == MATCHD_SWITCH_KEEP &&
        reader_is_regular_file(stream->input.reader))
        settings.linger = MATCHD_SWITCH_OFF;

    if (lacks_bound(&settings)) {
        /* A session that exists has its bound already. */
        if (!stream->is_private && connection_open(&stream->connection, session, error))
            return true;
        *error = (struct error){0};
        input_await(&stream->input);
        if (stream->input.status == READER_FAILED ||
            !bound_find(stream->input.reader, stream->options, &settings.vertex_bound, error))
            return false;
    }
    session.create = !stream->is_private;
    return connection_open_for(
        &stream->connection, session,
        stream->options->weights || reader_options_weigh(&stream->options->reader), error);
}

/* The first read comes before the session is opened, so it may have to be looked up here. */
static bool is_session_weighted(void *context)
{
    static const struct matchd_settings unchanged = {.size = sizeof unchanged};
    struct stream *stream = context;
    struct connection *connection = &stream->connection;
    struct error unreported;

    if (connection->client == NULL && connection_connect(connection, &unreported))
        connection_open(connection, (struct matchd_session_options){.settings = &unchanged},
                        &unreported);
    return connection->weighted;
}

static bool resume(struct stream *stream, struct error *error)
{
    const struct options *options = stream->options;

    if (!producer_resume(&stream->connection, &stream->input, error) ||
        !open_session(stream, error))
        return false;
    if (stream->connection.produced != stream->input.skipped)
        return error_set(error, ERROR_CONFLICT,
                         "another client is sending as producer \"%s\"; give each its own name",
                         options->producer);
    if (stream->input.skipped > 0 && !options->quiet && !options->json)
        message_line("matchctl: resuming after the %s that producer \"%s\" has sent",
                     decimal_counted(stream->input.skipped, "operation", "operations").text,
                     options->producer);
    return true;
}

static const struct matchd_statistics *fetch_statistics(struct stream *stream, struct error *error)
{
    const struct matchd_statistics *statistics =
        matchd_stats(stream->connection.client, &stream->connection.failure);

    if (statistics == NULL)
        fail(stream, error);
    return statistics;
}

/* Under a hypervisor, first touching a batch's memory can take longer than filling it. Where huge
 * pages cannot be had, malloc works as before. */
static void use_huge_pages(void)
{
    /* It takes up the stretch before the first huge page, which would otherwise be used first. */
    static void *volatile filler;

    mallopt(M_MMAP_THRESHOLD, 2 * HUGE_PAGE);
    mallopt(M_TOP_PAD, HEAP_STEP);
    mallopt(M_TRIM_THRESHOLD, 2 * HEAP_STEP);
    filler = malloc(PROBE_SIZE);

    uintptr_t start = (uintptr_t)filler;
    /* malloc has written just past the probe, so that page is a small one already. */
    uintptr_t boundary = ((start + PROBE_SIZE + sizeof(max_align_t)) / HUGE_PAGE + 1) * HUGE_PAGE;
    char *end = sbrk(0);
    size_t length = (uintptr_t)end - boundary;

    if (length <= HEAP_STEP + HUGE_PAGE && madvise(end - length, length, MADV_HUGEPAGE) == 0)
        filler = realloc(filler, boundary - start);
}

/* The first read overlaps the start of a private daemon, and keeps a file that is wrong from its
 * first line from creating a session. */
static bool begin(struct stream *stream, struct error *error)
{
    if (stream->is_private && (stream->connection.daemon = private_daemon_start(error)) == NULL)
        return false;
    use_huge_pages();
    if (!input_open(&stream->input, stream->options, error) ||
        !results_open(&stream->results, stream->options, error))
        return false;
    if (!stream->is_private)
        reader_ask_about_weights(stream->input.reader, is_session_weighted, stream);
    input_read(&stream->input);
    if (stream->input.status == READER_FAILED ||
        (stream->connection.client == NULL && !connection_connect(&stream->connection, error)) ||
        !open_session(stream, error))
        return false;
    stream->summary.weighted = stream->connection.weighted;
    if (!timeline_begin(&stream->timeline, stream->results.outputs[RESULT_TIMELINE],
                        stream->options->plot != NULL, error))
        return false;
    if (stream->is_private)
        return true;
    if (stream->options->producer != NULL && !resume(stream, error))
        return false;
    applied_track(&stream->connection);

    const struct matchd_statistics *before = fetch_statistics(stream, error);
    if (before == NULL)
        return false;
    stream->summary.before = *before;
    stream->summary.session = connection_session(&stream->connection);
    return true;
}

/* The library takes insertions that have weights apart from those that have none. */
static bool submit_weighted(struct connection *connection, const struct reader_chunk *chunk)
{
    for (size_t start = 0, end; start < chunk->count; start = end) {
        bool weighted = chunk->weights[start] > 0;

        for (end = start + 1; end < chunk->count; end++)
            if (chunk->operations[end].kind == MATCHD_INSERT &&
                (chunk->weights[end] > 0) != weighted)
                break;
        if (!matchd_submit_weighted(
                connection->client, chunk->operations + start,
                chunk->lifetimes_ms != NULL ? chunk->lifetimes_ms + start : NULL,
                weighted ? chunk->weights + start : NULL, end - start, &connection->failure))
            return false;
    }
    return true;
}

static bool submit_chunk(struct stream *stream, struct error *error)
{
    const struct reader_chunk *chunk = &stream->input.chunk;

    if (stream->connection.weighted && reader_ignores_weights(stream->input.reader))
        return error_set(
            error, ERROR_INVALID,
            "session \"%s\" is weighted; give --weighted, so that the file's weights are read",
            connection_session(&stream->connection));
    if (!timeline_await(&stream->timeline, chunk->times, chunk->time_count, error))
        return false;
    if (chunk->weights != NULL)
        return submit_weighted(&stream->connection, chunk) || fail(stream, error);
    return matchd_submit_for(stream->connection.client, chunk->operations, chunk->lifetimes_ms,
                             chunk->count, &stream->connection.failure) ||
           fail(stream, error);
}

/* While a pipe is silent, what was read goes to the daemon, and answers go out as they come. */
static bool idle(struct stream *stream, struct error *error)
{
    int descriptor = reader_descriptor(stream->input.reader);

    if (!results_flush(&stream->results, error))
        return false;
    return matchd_wait(stream->connection.client, descriptor,
                       stream->is_private ? MATCHD_OFF : SIGNAL_CHECK_MS,
                       &stream->connection.failure) != MATCHD_EVENT_FAILED ||
           fail(stream, error);
}

static bool pump(struct stream *stream, struct error *error)
{
    struct input *input = &stream->input;

    for (; input->status == READER_READY || input->status == READER_WAITING; input_read(input))
        if (applied_signal() != 0 ||
            !(input->status == READER_READY ? submit_chunk(stream, error) : idle(stream, error)))
            return false;
    return matchd_flush(stream->connection.client, NULL, &stream->connection.failure) ||
           fail(stream, error);
}

/* Whether bad input, a refusal or a signal ends the stream, all that came before it is answered. */
static bool transfer(struct stream *stream, struct error *error)
{
    struct matchd_client *client = stream->connection.client;

    if (pump(stream, error))
        return stream->input.status == READER_END && applied_signal() == 0;
    if (applied_signal() != 0)
        matchd_sync(client, NULL);
    if (matchd_usable(client) && matchd_get_progress(client)->unanswered > 0)
        matchd_flush(client, NULL, NULL);
    return false;
}

static bool maximize(struct stream *stream, struct error *error)
{
    progress_announce(&stream->input.progress, "maximizing...");
    const struct matchd_maximized *maximized = request_maximize(&stream->connection, error);
    if (maximized != NULL)
        stream->summary.maximized = *maximized;
    return maximized != NULL;
}

static bool verify(struct stream *stream, struct error *error)
{
    progress_announce(&stream->input.progress, "verifying...");
    const struct matchd_verdict *verdict =
        matchd_verify(stream->connection.client, &stream->connection.failure);
    if (verdict == NULL)
        return fail(stream, error);
    stream->summary.verified = verdict->sound;
    return request_check_verdict(verdict, error);
}

static bool write_results(struct stream *stream, struct error *error)
{
    struct output *pairs = stream->results.outputs[RESULT_PAIRS];
    struct output *stats = stream->results.outputs[RESULT_STATS];
    struct output *json_output = stream->options->json ? output_standard() : NULL;
    const struct matchd_statistics *statistics = fetch_statistics(stream, error);

    if (statistics == NULL)
        return false;
    stream->summary.after = *statistics;
    stream->statistics = record_statistics(statistics);
    if (pairs != NULL && !listing_print(&stream->connection, MATCHD_SUBJECT_PAIRS,
                                        pairs == json_output, pairs, error))
        return false;
    /* The summary in JSON holds the same figures. */
    if (stats != NULL && stats != json_output)
        record_print(stats, json_incref(stream->statistics), true);
    if (stream->timeline.plot != NULL)
        plot_print(stream->timeline.plot, stream->results.outputs[RESULT_PLOT]);
    return results_close(&stream->results, error);
}

static bool feed_daemon(struct stream *stream, struct error *error)
{
    return begin(stream, error) && transfer(stream, error) &&
           (!stream->options->maximize || maximize(stream, error)) &&
           (!stream->is_private || verify(stream, error)) && write_results(stream, error);
}

static bool check_input(struct stream *stream, struct error *error)
{
    struct input *input = &stream->input;

    if (!input_open(input, stream->options, error))
        return false;
    for (;;) {
        input_read(input);
        input_await(input);
        if (input->status != READER_READY)
            break;
        for (size_t i = 0; i < input->chunk.count; i++)
            stream->summary.kinds[input->chunk.operations[i].kind]++;
    }
    stream->statistics = json_object();
    return input->status == READER_END;
}

static int report_success(struct stream *stream)
{
    struct summary *summary = &stream->summary;
    struct error error;

    summary->input = reader_summarize(stream->input.reader);
    summary->first_edge[0] = stream->input.first_edge[0];
    summary->first_edge[1] = stream->input.first_edge[1];
    summary->operations = stream->input.operations;
    summary->steps = stream->input.steps;
    summary->seconds = progress_seconds(&stream->input.progress);
    summary_show(summary);
    if (stream->options->producer != NULL && !stream->options->check)
        stream->statistics = record_add_count(stream->statistics, "skipped", stream->input.skipped);
    if (stream->options->json)
        record_print(output_standard(), summary_record(summary, json_incref(stream->statistics)),
                     true);
    return message_outcome(true, &error);
}

/* `error` is empty if the input or a signal is the only cause. */
static int report_failure(const struct stream *stream, struct error *error)
{
    if (stream->input.status == READER_FAILED)
        message_line("%s", stream->input.fault.message);
    if (error->message[0] != '\0')
        message_outcome(false, error);
    output_drain(output_standard());
    if (!stream->is_private && !stream->options->check)
        applied_report();
    return EXIT_FAILURE;
}

int stream_file(const struct options *options, bool is_private)
{
    struct stream stream = {
        .options = options,
        .is_private = is_private,
        .connection.options = options,
        .summary.options = options,
    };
    struct error error = {0};

    if (!results_check(options, &error))
        return message_usage(is_private ? "run" : "send", &error);
    if (!is_private && !options->check)
        applied_catch_signals();

    bool done = options->check ? check_input(&stream, &error) : feed_daemon(&stream, &error);
    int status = done ? report_success(&stream) : report_failure(&stream, &error);

    applied_track(NULL);
    connection_close(&stream.connection);
    json_decref(stream.statistics);
    timeline_end(&stream.timeline);
    results_abandon(&stream.results);
    input_close(&stream.input);
    if (applied_signal() != 0)
        terminal_die(applied_signal());
    return status;
}
