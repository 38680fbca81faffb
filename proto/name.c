#include "proto/name.h"

#include "proto/text.h"

#define QUOTED_SIZE 48

bool name_check(const char *what, const char *text, size_t length, size_t limit,
                struct error *error)
{
    char quoted[QUOTED_SIZE];
    const char *fault;

    if (length == 0)
        return error_set(error, ERROR_INVALID, "%s is empty", what);
    if (length > limit)
        return error_set(error, ERROR_INVALID, "%s \"%s...\" has %zu bytes; the limit is %zu", what,
                         text_escape(quoted, sizeof quoted, text, length), length, limit);
    fault = text_fault(text, length);
    if (fault != NULL)
        return error_set(error, ERROR_INVALID, "%s \"%s\" %s", what,
                         text_escape(quoted, sizeof quoted, text, length), fault);
    return true;
}
