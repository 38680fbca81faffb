#include "client/formats/temporal.h"

#include <inttypes.h>
#include <stdlib.h>

#include "client/formats/time/sorter.h"
#include "client/formats/time/window.h"

/* A gap of more steps than this comes of a wrong step or a wrong time. */
#define MAX_STEPS_AT_ONCE 10000000
/* A spreadsheet's numbers for the first days of these years. */
#define DAY_OF_1970 25569
#define DAY_OF_2000 36526
#define FIRST_YEAR 1900
#define LAST_YEAR 2100

struct temporal {
    struct parser *parser;
    const struct settings *settings;
    bool is_sorting;
    struct sorter sorter;
    size_t taken;          /* of the parser's records, where the sorter puts its own too */
    struct window *window; /* NULL without --window, and with totals, which then serve as one */
    struct totals *totals; /* NULL if the last record of an edge wins */
    bool started, expired_any, ended, failed;
    struct error failure;
    decimal now; /* the latest time of a record so far */
    decimal next_count;
    uint64_t late;
    struct records out;
    const char *count_times[RECORDS_CAPACITY];
    size_t counts;
};

static const struct origin *origin_of(const struct parser *parser)
{
    return parser->input.lines.decoder.source.origin;
}

/* Makes a pass of its own, so that a file in order takes no memory. A bad line ends this pass as
 * it will end the next. */
static bool find_disorder(const struct parser *parser, bool *found, struct error *error)
{
    struct parser *scout = parser_create(origin_of(parser), parser->input.settings, error);
    decimal latest = -DECIMAL_MAX;
    struct error unreported;

    if (scout == NULL)
        return false;
    while (!*found && parser_next(scout, &unreported) == READER_READY) {
        for (size_t i = 0; i < scout->records.count; i++) {
            *found |= scout->records.times[i] < latest;
            latest = scout->records.times[i];
        }
    }
    parser_destroy(scout);
    return true;
}

/* A failure of the parser is left for it to repeat once the sorted records are taken. */
static bool sort_file(struct temporal *temporal, struct error *error)
{
    struct error unreported;

    do {
        if (!sorter_add(&temporal->sorter, &temporal->parser->records, error))
            return false;
    } while (parser_next(temporal->parser, &unreported) == READER_READY);
    sorter_sort(&temporal->sorter);
    notes_describe(&temporal->parser->input.notes, ", sorted by time");
    return true;
}

static bool prepare(struct temporal *temporal, struct error *error)
{
    const struct settings *settings = temporal->settings;
    bool has_window = settings->window.length > 0;

    temporal->sorter.is_weighted = settings->weighted;
    if (settings->repeats != REPEATS_LAST
            ? (temporal->totals = totals_create(settings->repeats, has_window, error)) == NULL
            : has_window && (temporal->window = window_create(error)) == NULL)
        return false;
    if (origin_of(temporal->parser)->is_regular &&
        !find_disorder(temporal->parser, &temporal->is_sorting, error))
        return false;
    return !temporal->is_sorting || sort_file(temporal, error);
}

struct temporal *temporal_create(struct parser *parser, struct error *error)
{
    struct temporal *temporal = calloc(1, sizeof *temporal);

    if (temporal == NULL) {
        error_no_memory(error);
        return NULL;
    }
    temporal->parser = parser;
    temporal->settings = parser->input.settings;
    if (prepare(temporal, error))
        return temporal;
    temporal_destroy(temporal);
    return NULL;
}

void temporal_destroy(struct temporal *temporal)
{
    if (temporal == NULL)
        return;
    sorter_release(&temporal->sorter);
    window_destroy(temporal->window);
    totals_destroy(temporal->totals);
    pool_release(&temporal->out.names);
    free(temporal);
}

static bool add_count(struct temporal *temporal, decimal time, struct error *error)
{
    char *text = pool_allocate(&temporal->out.names, MOMENT_TEXT_SIZE, error);

    if (text == NULL)
        return false;
    moment_format(text, time, &temporal->parser->input.notation);
    temporal->count_times[temporal->counts++] = text;
    records_add(&temporal->out, (struct matchd_operation){.kind = MATCHD_COUNT});
    return true;
}

static bool add_due_count(struct temporal *temporal, decimal record_time, struct error *error)
{
    decimal time = temporal->next_count, step = temporal->settings->step.length;

    if ((record_time - time) / step > MAX_STEPS_AT_ONCE)
        return error_set(error, ERROR_LIMIT,
                         "two records are more than %d steps apart; give a longer --step",
                         MAX_STEPS_AT_ONCE);
    temporal->next_count += step;
    return add_count(temporal, time, error);
}

static bool pass_on(struct temporal *temporal, struct error *error)
{
    const struct records *records = &temporal->parser->records;
    const struct matchd_operation *operation = &records->operations[temporal->taken];
    double weight = records->has_weights ? records->weights[temporal->taken] : 0;

    temporal->taken++;
    if (temporal->totals != NULL &&
        !totals_apply(temporal->totals, operation, temporal->now, &weight, error))
        return false;
    records_add(&temporal->out, *operation);
    records_set_weight(&temporal->out, weight);
    return temporal->window == NULL ||
           window_apply(temporal->window, operation, temporal->now, error);
}

