#include "client/formats/text/lines.h"

#include <stdlib.h>

/* For the line feed that ends an unfinished last line, and for loads that run past it. */
#define PADDING 32

bool lines_init(struct lines *lines, const struct origin *origin, const char *encoding,
                struct error *error)
{
    char *buffer = calloc(1, LINES_MAX_LENGTH + SOURCE_READ_SIZE + PADDING);

    *lines = (struct lines){
        .decoder = {.source = {.origin = origin}, .encoding = encoding},
        .buffer = buffer,
        .next = buffer,
        .whole_end = buffer,
        .end = buffer,
    };
    return buffer != NULL || error_no_memory(error);
}

void lines_release(struct lines *lines)
{
    decoder_release(&lines->decoder);
    free(lines->buffer);
}

/* Moves the text that has not been taken to the start of the buffer. */
static void make_room(struct lines *lines)
{
    size_t taken = (size_t)(lines->next - lines->buffer);

    memmove(lines->buffer, lines->next, (size_t)(lines->end - lines->next));
    lines->next -= taken;
    lines->whole_end -= taken;
    lines->end -= taken;
}

/* Leaves line feeds as the only line ends. The CR of a CRLF becomes a trailing blank, which means
 * nothing in any format, so that no text has to move. Returns the new length. */
static size_t replace_returns(struct lines *lines, char *text, size_t length)
{
    bool finishes_pair = lines->after_return && text[0] == '\n';
    char *end;

    lines->after_return = text[length - 1] == '\r';
    if (finishes_pair)
        memmove(text, text + 1, --length);
    end = text + length;
    for (char *at = text; (at = memchr(at, '\r', (size_t)(end - at))) != NULL; at++)
        *at = at + 1 < end && at[1] == '\n' ? ' ' : '\n';
    return length;
}

static void accept_text(struct lines *lines, size_t length)
{
    const char *last_feed;

    length = replace_returns(lines, lines->end, length);
    last_feed = memrchr(lines->end, '\n', length);
    if (last_feed != NULL)
        lines->whole_end = last_feed + 1;
    lines->end += length;
}

static void refuse_long_line(struct lines *lines)
{
    error_set(&lines->failure, ERROR_LIMIT, "the line is longer than the limit of %u bytes",
              LINES_MAX_LENGTH);
    lines->ended = lines->failed = true;
}

bool lines_fill(struct lines *lines)
{
    enum reader_status status;
    size_t length = 0;

    /* One more is the blank that stands for a carriage return. */
    if (lines->end - lines->next > LINES_MAX_LENGTH + 1) {
        refuse_long_line(lines);
        return true;
    }
    make_room(lines);
    status = decoder_read(&lines->decoder, lines->end, &length, &lines->failure);
    if (status == READER_READY)
        accept_text(lines, length);
    if (status == READER_END && (lines->end > lines->whole_end || lines->within_line)) {
        *lines->end++ = '\n';
        lines->whole_end = lines->end;
    }
    lines->failed = status == READER_FAILED;
    lines->ended = lines->failed || status == READER_END;
    return status != READER_WAITING;
}

bool lines_peek(struct span *ahead, struct span *line)
{
    const char *feed = memchr(ahead->text, '\n', ahead->length);

    if (feed == NULL)
        return false;
    *line = span_between(ahead->text, feed);
    *ahead = span_after(*ahead, line->length + 1);
    /* A tab at either end may stand beside an empty field. */
    while (line->length > 0 && span_end(*line)[-1] == ' ')
        line->length--;
    while (span_take(line, " "))
        continue;
    if (span_opens_with(*line, "\xef") && span_starts_with(*line, "\xef\xbb\xbf"))
        *line = span_after(*line, 3);
    if (span_opens_with(*line, "\t\xc2")) {
        struct span content = span_trim(*line);

        if (content.length == 0 || line_is_comment(content))
            *line = content;
    }
    return true;
}

bool lines_peek_content(struct span *ahead, struct span *line)
{
    while (lines_peek(ahead, line))
        if (line->length > 0 && !line_is_comment(*line))
            return true;
    return false;
}

bool lines_have_first_word(struct span ahead, struct span word)
{
    for (struct span line; lines_peek_content(&ahead, &line);)
        if (span_equals(span_take_word(&line), word))
            return true;
    return false;
}

bool lines_take(struct lines *lines, struct span *line)
{
    struct span ahead = lines_ahead(lines);

    if (!lines_peek(&ahead, line))
        return false;
    if (line->length > LINES_MAX_LENGTH) {
        lines->whole_end = lines->next;
        refuse_long_line(lines);
        return false;
    }
    lines->next = ahead.text;
    lines->number++;
    return true;
}

bool lines_take_piece(struct lines *lines, struct span *piece)
{
    size_t available = (size_t)(lines->end - lines->next);
    size_t length = available < LINES_PIECE_LENGTH ? available : LINES_PIECE_LENGTH;
    const char *feed = memchr(lines->next, '\n', length);

    if (feed == NULL && length < LINES_PIECE_LENGTH)
        return false;
    if (feed != NULL) {
        length = (size_t)(feed - lines->next);
    } else {
        size_t cut = length;

        while (cut > 0 && !is_blank(lines->next[cut - 1]))
            cut--;
        length = cut > 0 ? cut : length;
    }
    *piece = span_trim((struct span){lines->next, length});
    lines->number += !lines->within_line;
    lines->within_line = feed == NULL;
    lines->next += length + (feed != NULL);
    if (lines->whole_end < lines->next)
        lines->whole_end = lines->next;
    return true;
}

struct span lines_take_all(struct lines *lines)
{
    struct span text = span_between(lines->next, lines->end);

    if (text.length == 0)
        return text;
    lines->number -= lines->within_line;
    for (size_t i = 0; i < text.length; i++)
        lines->number += text.text[i] == '\n';
    lines->within_line = span_end(text)[-1] != '\n';
    lines->number += lines->within_line;
    lines->next = lines->whole_end = lines->end;
    return text;
}
