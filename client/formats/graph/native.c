/* The native stream: one operation a line. */
#include "client/formats/common/scan.h"
#include "client/formats/common/weight.h"
#include "client/formats/graph/formats.h"
#include "client/formats/text/vertex.h"
#include "client/formats/text/words.h"
#include "proto/duration.h"

#define LIFETIME_KEY "for="
#define TIME_SIZE 32
#define MILLISECOND UINT64_C(1000000)

static const struct sign {
    uint8_t kind; /* 0 for a character that is no operation */
    uint8_t operands;
} signs[256] = {
    ['+'] = {MATCHD_INSERT, 2}, ['-'] = {MATCHD_DELETE, 2}, ['x'] = {MATCHD_REMOVE, 1},
    ['?'] = {MATCHD_ASK, 1},    ['!'] = {MATCHD_FLUSH, 0},  ['@'] = {MATCHD_JOIN, 1},
};

static struct sign take_sign(struct span *line)
{
    struct span word = span_take_word(line);

    return signs[word.length == 1 ? (uint8_t)word.text[0] : 0];
}

bool native_is_operation(struct span line)
{
    struct sign sign = take_sign(&line);

    /* An edge list may well have a vertex called x. */
    if (sign.kind == MATCHD_REMOVE)
        return words_count(line) == 1 || span_opens_with(span_trim(line), "\"");
    return sign.kind != 0;
}

/* Takes "for=TIME" if that is the next field. */
static bool take_lifetime(struct span *rest, uint32_t *lifetime_ms, struct error *error)
{
    char text[TIME_SIZE] = "";
    uint64_t time;

    if (!span_starts_with(*rest, LIFETIME_KEY))
        return true;

    struct span value = span_after(span_take_word(rest), strlen(LIFETIME_KEY));
    if (value.length < sizeof text && !span_holds(value, '\0'))
        memcpy(text, value.text, value.length);
    if (!duration_parse_nanoseconds(text, 1000 * MILLISECOND, &time) || time == 0 ||
        time > UINT32_MAX * MILLISECOND)
        return error_set(
            error, ERROR_MALFORMED,
            "for= takes a time above 0 and up to 49 days, such as 30s or 500ms, not \"%.*s\"",
            SPAN_SHOWN(value));
    *lifetime_ms = (uint32_t)((time + MILLISECOND - 1) / MILLISECOND);
    return rest->length == 0 || error_set(error, ERROR_MALFORMED, "for=TIME must end the line");
}

/* Takes the next field if it is a number. */
static struct span take_weight(struct span *rest)
{
    struct span after = *rest, word = span_take_word(&after);

    if (!is_numeral(word))
        return span_of("");
    *rest = span_trim(after);
    return word;
}

/* For a line with too few or too many fields. `rest` is what follows its vertices. */
static bool refuse_fields(struct span line, struct sign sign, struct span rest, struct error *error)
{
    static const char *const wanted[] = {"no vertex", "one vertex", "two vertices"};
    const char *advice = "";

    if (span_starts_with(rest, LIFETIME_KEY))
        advice = "; only + and @ take a lifetime";
    else if (sign.operands > 0 && rest.length > 0)
        advice = "; put a name with blanks in double quotes";
    return error_set(error, ERROR_MALFORMED, "%c takes %s%s", line.text[0], wanted[sign.operands],
                     advice);
}

bool native_parse(struct span line, char *scratch, struct matchd_operation *operation,
                  uint32_t *lifetime_ms, struct span *weight, struct error *error)
{
    struct matchd_vertex *operands[] = {&operation->u, &operation->v};
    struct span rest = line, name;
    struct sign sign = take_sign(&rest);
    size_t found = 0;

    if (sign.kind == 0)
        return error_set(error, ERROR_MALFORMED,
                         "\"%.*s\" is not an operation; write + U V, - U V, @ V, x V, ? V or !",
                         SPAN_SHOWN(line));
    *operation = (struct matchd_operation){.kind = sign.kind};
    *lifetime_ms = 0;
    for (rest = span_trim(rest);
         rest.length > 0 && found < sign.operands && found < COUNT_OF(operands); found++)
        if (!words_take(&rest, scratch + (rest.text - line.text), &name, error) ||
            !vertex_from_name(name, operands[found], error))
            return false;
    *weight = sign.kind == MATCHD_INSERT ? take_weight(&rest) : span_of("");
    if ((sign.kind == MATCHD_INSERT || sign.kind == MATCHD_JOIN) &&
        !take_lifetime(&rest, lifetime_ms, error))
        return false;
    return (found == sign.operands && rest.length == 0) || refuse_fields(line, sign, rest, error);
}

