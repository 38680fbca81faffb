#include "client/formats/text/words.h"

static bool take_quoted(struct span *rest, char *unquoted, struct span *word, struct error *error)
{
    size_t length = 0;

    *rest = span_after(*rest, 1);
    for (;;) {
        if (rest->length == 0)
            return error_set(error, ERROR_MALFORMED, "a double quote is not closed");
        if (span_take(rest, "\"") && !span_opens_with(*rest, "\""))
            break;
        unquoted[length++] = rest->text[0];
        *rest = span_after(*rest, 1);
    }
    *word = (struct span){unquoted, length};
    return rest->length == 0 || is_blank(rest->text[0]) ||
           error_set(error, ERROR_MALFORMED,
                     "text follows a closing quote; write a quote within quotes twice");
}

bool words_take(struct span *rest, char *unquoted, struct span *word, struct error *error)
{
    if (rest->text[0] != '"')
        *word = span_take_word(rest);
    else if (!take_quoted(rest, unquoted, word, error))
        return false;
    while (rest->length > 0 && is_blank(rest->text[0]))
        *rest = span_after(*rest, 1);
    return true;
}

size_t words_to_numbers(struct span line, uint64_t *numbers, size_t capacity)
{
    size_t count = 0;

    for (struct span word; (word = span_take_word(&line)).length > 0; count++)
        if (count == capacity || !span_to_number(word, &numbers[count]))
            return 0;
    return count;
}

size_t words_count(struct span line)
{
    size_t count = 0;

    while (span_take_word(&line).length > 0)
        count++;
    return count;
}
