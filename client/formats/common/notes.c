#include "client/formats/common/notes.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "proto/text.h"

static void append(char out[ERROR_MESSAGE_SIZE], const char *format, va_list arguments)
{
    char raw[ERROR_MESSAGE_SIZE];
    size_t used = strlen(out);

    vsnprintf(raw, sizeof raw, format, arguments);
    text_escape(out + used, ERROR_MESSAGE_SIZE - used, raw, strlen(raw));
}

void notes_describe(struct notes *notes, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    append(notes->description, format, arguments);
    va_end(arguments);
}

void notes_warn(struct notes *notes, const char *format, ...)
{
    va_list arguments;

    for (size_t i = 0; i < notes->warning_count; i++)
        if (notes->warnings[i].format == format)
            return;
    if (notes->warning_count == READER_MAX_NOTES)
        return;
    notes->warnings[notes->warning_count].format = format;
    va_start(arguments, format);
    append(notes->warnings[notes->warning_count++].text, format, arguments);
    va_end(arguments);
}

struct reader_summary notes_summarize(const struct notes *notes)
{
    static const struct {
        const char *key, *phrase;
    } reasons[IGNORED_COUNT] = {
        [IGNORED_TITLE] = {"title", "above the table"},
        [IGNORED_REPEATED_HEADER] = {"repeated_header", "repeating the header"},
        [IGNORED_EMPTY_VERTEX] = {"empty_vertex", "with an empty vertex"},
        [IGNORED_COMMENT] = {"comment", "commented out"},
        [IGNORED_RULE] = {"rule", "drawing a line"},
        [IGNORED_WEIGHT] = {"nonpositive_weight", "with a weight of 0 or less"},
        [IGNORED_COST] = {"cost_limit", "at or above the cost limit"},
    };
    struct reader_summary summary = {.description = notes->description};

    for (size_t reason = 0; reason < IGNORED_COUNT; reason++) {
        if (notes->ignored[reason] == 0)
            continue;
        summary.ignored[summary.ignored_count].reason = reasons[reason].phrase;
        summary.ignored[summary.ignored_count].key = reasons[reason].key;
        summary.ignored[summary.ignored_count++].count = notes->ignored[reason];
    }
    for (; summary.warning_count < notes->warning_count; summary.warning_count++)
        summary.warnings[summary.warning_count] = notes->warnings[summary.warning_count].text;
    return summary;
}