bool native_has_content(struct span line)
{
    return line.length > 0 && line.text[0] != '#';
}

struct native {
    struct input *input;
};

static enum reader_status begin(void *state, struct input *input, struct error *error)
{
    (void)error;
    ((struct native *)state)->input = input;
    input->weighing.may_lack = true;
    return READER_READY;
}

static bool check_weight(struct input *input, struct span weight, uint32_t lifetime_ms,
                         struct error *error)
{
    struct weighing *weighing = &input->weighing;

    if (lifetime_ms > 0 && input->settings->repeats != REPEATS_LAST)
        return error_set(
            error, ERROR_UNSUPPORTED,
            "only the daemon knows when a lifetime ends, so for= needs --repeats last");
    if (weight.length == 0 || weighing->is_on)
        return true;
    weighing->is_on = weighing->is_welcome != NULL && weighing->is_welcome(weighing->context);
    return weighing->is_on ||
           error_set(error, ERROR_MALFORMED,
                     "+ takes two vertices; put a name with blanks in double quotes, or for a "
                     "weight, create the session with --weighted");
}

static bool parse(void *state, struct input *input, struct span line, struct records *records,
                  struct error *error)
{
    size_t index = records->count;
    uint32_t lifetime_ms = 0;
    struct span weight = {0};
    char *scratch;

    (void)state;
    line = span_trim(line);
    if (!native_has_content(line))
        return true;
    scratch = pool_allocate(&records->names, line.length, error);
    if (scratch == NULL ||
        !native_parse(line, scratch, &records->operations[index], &lifetime_ms, &weight, error) ||
        !check_weight(input, weight, lifetime_ms, error))
        return false;
    records->count++;
    /* Without a weight, an insertion leaves that of a present edge as it is. */
    if ((weight.length > 0 ||
         (input->settings->costs && records->operations[index].kind == MATCHD_INSERT)) &&
        !weight_attach(input, weight, records, error))
        return false;
    if (records->count > index) {
        records->has_lifetimes |= lifetime_ms > 0;
        records->lifetimes_ms[index] = lifetime_ms;
    }
    return true;
}

/* The state is a struct scan_weights, or NULL. */
SCAN_INLINE const char *scan_line(const void *state, const char *at,
                                  struct matchd_operation *operation)
{
    struct sign sign = signs[(uint8_t)at[0]];

    if (sign.operands == 0 || !is_blank(at[1]))
        return NULL;
    operation->kind = sign.kind;
    at = scan_name(at + 2, &operation->u);
    if (at != NULL && sign.operands == 2)
        at = is_blank(*at) ? scan_name(at + 1, &operation->v) : NULL;
    if (state != NULL && at != NULL && sign.kind == MATCHD_INSERT && is_blank(at[0]) &&
        is_digit(at[1]))
        return scan_final_weight(state, at + 1, operation);
    return scan_line_end(at);
}

static void scan(void *state, struct lines *lines, struct records *records)
{
    struct input *input = ((struct native *)state)->input;

    if (!input->weighing.is_on)
        scan_lines(scan_line, NULL, lines, records);
    else if (!input->settings->costs)
        scan_lines(scan_line, &(struct scan_weights){&input->weighing, records}, lines, records);
}

const struct format native_format = {
    .names = "native",
    .title = "native stream",
    .state_size = sizeof(struct native),
    .begin = begin,
    .scan = scan,
    .parse = parse,
};
