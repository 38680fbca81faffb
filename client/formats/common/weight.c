#include "client/formats/common/weight.h"

#include <inttypes.h>
#include <math.h>
#include <sys/param.h>

/* The share of the largest cost that --cost-limit may round away without a warning. */
#define TOLERATED_ROUNDING 1e-6

static bool read_number(const char *what, struct span text, struct numeral *numeral, double *value,
                        struct error *error)
{
    if (!numeral_parse(text, numeral))
        return error_set(error, ERROR_MALFORMED,
                         "the %s \"%.*s\" is not a number such as 12, 0.5, 0,5 or 1e-3, without "
                         "units or groups of thousands",
                         what, SPAN_SHOWN(text));
    return numeral_to_double(numeral, value) ||
           error_set(error, ERROR_MALFORMED, "the %s \"%.*s\" does not fit a 64-bit float", what,
                     SPAN_SHOWN(text));
}

bool weight_parse(struct span text, double *weight, struct error *error)
{
    struct numeral numeral;

    return read_number("weight", text, &numeral, weight, error) &&
           (*weight > 0 || error_set(error, ERROR_INVALID, "a weight must be above 0, not %.*s",
                                     SPAN_SHOWN(text))) &&
           numeral_check_comma(text, &numeral, error);
}

static const char *name_mark(char mark)
{
    return mark == ',' ? "comma" : "point";
}

/* In a file with both a point and a comma, one of them groups thousands. */
static bool note_mark(struct weighing *weighing, struct span text, const struct numeral *numeral,
                      uint64_t line, struct error *error)
{
    if (numeral->fraction.length == 0) {
        weighing->has_whole_numbers = true;
        return true;
    }

    char mark = numeral->fraction.text[-1];
    if (weighing->mark == 0) {
        weighing->mark = mark;
        weighing->mark_line = line;
    }
    weighing->mark_is_sure |= !numeral_may_be_grouped(text, numeral);
    return mark == weighing->mark ||
           error_set(error, ERROR_MALFORMED,
                     "\"%.*s\" has a %s, but an earlier value has a %s; write them all one way, "
                     "without groups of thousands",
                     SPAN_SHOWN(text), name_mark(mark), name_mark(weighing->mark));
}

static double subtract_cost(struct weighing *weighing, double limit, double cost)
{
    double weight = limit - cost;

    if (weight > 0) {
        weighing->largest_cost = MAX(weighing->largest_cost, fabs(cost));
        weighing->worst_rounding = MAX(weighing->worst_rounding, fabs(limit - weight - cost));
    }
    return weight;
}

static bool convert_cost(struct input *input, struct span text, double *value, struct error *error)
{
    double limit = input->settings->cost_limit;

    if (limit > 0) {
        *value = subtract_cost(&input->weighing, limit, *value);
        return isfinite(*value) ||
               error_set(error, ERROR_MALFORMED, "the cost %.*s is too far below --cost-limit",
                         SPAN_SHOWN(text));
    }
    if (*value < 0)
        return error_set(error, ERROR_MALFORMED, "a cost below 0, such as %.*s, needs --cost-limit",
                         SPAN_SHOWN(text));
    *value = 1 / (1 + *value);
    return true;
}

bool weight_read(struct input *input, struct span text, uint64_t line, double *weight,
                 struct error *error)
{
    const struct settings *settings = input->settings;
    struct weighing *weighing = &input->weighing;
    struct numeral numeral;

    *weight = 1;
    if (text.length == 0) {
        weighing->lacking++;
        return !settings->costs || error_set(error, ERROR_MALFORMED, "the edge has no cost");
    }
    if (!read_number(settings_role_name(settings, ROLE_WEIGHT), text, &numeral, weight, error) ||
        !note_mark(weighing, text, &numeral, line, error) ||
        (settings->costs && !convert_cost(input, text, weight, error)))
        return false;
    weighing->given++;
    if (*weight <= 0) {
        *weight = 0;
        if (input->notes.ignored[settings->costs ? IGNORED_COST : IGNORED_WEIGHT]++ == 0)
            weighing->skipped_line = line;
    }
    return true;
}