/* Adds at most one operation: what is due before the next record, or else that record. */
static bool advance(struct temporal *temporal, struct error *error)
{
    const struct records *records = &temporal->parser->records;
    decimal written = records->times[temporal->taken], time, horizon;
    bool count_is_due;

    if (!temporal->started)
        temporal->now = temporal->next_count = written;
    temporal->started = true;
    time = written > temporal->now ? written : temporal->now;
    count_is_due = temporal->settings->step.length > 0 && temporal->next_count < time;
    horizon = (count_is_due ? temporal->next_count : time) - temporal->settings->window.length;
    if (temporal->window != NULL && window_reaches_back_to(temporal->window, horizon)) {
        temporal->expired_any = true;
        return window_expire(temporal->window, &temporal->out, error);
    }
    if (temporal->totals != NULL && totals_reach_back_to(temporal->totals, horizon)) {
        temporal->expired_any = true;
        return totals_expire(temporal->totals, horizon, &temporal->out, error);
    }
    if (count_is_due)
        return add_due_count(temporal, time, error);
    temporal->late += written < time;
    temporal->now = time;
    return pass_on(temporal, error);
}

static enum reader_status fetch(struct temporal *temporal, struct error *error)
{
    temporal->taken = 0;
    if (temporal->is_sorting && sorter_take(&temporal->sorter, &temporal->parser->records))
        return READER_READY;
    return parser_next(temporal->parser, error);
}

/* Only the whole file tells small counts of seconds from days: read as seconds, days never reach
 * the end of a window that was meant for them. */
static bool check_unit(const struct temporal *temporal, struct error *error)
{
    const struct notation *notation = &temporal->parser->input.notation;
    struct duration window = temporal->settings->window;
    decimal day = SECONDS_PER_DAY * DECIMAL_ONE;
    bool has_hours = notation->places > 0 && temporal->now >= DAY_OF_2000 * DECIMAL_ONE;
    bool is_year =
        temporal->now >= FIRST_YEAR * DECIMAL_ONE && temporal->now <= LAST_YEAR * DECIMAL_ONE;
    char days[DECIMAL_TEXT_SIZE];

    if (!window.in_seconds || notation->is_date || temporal->expired_any || temporal->now >= day ||
        (temporal->now < DAY_OF_1970 * DECIMAL_ONE && !is_year) ||
        (window.length < day && !has_hours))
        return true;
    decimal_format(days, window.length / SECONDS_PER_DAY, 0);
    return error_set(
        error, ERROR_INVALID,
        "the times may be a spreadsheet's days, or years, and as seconds none leaves the window; "
        "give it without a suffix in the unit of the file: --window %s for days",
        days);
}

/* Fills `out` from one run of records, since its names point into that run. */
static enum reader_status produce(struct temporal *temporal, struct error *error)
{
    const struct records *records = &temporal->parser->records;
    enum reader_status status = READER_READY;
    bool succeeded = true;

    if (temporal->taken == records->count)
        status = fetch(temporal, error);
    if (status == READER_END)
        succeeded = check_unit(temporal, &temporal->failure);
    if (succeeded && status == READER_END && !temporal->ended &&
        temporal->settings->step.length > 0)
        succeeded = add_count(temporal, temporal->now, &temporal->failure);
    temporal->ended = status == READER_END;
    while (succeeded && temporal->taken < records->count && !records_full(&temporal->out))
        succeeded = advance(temporal, &temporal->failure);
    if (!succeeded)
        parser_blame(origin_of(temporal->parser), 0, &temporal->failure);
    temporal->failed = !succeeded;
    return status;
}

enum reader_status temporal_next(struct temporal *temporal, struct reader_chunk *chunk,
                                 struct error *error)
{
    enum reader_status status = READER_FAILED;

    records_clear(&temporal->out);
    temporal->counts = 0;
    if (!temporal->failed)
        status = produce(temporal, error);
    *chunk = (struct reader_chunk){temporal->out.operations,
                                   NULL,
                                   temporal->out.has_weights ? temporal->out.weights : NULL,
                                   temporal->out.count,
                                   temporal->count_times,
                                   temporal->counts};
    if (chunk->count > 0)
        return READER_READY;
    if (temporal->failed)
        *error = temporal->failure;
    return temporal->failed ? READER_FAILED : status;
}

double temporal_share_done(const struct temporal *temporal)
{
    const struct sorter *sorter = &temporal->sorter;

    return temporal->is_sorting ? (double)sorter->taken / (double)sorter->count : 1;
}

void temporal_conclude(const struct temporal *temporal)
{
    struct input *input = &temporal->parser->input;

    if (temporal->late > 0)
        notes_warn(&input->notes,
                   "%" PRIu64 " late %s taken at the latest time before %s, since a pipe cannot be "
                   "sorted; give the file by name to take it in time order",
                   temporal->late, temporal->late == 1 ? "record was" : "records were",
                   temporal->late == 1 ? "it" : "them");
    if (temporal->settings->window.in_seconds && !input->notation.is_date && temporal->ended &&
        !temporal->expired_any)
        notes_warn(&input->notes,
                   "no edge left the window; its suffix took the times for seconds, so if they are "
                   "days or years give --window as a plain number");
}
