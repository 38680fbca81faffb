/* Cuts decoded text into lines, whichever way they end. */
#ifndef CLIENT_FORMATS_TEXT_LINES_H
#define CLIENT_FORMATS_TEXT_LINES_H

#include "client/formats/text/decoder.h"
#include "client/formats/text/span.h"

#define LINES_MAX_LENGTH (1u << 20)
#define LINES_PIECE_LENGTH 512

/* From `next` to `whole_end` lie whole lines, each ending in a line feed, and from there to `end`
 * the start of another. A word may be loaded from any place among them. */
struct lines {
    struct decoder decoder;
    char *buffer;
    const char *next;
    const char *whole_end;
    char *end;
    uint64_t number;   /* of the line last taken */
    bool within_line;  /* only a piece of that line has been taken */
    bool after_return; /* the last read ended in a carriage return */
    bool ended;        /* no more text will come */
    bool failed;       /* the reason is `failure`, not the end of the input */
    struct error failure;
};

bool lines_init(struct lines *lines, const struct origin *origin, const char *encoding,
                struct error *error);
void lines_release(struct lines *lines);

/* Reads once more, which moves the text: spans into it become invalid. Returns false if that
 * would block. A failure only ends the text, so that the lines before it are still taken. */
bool lines_fill(struct lines *lines);

/* Takes the next whole line, if there is one, without the spaces at its ends. A line of blanks
 * comes empty, and a comment starts with its mark. */
bool lines_take(struct lines *lines, struct span *line);

/* The same for lines of any length, which come in pieces cut at blanks. */
bool lines_take_piece(struct lines *lines, struct span *piece);

/* Takes all the text at hand, whole lines or not. */
struct span lines_take_all(struct lines *lines);

/* The whole lines that have not been taken. */
static inline struct span lines_ahead(const struct lines *lines)
{
    return span_between(lines->next, lines->whole_end);
}

/* Takes the first line from what lines_ahead gave, as lines_take would give it. */
bool lines_peek(struct span *ahead, struct span *line);

/* The same, passing over empty lines and comments. */
bool lines_peek_content(struct span *ahead, struct span *line);

/* Whether one of those lines starts with the word. */
bool lines_have_first_word(struct span ahead, struct span word);

static inline bool line_is_comment(struct span line)
{
    return span_opens_with(line, "#%");
}

#endif