bool weight_attach(struct input *input, struct span text, struct records *records,
                   struct error *error)
{
    double weight;
    bool succeeded = weight_read(input, text, input->lines.number, &weight, error);

    if (succeeded && weight > 0)
        records_set_weight(records, weight);
    else
        records->count--;
    return succeeded;
}

bool weight_makes_edge(struct input *input, struct span cell, bool is_loop)
{
    struct numeral numeral;

    if (!numeral_parse(cell, &numeral) || !numeral_is_zero(&numeral))
        return true;
    if (!input->settings->costs || is_loop)
        return false;
    notes_warn(&input->notes,
               "a 0 in the matrix, first in line %" PRIu64
               ", was read as an edge that costs nothing; if it is no edge, give a list of edges",
               input->lines.number);
    return true;
}

static void describe(struct input *input)
{
    const struct settings *settings = input->settings;

    if (settings->cost_limit > 0)
        notes_describe(&input->notes, ", weighing %.15g - cost", settings->cost_limit);
    else if (settings->costs)
        notes_describe(&input->notes, ", weighing 1 / (1 + cost)");
    if (settings->repeats == REPEATS_SUM)
        notes_describe(&input->notes, input->weighing.given > 0 ? ", repeats summed"
                                                                : ", weight=number of records");
    else if (settings->repeats == REPEATS_MAX)
        notes_describe(&input->notes, ", the heaviest of repeats");
}

static void warn_of_lack(struct input *input)
{
    const struct weighing *weighing = &input->weighing;

    if (weighing->given == 0 && input->settings->repeats != REPEATS_SUM &&
        (weighing->lacking > 0 || !weighing->may_lack))
        notes_warn(&input->notes,
                   "the input gives no weights, so each edge weighs 1; see --columns "
                   "weight=C, or count records with --repeats sum");
    else if (weighing->given > 0 && weighing->lacking > 0 && !weighing->may_lack)
        notes_warn(&input->notes, "%" PRIu64 " %s no weight, and got the weight 1",
                   weighing->lacking, weighing->lacking == 1 ? "record has" : "records have");
}

static void warn_of_costs(struct input *input)
{
    const struct weighing *weighing = &input->weighing;

    if (weighing->worst_rounding > TOLERATED_ROUNDING * weighing->largest_cost)
        notes_warn(&input->notes,
                   "--cost-limit is so large that costs were rounded by up to %.3g; give a "
                   "smaller one",
                   weighing->worst_rounding);
    if (input->settings->costs && input->settings->repeats == REPEATS_SUM)
        notes_warn(&input->notes, "--repeats sum added the weights, not the costs, so each record "
                                  "made its edge better; --repeats max keeps the cheapest");
}

void weight_conclude(struct input *input)
{
    const struct weighing *weighing = &input->weighing;
    uint64_t skipped = input->notes.ignored[IGNORED_WEIGHT];

    describe(input);
    warn_of_lack(input);
    warn_of_costs(input);
    if (skipped > 0)
        notes_warn(&input->notes,
                   "%" PRIu64 " %s skipped for a weight of 0 or less, first in line %" PRIu64
                   "; if less is better, give --costs",
                   skipped, skipped == 1 ? "record was" : "records were", weighing->skipped_line);
    /* Three places after a point are common, but then every value has them. */
    if (weighing->mark != 0 && !weighing->mark_is_sure &&
        (weighing->mark == ',' || weighing->has_whole_numbers))
        notes_warn(&input->notes,
                   "the %s in values like that of line %" PRIu64 " was read as a decimal %s; if it "
                   "groups thousands, remove it",
                   name_mark(weighing->mark), weighing->mark_line, name_mark(weighing->mark));
}
