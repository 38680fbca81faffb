/* DynMatch's sequences: "# n m", then "1 u v" to insert and "0 u v" to delete. */
#include "client/formats/common/scan.h"
#include "client/formats/graph/formats.h"
#include "client/formats/text/words.h"

static const enum matchd_kind kinds[] = {MATCHD_DELETE, MATCHD_INSERT};

bool seq_is_header(struct span line, uint64_t *vertices)
{
    uint64_t numbers[2];

    if (!span_take(&line, "#") || words_to_numbers(line, numbers, 2) != 2)
        return false;
    /* The second number is not checked: files count updates, edges or neither with it. */
    *vertices = numbers[0];
    return true;
}

static bool split_update(struct span line, uint64_t numbers[3])
{
    return words_to_numbers(line, numbers, 3) == 3 && numbers[0] <= 1;
}

bool seq_is_update(struct span line)
{
    uint64_t numbers[3];

    return split_update(line, numbers);
}

static bool parse(void *state, struct input *input, struct span line, struct records *records,
                  struct error *error)
{
    uint64_t numbers[3];

    (void)state;
    if (input->lines.number == 1)
        seq_is_header(line, &input->vertex_bound);
    if (line.length == 0 || line_is_comment(line))
        return true;
    if (!split_update(line, numbers))
        return error_set(error, ERROR_MALFORMED,
                         "a .seq line is 1 U V or 0 U V, with numbers, not \"%.*s\"; "
                         "for an edge list give --format edges",
                         SPAN_SHOWN(line));
    records_add_numbers(records, kinds[numbers[0]], numbers[1], numbers[2]);
    return true;
}

SCAN_INLINE const char *scan_line(const void *state, const char *at,
                                  struct matchd_operation *operation)
{
    (void)state;
    if ((at[0] | 1) != '1' || !is_blank(at[1]))
        return NULL;
    operation->kind = kinds[at[0] - '0'];
    at = scan_number(at + 2, &operation->u);
    if (at == NULL || !is_blank(*at))
        return NULL;
    return scan_line_end(scan_number(at + 1, &operation->v));
}

static void scan(void *state, struct lines *lines, struct records *records)
{
    scan_lines(scan_line, state, lines, records);
}

const struct format seq_format = {
    .names = "seq",
    .title = "DynMatch sequence",
    .lacks_values = true,
    .scan = scan,
    .parse = parse,
};
