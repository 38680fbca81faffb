/* What passes between the reader and its caller. */
#ifndef CLIENT_FORMATS_COMMON_TYPES_H
#define CLIENT_FORMATS_COMMON_TYPES_H

#include "client/lib/matchd.h"

/* Each option as the user typed it, or NULL. Messages call them by these flags. */
struct reader_options {
    const char *format;     /* --format NAME */
    const char *columns;    /* --columns u=A,v=B,time=C,op=D,weight=E */
    const char *separator;  /* --separator blank|tab|comma|semicolon|bar */
    const char *header;     /* --header yes|no: whether the first row names the columns */
    const char *skip_lines; /* --skip-lines N: lines to pass over at the start */
    const char *encoding;   /* --encoding NAME, as iconv knows it */
    const char *date_order; /* --date-order dmy|mdy */
    const char *dynamic;    /* --dynamic yes|no: whether KONECT's -1 deletes */
    const char *names;      /* --names id|ATTRIBUTE: what the nodes of a document are called */
    const char *member;     /* --member PATH: the file to read in an archive */
    const char *sheet;      /* --sheet NAME|N */
    const char *window;     /* --window W */
    const char *step;       /* --step S: the step of the timeline; by default the window */
    const char *repeats;    /* --repeats last|sum|max */
    const char *cost_limit; /* --cost-limit L */
    bool costs;             /* --costs */
    bool weighted; /* --weighted; the three options above and a column of weights imply it */
    uint32_t vertex_bound; /* --vertex-bound N, or 0 */
    bool bipartite;        /* --bipartite */
    bool timeline;         /* --timeline is given: put a count in the stream at each step */
};

/* Valid until the next call of reader_next. Every name in it is allowed, and one that is a
 * canonical decimal comes as a number. Vertices that a kind does not use are undefined. */
struct reader_chunk {
    const struct matchd_operation *operations;
    const uint32_t *lifetimes_ms; /* as for matchd_submit_for, so NULL if none has one */
    const double *weights;        /* likewise; 0 for an operation that has none */
    size_t count;
    /* The time of each count operation above, in order, in the notation of the file. None needs
     * quoting in CSV. */
    const char *const *times;
    size_t time_count;
};

#define READER_MAX_NOTES 12

/* What a user should be told at the end. All text is plain and lives as long as the reader. */
struct reader_summary {
    char format[16]; /* as --format calls it */
    /* Such as: edge list, comma-separated, u=home (column 2), v=away (column 3), gzip */
    const char *description;
    /* Records that gave no operation. A reason reads well after its count: "with an empty
     * vertex". Self loops and repeats are passed on, for the daemon to count. */
    struct {
        const char *reason;
        const char *key; /* the same for programs */
        uint64_t count;
    } ignored[READER_MAX_NOTES];
    size_t ignored_count;
    const char *warnings[READER_MAX_NOTES];
    size_t warning_count;
};

#endif
