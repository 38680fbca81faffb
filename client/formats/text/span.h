/* A borrowed piece of text. */
#ifndef CLIENT_FORMATS_TEXT_SPAN_H
#define CLIENT_FORMATS_TEXT_SPAN_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#define COUNT_OF(array) (sizeof(array) / sizeof *(array))

struct span {
    const char *text;
    size_t length;
};

/* The arguments of "%.*s" for a span in a message, which must leave room for the cause. */
#define SPAN_SHOWN(span) (int)((span).length < 40 ? (span).length : 40), (span).text

static inline bool is_blank(char character)
{
    return character == ' ' || character == '\t';
}

static inline bool is_digit(char character)
{
    return character >= '0' && character <= '9';
}

/* ASCII alone, whatever the locale. */
static inline bool is_letter(char character)
{
    return (character | 0x20) >= 'a' && (character | 0x20) <= 'z';
}

static inline struct span span_of(const char *text)
{
    return (struct span){text, strlen(text)};
}

static inline struct span span_between(const char *start, const char *end)
{
    return (struct span){start, (size_t)(end - start)};
}

static inline const char *span_end(struct span span)
{
    return span.text + span.length;
}

static inline struct span span_after(struct span span, size_t count)
{
    return (struct span){span.text + count, span.length - count};
}

static inline bool span_equals(struct span a, struct span b)
{
    return a.length == b.length && memcmp(a.text, b.text, a.length) == 0;
}

/* Whether the first character is one of those given. */
static inline bool span_opens_with(struct span span, const char *characters)
{
    for (; span.length > 0 && *characters != '\0'; characters++)
        if (span.text[0] == *characters)
            return true;
    return false;
}

static inline bool span_holds(struct span span, char character)
{
    return memchr(span.text, character, span.length) != NULL;
}

/* Without the blanks, no-break spaces and byte-order marks at its ends. */
struct span span_trim(struct span span);

/* Takes the next run of characters other than blanks from `rest`; empty when there is none. */
struct span span_take_word(struct span *rest);

/* Takes all up to the first of the characters, which is dropped, or else all that is left. */
struct span span_take_until(struct span *rest, const char *characters);

/* Takes the digits at the start of `rest`, if any. */
struct span span_take_digits(struct span *rest);

/* Takes the first character if it is one of those given. */
bool span_take(struct span *rest, const char *characters);

/* These ignore the case of ASCII letters. `words` are separated by single spaces. */

bool span_is(struct span span, const char *word);
bool span_is_one_of(struct span span, const char *words);
bool span_starts_with(struct span span, const char *prefix);
bool span_ends_with(struct span span, const char *suffix);

/* Digits alone, leading zeros allowed, up to 2^64-1. */
bool span_to_number(struct span span, uint64_t *number);

#endif
