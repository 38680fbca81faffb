/* The rules for the names of vertices, sessions and producers. */
#ifndef PROTO_NAME_H
#define PROTO_NAME_H

#include <stddef.h>
#include <stdint.h>

#include "proto/error.h"

#define NAME_MAX_VERTEX 1024
#define NAME_MAX_LABEL 128 /* a session's or a producer's name */
#define NAME_MAX_DIGITS 20

/* A vertex: text that it does not own, or a number when `text` is NULL. */
struct name {
    const char *text;
    size_t length;
    uint64_t number;
};

/* Checks for 1 to `limit` bytes of plain text. `what` starts the message: "vertex name". */
bool name_check(const char *what, const char *text, size_t length, size_t limit,
                struct error *error);

/* Whether the text is a canonical decimal up to 2^64-1: "7", but not "007" or "+7". */
static inline bool name_parse_number(const char *text, size_t length, uint64_t *number)
{
    uint64_t value = 0;

    if (length == 0 || length > NAME_MAX_DIGITS || (text[0] == '0' && length > 1))
        return false;
    for (size_t i = 0; i < length; i++) {
        unsigned digit = (unsigned)(text[i] - '0');
        if (digit > 9 || __builtin_mul_overflow(value, 10, &value) ||
            __builtin_add_overflow(value, digit, &value))
            return false;
    }
    *number = value;
    return true;
}

/* The vertex that the text names: a number if it is canonical decimal. */
static inline struct name name_from_text(const char *text, size_t length)
{
    uint64_t number;

    if (name_parse_number(text, length, &number))
        return (struct name){.number = number};
    return (struct name){.text = text, .length = length};
}

#endif
