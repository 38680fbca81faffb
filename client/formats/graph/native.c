/* The native stream: one operation a line. */
#include "client/formats/common/scan.h"
#include "client/formats/graph/formats.h"
#include "client/formats/text/vertex.h"
#include "client/formats/text/words.h"

static const struct sign {
    uint8_t kind; /* 0 for a character that is no operation */
    uint8_t operands;
} signs[256] = {
    ['+'] = {MATCHD_INSERT, 2}, ['-'] = {MATCHD_DELETE, 2}, ['x'] = {MATCHD_REMOVE, 1},
    ['?'] = {MATCHD_ASK, 1},    ['!'] = {MATCHD_FLUSH, 0},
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

bool native_parse(struct span line, char *scratch, struct matchd_operation *operation,
                  struct error *error)
{
    static const char *const wanted[] = {"no vertex", "one vertex", "two vertices"};
    struct matchd_vertex *operands[] = {&operation->u, &operation->v};
    struct span rest = line, name;
    struct sign sign = take_sign(&rest);
    size_t found = 0;

    if (sign.kind == 0)
        return error_set(error, ERROR_MALFORMED,
                         "\"%.*s\" is not an operation; write + U V, - U V, x V, ? V or !",
                         SPAN_SHOWN(line));
    *operation = (struct matchd_operation){.kind = sign.kind};
    for (rest = span_trim(rest);
         rest.length > 0 && found < sign.operands && found < COUNT_OF(operands); found++)
        if (!words_take(&rest, scratch + (rest.text - line.text), &name, error) ||
            !vertex_from_name(name, operands[found], error))
            return false;
    if (found == sign.operands && rest.length == 0)
        return true;
    return error_set(error, ERROR_MALFORMED, "%c takes %s%s", line.text[0], wanted[sign.operands],
                     found > 0 && rest.length > 0 ? "; put a name with blanks in double quotes"
                                                  : "");
}

bool native_has_content(struct span line)
{
    return line.length > 0 && line.text[0] != '#';
}

static bool parse(void *state, struct input *input, struct span line, struct records *records,
                  struct error *error)
{
    char *scratch;

    (void)state, (void)input;
    line = span_trim(line);
    if (!native_has_content(line))
        return true;
    scratch = pool_allocate(&records->names, line.length, error);
    if (scratch == NULL ||
        !native_parse(line, scratch, &records->operations[records->count], error))
        return false;
    records->count++;
    return true;
}

SCAN_INLINE const char *scan_line(const void *state, const char *at,
                                  struct matchd_operation *operation)
{
    struct sign sign = signs[(uint8_t)at[0]];

    (void)state;
    if (sign.operands == 0 || !is_blank(at[1]))
        return NULL;
    operation->kind = sign.kind;
    at = scan_name(at + 2, &operation->u);
    if (at != NULL && sign.operands == 2)
        at = is_blank(*at) ? scan_name(at + 1, &operation->v) : NULL;
    return scan_line_end(at);
}

static void scan(void *state, struct lines *lines, struct records *records)
{
    scan_lines(scan_line, state, lines, records);
}

const struct format native_format = {
    .names = "native",
    .title = "native stream",
    .scan = scan,
    .parse = parse,
};
