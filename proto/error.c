#include "proto/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "proto/text.h"

bool error_set(struct error *error, enum error_code code, const char *format, ...)
{
    char raw[ERROR_MESSAGE_SIZE];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(raw, sizeof raw, format, arguments);
    va_end(arguments);
    error->code = code;
    text_escape(error->message, sizeof error->message, raw, strlen(raw));
    return false;
}

bool error_prefix(struct error *error, const char *format, ...)
{
    char context[ERROR_MESSAGE_SIZE];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(context, sizeof context, format, arguments);
    va_end(arguments);
    return error_set(error, error->code, "%s: %s", context, error->message);
}

bool error_no_memory(struct error *error)
{
    return error_set(error, ERROR_NO_MEMORY, "out of memory");
}
