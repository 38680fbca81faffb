#include "client/cli/output/print.h"

#include <errno.h>
#include <float.h>
#include <inttypes.h>

#include "client/cli/output/decimal.h"

#define FREE_ON_TERMINAL "(free)"
#define ROW_SIZE (2 * (MATCHD_MAX_NAME + DECIMAL_SIZE))

static inline char *write_vertex(char *at, const struct matchd_vertex *vertex)
{
    if (vertex->text != NULL)
        return mempcpy(at, vertex->text, vertex->length);
    return decimal_write(at, vertex->number);
}

void print_vertex(struct output *output, const struct matchd_vertex *vertex)
{
    output_commit(output, write_vertex(output_reserve(output, ROW_SIZE), vertex));
}

void print_escaped(struct output *output, const struct matchd_vertex *vertex,
                   const print_escapes escapes)
{
    if (vertex->text == NULL)
        print_vertex(output, vertex);
    for (size_t i = 0; vertex->text != NULL && i < vertex->length; i++) {
        const char *escaped = escapes[(unsigned char)vertex->text[i]];

        if (escaped != NULL)
            output_text(output, escaped);
        else
            output_bytes(output, &vertex->text[i], 1);
    }
}

void print_weight(struct output *output, const char *before, const double *weights, size_t row,
                  const char *after)
{
    if (weights == NULL)
        return;
    output_text(output, before);
    output_text(output, decimal_weight(weights[row]).text);
    output_text(output, after);
}

void print_rows(struct output *output, const char *prefix, const struct matchd_vertex *vertices,
                const double *weights, size_t count, size_t width)
{
    size_t prefix_length = strlen(prefix);

    for (size_t row = 0; row + width <= count; row += width) {
        char *at = output_reserve(output, prefix_length + ROW_SIZE);

        at = mempcpy(at, prefix, prefix_length);
        for (size_t column = 0; column < width; column++) {
            at = write_vertex(at, &vertices[row + column]);
            *at++ = column + 1 < width || weights != NULL ? '\t' : '\n';
        }
        output_commit(output, at);
        if (weights != NULL)
            print_weight(output, "", weights++, 0, "\n");
    }
}

void print_answers(struct output *output, const struct matchd_answer *answers, size_t count)
{
    for (const struct matchd_answer *answer = answers; answer < answers + count; answer++) {
        char *at = write_vertex(output_reserve(output, ROW_SIZE), &answer->vertex);

        *at++ = '\t';
        if (answer->matched)
            at = write_vertex(at, &answer->mate);
        else if (output->is_terminal)
            at = mempcpy(at, FREE_ON_TERMINAL, strlen(FREE_ON_TERMINAL));
        *at++ = '\n';
        output_commit(output, at);
    }
}

static int add_json_text(const char *text, size_t length, void *output)
{
    output_bytes(output, text, length);
    return 0;
}

void print_json(struct output *output, json_t *value)
{
    if (json_dump_callback(value, add_json_text, output,
                           JSON_COMPACT | JSON_ENCODE_ANY | JSON_REAL_PRECISION(DBL_DIG)) != 0)
        output->failure = ENOMEM;
    json_decref(value);
}

static void print_json_vertex(struct output *output, const struct matchd_vertex *vertex)
{
    if (vertex->text != NULL) {
        print_json(output, json_stringn(vertex->text, vertex->length));
        return;
    }
    output_text(output, "\"");
    print_vertex(output, vertex);
    output_text(output, "\"");
}

void print_json_rows(struct output *output, bool continued, const struct matchd_vertex *vertices,
                     const double *weights, size_t count, size_t width)
{
    for (size_t i = 0; i < count; i++) {
        if (continued || i > 0)
            output_text(output, ",");
        if (width > 1 && i % width == 0)
            output_text(output, "[");
        print_json_vertex(output, &vertices[i]);
        if (width > 1 && (i + 1) % width == 0) {
            print_weight(output, ",", weights, i / width, "");
            output_text(output, "]");
        }
    }
}

void print_json_listing(struct output *output, const char *key, size_t width,
                        const struct matchd_listing *listing, bool is_first)
{
    if (is_first)
        output_format(output, "{\"position\":%" PRIu64 ",\"%s\":[", listing->position, key);
    print_json_rows(output, listing->offset > 0, listing->vertices, listing->weights,
                    listing->count, width);
    if (!listing->more)
        output_text(output, "]}\n");
}

static const char *state_name(unsigned state)
{
    static const char *const names[] = {
        [MATCHD_STATE_ABSENT] = "absent",
        [MATCHD_STATE_FREE] = "free",
        [MATCHD_STATE_PAIRED] = "paired",
        [MATCHD_STATE_RESERVED] = "reserved",
    };

    return state <= MATCHD_STATE_RESERVED ? names[state] : "unknown";
}

void print_json_answer(struct output *output, const struct matchd_answer *answer)
{
    output_text(output, "{\"vertex\":");
    print_json_vertex(output, &answer->vertex);
    if (answer->state != 0)
        output_format(output, ",\"state\":\"%s\"", state_name(answer->state));
    output_text(output, ",\"mate\":");
    if (answer->matched)
        print_json_vertex(output, &answer->mate);
    else
        output_text(output, "null");
    output_text(output, ",\"position\":");
    output_commit(output, decimal_write(output_reserve(output, DECIMAL_SIZE), answer->position));
    output_text(output, "}");
}

static void print_status(struct output *output, const struct matchd_answer *answer)
{
    print_vertex(output, &answer->vertex);
    output_format(output, "\t%s\t", state_name(answer->state));
    if (answer->matched)
        print_vertex(output, &answer->mate);
    output_text(output, "\n");
}

bool print_answer_sequence(void *context, const struct matchd_answer *answers, size_t count)
{
    struct sequence *sequence = context;

    for (const struct matchd_answer *answer = answers; answer < answers + count; answer++) {
        if (sequence->json) {
            print_next_element(sequence);
            print_json_answer(sequence->output, answer);
        } else if (answer->state != 0) {
            print_status(sequence->output, answer);
        } else {
            print_answers(sequence->output, answer, 1);
        }
    }
    return true;
}

void print_next_element(struct sequence *sequence)
{
    output_text(sequence->output, sequence->count++ == 0 ? "[" : ",");
}

void print_sequence_end(const struct sequence *sequence)
{
    if (sequence->json)
        output_text(sequence->output, sequence->count == 0 ? "[]\n" : "]\n");
}
