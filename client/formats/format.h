/* What each file format provides to the parser, which feeds it lines. */
#ifndef CLIENT_FORMATS_FORMAT_H
#define CLIENT_FORMATS_FORMAT_H

#include "client/formats/lines.h"
#include "client/formats/notes.h"
#include "client/formats/records.h"
#include "client/formats/settings.h"

/* What the parser and its format share. */
struct input {
    const struct settings *settings;
    struct lines lines;
    bool seen_enough;        /* the lines ahead are all that a decision about the format can have */
    char declared_separator; /* by a line that `begin` took before it had to wait */
    struct notes notes;
    uint64_t vertex_bound;
    uint64_t fault_line;      /* set by a format whose error is not in the line last taken */
    bool timed;               /* records come with times and are to be taken in their order */
    struct notation notation; /* of the first of those times */
};

/* Each function gets the format's state, zeroed at first. Only `parse` is required. */
struct format {
    const char *names; /* for --format: its name, then any aliases */
    const char *title;
    size_t state_size;
    bool has_columns;
    bool has_sides;
    bool in_pieces; /* it takes lines of any length, through lines_take_piece */

    /* Looks at the lines ahead. Unless it has seen enough, it may ask for more of them by
     * READER_WAITING, and is then called again. */
    enum reader_status (*begin)(void *state, struct input *input, struct error *error);

    /* The fast path: takes lines until the records are full or one is out of the ordinary, which
     * `parse` then gets. It gives just what `parse` would. */
    void (*scan)(void *state, struct lines *lines, struct records *records);

    bool (*parse)(void *state, struct input *input, struct span line, struct records *records,
                  struct error *error);

    /* Checks, at the end of the input, that nothing is missing. */
    bool (*finish)(void *state, struct input *input, struct error *error);

    void (*release)(void *state);
};

extern const struct format native_format, seq_format, edges_format, konect_format,
    matrix_market_format, metis_format, dimacs_format;

/* Tells the format from --format, the lines ahead or the name, answering as `begin` does. */
enum reader_status format_detect(const struct input *input, const struct format **format,
                                 struct error *error);

/* Signs of each format in a line, or in the lines ahead. */
bool native_is_operation(struct span line);
bool seq_is_header(struct span line, uint64_t *vertices);
bool seq_is_update(struct span line);
bool konect_is_banner(struct span line);
bool matrix_market_is_banner(struct span line);
bool metis_is_header(struct span line);
bool metis_is_likely(struct span ahead, bool is_whole_file);
bool dimacs_is_problem(struct span line);

/* Finds the first line that is no comment in any format, so none that starts with "c" either. */
bool dimacs_find_start(struct span ahead, struct span *line);

#endif
