#include "proto/text.h"

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <unistr.h>

static bool is_control(ucs4_t character)
{
    return character < 0x20 || (character >= 0x7f && character < 0xa0);
}

/* The bytes in the first character, or 0 if it is not plain. */
static size_t plain_character(const char *text, size_t length)
{
    ucs4_t character = (uint8_t)text[0];
    int size = character < 0x80 ? 1 : u8_mbtoucr(&character, (const uint8_t *)text, length);

    return size > 0 && !is_control(character) ? (size_t)size : 0;
}

size_t text_plain_length(const char *text, size_t length)
{
    size_t plain = 0;

    while (plain < length) {
        size_t size = plain_character(text + plain, length - plain);
        if (size == 0)
            break;
        plain += size;
    }
    return plain;
}

const char *text_fault(const char *text, size_t length)
{
    size_t plain = text_plain_length(text, length);
    ucs4_t character;

    if (plain == length)
        return NULL;
    if (u8_mbtoucr(&character, (const uint8_t *)text + plain, length - plain) < 0)
        return "is not valid UTF-8";
    return "has a control character";
}

char *text_escape(char *out, size_t size, const char *text, size_t length)
{
    const size_t escape_length = sizeof "\\xNN" - 1;
    size_t used = 0;

    for (size_t at = 0; at < length;) {
        size_t plain = plain_character(text + at, length - at);
        size_t needed = plain > 0 ? plain : escape_length;

        if (used + needed >= size)
            break;
        if (plain > 0)
            memcpy(out + used, text + at, plain);
        else
            snprintf(out + used, size - used, "\\x%02x", (uint8_t)text[at]);
        used += needed;
        at += plain > 0 ? plain : 1;
    }
    out[used] = '\0';
    return out;
}
