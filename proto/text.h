/* Plain text: valid UTF-8 without control characters (C0, DEL and C1). */
#ifndef PROTO_TEXT_H
#define PROTO_TEXT_H

#include <stddef.h>

/* The length of the longest prefix that is plain text. */
size_t text_plain_length(const char *text, size_t length);

/* NULL for plain text, or else a phrase such as "is not valid UTF-8". */
const char *text_fault(const char *text, size_t length);

/* Copies any bytes to `out` as plain text, writing the others as \xNN. Cuts between
 * characters when `size` is too small, always ends with a NUL, and returns `out`. */
char *text_escape(char *out, size_t size, const char *text, size_t length);

#endif
