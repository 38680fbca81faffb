/* What each file format provides to the parser, which feeds it lines. */
#ifndef CLIENT_FORMATS_COMMON_FORMAT_H
#define CLIENT_FORMATS_COMMON_FORMAT_H

#include "client/formats/common/notes.h"
#include "client/formats/common/settings.h"
#include "client/formats/text/lines.h"
#include "client/formats/text/records.h"

/* What has been seen of the weights. */
struct weighing {
    bool is_on;
    bool may_lack; /* the format says what a record without one weighs */
    uint64_t given, lacking;
    char mark;         /* the decimal point or comma; 0 before the first */
    bool mark_is_sure; /* it cannot be one that groups thousands */
    bool has_whole_numbers;
    uint64_t mark_line, skipped_line;    /* of the first with the mark, and the first skipped */
    double largest_cost, worst_rounding; /* in size, among the costs below the limit */
    /* Unless NULL, tells at a native line with a weight whether to turn them on. */
    bool (*is_welcome)(void *context);
    void *context;
};

/* What the parser and its format share. */
struct input {
    const struct settings *settings;
    struct lines lines;
    bool seen_enough;        /* the lines ahead are all that a decision about the format can have */
    char declared_separator; /* by a line that `begin` took before it had to wait */
    bool line_unfinished; /* set by `parse` when the records fill up; it is then called again, with
                             no line, to go on */
    struct notes notes;
    uint64_t vertex_bound;
    uint64_t fault_line;      /* set by a format whose error is not in the line last taken */
    bool timed;               /* records come with times and are to be taken in their order */
    struct notation notation; /* of the first of those times */
    struct weighing weighing;
};

/* Each function gets the format's state, zeroed at first. Only `parse` or `read` is required. */
struct format {
    const char *names; /* for --format: its name, then any aliases */
    const char *title;
    size_t state_size;
    bool has_columns;
    bool has_fields; /* it takes --separator and --header, as all with columns do */
    bool has_sides;
    bool has_labels;   /* it takes --names, as all with `read` do */
    bool lacks_values; /* no edge in it can have a weight or a cost */
    bool in_pieces;    /* it takes lines of any length, through lines_take_piece */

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

    /* In place of the three above, for a format that is not made of lines. It takes the text
     * itself and fills the records, or asks for more text by READER_WAITING. */
    enum reader_status (*read)(void *state, struct input *input, struct records *records,
                               struct error *error);

    void (*release)(void *state);
};

#endif
