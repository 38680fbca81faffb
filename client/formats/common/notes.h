/* What the summary will say, gathered while reading. Zeroed, the notes are empty. */
#ifndef CLIENT_FORMATS_COMMON_NOTES_H
#define CLIENT_FORMATS_COMMON_NOTES_H

#include <stddef.h>
#include <stdint.h>

#include "proto/error.h"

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

enum ignored {
    IGNORED_TITLE,
    IGNORED_REPEATED_HEADER,
    IGNORED_EMPTY_VERTEX,
    IGNORED_COMMENT,
    IGNORED_RULE,
    IGNORED_COUNT,
};

struct notes {
    char description[ERROR_MESSAGE_SIZE];
    uint64_t ignored[IGNORED_COUNT];
    struct {
        const char *format;
        char text[ERROR_MESSAGE_SIZE];
    } warnings[READER_MAX_NOTES];
    size_t warning_count;
};

/* Adds to the description. */
void notes_describe(struct notes *notes, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* Keeps only the first warning made from each format string. */
void notes_warn(struct notes *notes, const char *format, ...) __attribute__((format(printf, 2, 3)));

struct reader_summary notes_summarize(const struct notes *notes);

#endif
