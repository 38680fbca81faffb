/* Runs the reader and writes down what it gave, for comparing with what it should. */
#ifndef TESTS_UNIT_FORMATS_READING_H
#define TESTS_UNIT_FORMATS_READING_H

#include <stdio.h>

#include "client/formats/reader.h"
#include "tests/support/check.h"

/* Bytes that grow through `stream`, as open_memstream has them. */
struct text {
    FILE *stream;
    char *bytes;
    size_t length;
};

void text_open(struct text *text);
/* Brings `bytes` and `length` up to date, and returns the bytes. */
const char *text_get(struct text *text);
void text_close(struct text *text);

/* Appends one gzip member. */
void text_add_gzip(struct text *text, const char *bytes, size_t length);

struct reading {
    struct reader *reader;
    char *flags;
    /* Joined by "; ": "+ 1 ann", "- 1 <New York>", "x 1", "? 1", "!", "j 1 (5 ms)" for a join with
     * a lifetime, "+ 1 2 =0.5" with a weight, and "@TIME" for a count. Text that could be misread
     * there, as a number or as two names, is in angle brackets. */
    struct text operations;
    struct error error;  /* with an empty message unless the reader failed */
    struct text summary; /* the description, "N reason" and "warning: ...", a line each */
};

/* `flags` are as on a command line, or NULL. */
void reading_open(struct reading *reading, const char *path, const char *flags);
/* Reads until the reader waits, ends or fails. */
enum reader_status reading_continue(struct reading *reading);
void reading_close(struct reading *reading);

/* Opens and reads a file of these bytes. */
void reading_of(struct reading *reading, const char *name, const char *bytes, size_t length,
                const char *flags);

/* Returns the writing end of a new pipe, and opens the reading on the other. */
int reading_open_pipe(struct reading *reading, const char *flags);

struct example {
    const char *text;
    const char *operations; /* NULL for none */
    const char *error;      /* a part of the message; NULL if there must be none */
    const char *summary;    /* a part of it; it may warn only if this has "warning" */
    const char *flags;
    const char *name; /* of the file; "input" if NULL */
};

void check_reading(struct reading *reading, const struct example *example, const char *how);

/* Checks each as it is, and again as Windows, old Macs and gzip would store it. */
void check_examples(const struct example *examples, size_t count);

#define CHECK_EXAMPLES(examples) check_examples(examples, sizeof(examples) / sizeof *(examples))

#endif
