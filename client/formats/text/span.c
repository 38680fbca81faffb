#include "client/formats/text/span.h"

#include "proto/name.h"

static size_t padding_before(struct span span)
{
    if (span.length == 0 || (span.text[0] > ' ' && span.text[0] <= '~'))
        return 0;
    if (is_blank(span.text[0]))
        return 1;
    if (span_starts_with(span, "\xc2\xa0"))
        return 2;
    return span_starts_with(span, "\xef\xbb\xbf") ? 3 : 0;
}

static size_t padding_after(struct span span)
{
    if (span.length == 0)
        return 0;
    if (is_blank(span_end(span)[-1]))
        return 1;
    return span.length >= 2 && memcmp(span_end(span) - 2, "\xc2\xa0", 2) == 0 ? 2 : 0;
}

struct span span_trim(struct span span)
{
    for (size_t size; (size = padding_before(span)) > 0;)
        span = span_after(span, size);
    for (size_t size; (size = padding_after(span)) > 0;)
        span.length -= size;
    return span;
}

struct span span_take_word(struct span *rest)
{
    const char *start = rest->text, *end = span_end(*rest), *at;

    while (start < end && is_blank(*start))
        start++;
    for (at = start; at < end && !is_blank(*at);)
        at++;
    *rest = span_between(at, end);
    return span_between(start, at);
}

struct span span_take_until(struct span *rest, const char *characters)
{
    struct span taken = {rest->text, 0};

    for (; rest->length > 0 && !span_take(rest, characters); taken.length++)
        *rest = span_after(*rest, 1);
    return taken;
}

struct span span_take_digits(struct span *rest)
{
    struct span digits = {rest->text, 0};

    while (digits.length < rest->length && is_digit(digits.text[digits.length]))
        digits.length++;
    *rest = span_after(*rest, digits.length);
    return digits;
}

bool span_take(struct span *rest, const char *characters)
{
    if (!span_opens_with(*rest, characters))
        return false;
    *rest = span_after(*rest, 1);
    return true;
}

static bool span_is_like(struct span a, struct span b)
{
    if (a.length != b.length)
        return false;
    for (size_t i = 0; i < a.length; i++)
        if (a.text[i] != b.text[i] && !(is_letter(a.text[i]) && (a.text[i] ^ 0x20) == b.text[i]))
            return false;
    return true;
}

bool span_is(struct span span, const char *word)
{
    return span_is_like(span, span_of(word));
}

bool span_is_one_of(struct span span, const char *words)
{
    for (struct span rest = span_of(words); rest.length > 0;)
        if (span_is_like(span, span_take_word(&rest)))
            return true;
    return false;
}

bool span_starts_with(struct span span, const char *prefix)
{
    size_t length = strlen(prefix);

    return span.length >= length && span_is((struct span){span.text, length}, prefix);
}

bool span_ends_with(struct span span, const char *suffix)
{
    size_t length = strlen(suffix);

    return span.length >= length && span_is(span_after(span, span.length - length), suffix);
}

bool span_to_number(struct span span, uint64_t *number)
{
    while (span.length > 1 && span.text[0] == '0')
        span = span_after(span, 1);
    return name_parse_number(span.text, span.length, number);
}
