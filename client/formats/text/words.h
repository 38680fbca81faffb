/* Fields between blanks, in double quotes where they hold blanks themselves. */
#ifndef CLIENT_FORMATS_TEXT_WORDS_H
#define CLIENT_FORMATS_TEXT_WORDS_H

#include "client/formats/text/span.h"
#include "proto/error.h"

/* Takes the next field from `rest`, which must not start with a blank or be empty, and the blanks
 * after it. A quoted field loses its quotes and is written to `unquoted`, with each doubled quote
 * made single; that may be the field's own place in the line. */
bool words_take(struct span *rest, char *unquoted, struct span *word, struct error *error);

/* Reads a line of nothing but whole numbers, `capacity` at most. Returns how many, or else 0. */
size_t words_to_numbers(struct span line, uint64_t *numbers, size_t capacity);

size_t words_count(struct span line);

#endif
