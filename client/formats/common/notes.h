/* What the summary will say, gathered while reading. Zeroed, the notes are empty. */
#ifndef CLIENT_FORMATS_COMMON_NOTES_H
#define CLIENT_FORMATS_COMMON_NOTES_H

#include "client/formats/common/types.h"
#include "proto/error.h"

enum ignored {
    IGNORED_TITLE,
    IGNORED_REPEATED_HEADER,
    IGNORED_EMPTY_VERTEX,
    IGNORED_COMMENT,
    IGNORED_RULE,
    IGNORED_WEIGHT,
    IGNORED_COST,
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
