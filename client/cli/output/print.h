/* Vertices and answers as text or as JSON. In JSON a vertex is always a string, because many
 * parsers would round a large number. */
#ifndef CLIENT_CLI_OUTPUT_PRINT_H
#define CLIENT_CLI_OUTPUT_PRINT_H

#include <jansson.h>
#include <limits.h>

#include "client/cli/output/output.h"
#include "client/lib/matchd.h"

void print_vertex(struct output *output, const struct matchd_vertex *vertex);

/* What to write for each byte, or NULL for the byte itself. */
typedef const char *print_escapes[UCHAR_MAX + 1];

void print_escaped(struct output *output, const struct matchd_vertex *vertex,
                   const print_escapes escapes);

/* Writes the weight of a row between two texts, or nothing if `weights` is NULL. */
void print_weight(struct output *output, const char *before, const double *weights, size_t row,
                  const char *after);

/* Lines of `width` vertices with tabs between them, each line starting with `prefix`.
 * Unless `weights` is NULL, each ends with its weight. */
void print_rows(struct output *output, const char *prefix, const struct matchd_vertex *vertices,
                const double *weights, size_t count, size_t width);

/* The same rows as elements of a JSON array: pairs as arrays, single vertices bare. `continued`
 * says that the array has elements already. */
void print_json_rows(struct output *output, bool continued, const struct matchd_vertex *vertices,
                     const double *weights, size_t count, size_t width);

/* A piece of the object that has a listing's position, and its rows under `key`. */
void print_json_listing(struct output *output, const char *key, size_t width,
                        const struct matchd_listing *listing, bool is_first);

/* A result that comes in pieces, and in JSON is one array. */
struct sequence {
    struct output *output;
    bool json;
    size_t count;
};

void print_next_element(struct sequence *sequence);
void print_sequence_end(const struct sequence *sequence);

/* Lines of vertex<TAB>mate. */
void print_answers(struct output *output, const struct matchd_answer *answers, size_t count);

/* An object with the vertex, its state if it has one, its mate or null, and the position. */
void print_json_answer(struct output *output, const struct matchd_answer *answer);

/* Adds answers to the struct sequence that is its context. The line of one that has a state is
 * vertex<TAB>state<TAB>mate. */
matchd_answers_callback print_answer_sequence;

/* Compactly and with no line end. It takes over `value`; NULL stands for a failure to allocate
 * it, and fails the output. */
void print_json(struct output *output, json_t *value);

#endif
