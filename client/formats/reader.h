/* Reads a graph file or a stream of updates, in any format of docs/formats.md, as operations. */
#ifndef CLIENT_FORMATS_READER_H
#define CLIENT_FORMATS_READER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "client/lib/matchd.h"
#include "proto/error.h"

/* Each option as the user typed it, or NULL. Messages call them by these flags. */
struct reader_options {
    const char *format;     /* --format native|seq|edges|konect|mtx|metis|dimacs */
    const char *columns;    /* --columns u=A,v=B,time=C,op=D */
    const char *separator;  /* --separator blank|tab|comma|semicolon|bar */
    const char *header;     /* --header yes|no: whether the first row names the columns */
    const char *skip_lines; /* --skip-lines N: lines to pass over at the start */
    const char *encoding;   /* --encoding NAME, as iconv knows it */
    const char *date_order; /* --date-order dmy|mdy */
    const char *dynamic;    /* --dynamic yes|no: whether KONECT's -1 deletes */
    const char *window;     /* --window W */
    const char *step;       /* --step S: the step of the timeline; by default the window */
    uint32_t vertex_bound;  /* --vertex-bound N, or 0 */
    bool bipartite;         /* --bipartite */
    bool timeline;          /* --timeline is given: put a count in the stream at each step */
};

/* Finds what is wrong with the options whatever the file holds: a usage error. */
bool reader_check_options(const struct reader_options *options, struct error *error);

struct reader;

/* Opens `path`, or standard input for "-", and reads nothing yet. The path and the options'
 * strings must outlive the reader. */
struct reader *reader_open(const char *path, const struct reader_options *options,
                           struct error *error);

/* Takes NULL too. Standard input stays open. */
void reader_close(struct reader *reader);

enum reader_status {
    READER_READY,   /* the chunk holds at least one operation */
    READER_WAITING, /* call again once reader_descriptor is readable; never on a regular file */
    READER_END,
    READER_FAILED, /* "FILE:LINE: cause"; what came before that line has been yielded */
};

/* Valid until the next call of reader_next. Every name in it is allowed, and one that is a
 * canonical decimal comes as a number. Vertices that a kind does not use are undefined. */
struct reader_chunk {
    const struct matchd_operation *operations;
    size_t count;
    /* The time of each count operation above, in order, in the notation of the file. None needs
     * quoting in CSV. */
    const char *const *times;
    size_t time_count;
};

/* Never blocks on a pipe or a terminal. After READER_END or READER_FAILED it says so again. */
enum reader_status reader_next(struct reader *reader, struct reader_chunk *chunk,
                               struct error *error);

int reader_descriptor(const struct reader *reader);
bool reader_is_regular_file(const struct reader *reader);

/* In bytes as stored, so before decompression. */
struct reader_progress {
    uint64_t done;
    uint64_t total; /* 0 when unknown */
};

struct reader_progress reader_progress(const struct reader *reader);

/* A bound that the file's header puts above every vertex, all of them numbers, or 0 if there is
 * none. Known once the first chunk has been yielded. */
uint64_t reader_vertex_bound(const struct reader *reader);

#define READER_MAX_NOTES 12

/* What a user should be told at the end. All text is plain and lives as long as the reader. */
struct reader_summary {
    char format[8]; /* as --format calls it */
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

struct reader_summary reader_summarize(struct reader *reader);

/* Parses one line of the native stream, without its line end, and may overwrite it: the names
 * point into it. `*count` becomes 0 for a comment or an empty line, and otherwise 1. */
bool reader_parse_native(char *line, size_t length, struct matchd_operation *operation,
                         size_t *count, struct error *error);

#endif
