/* One pass over an input: tells its format, and yields its records in the order of the file. */
#ifndef CLIENT_FORMATS_PARSER_H
#define CLIENT_FORMATS_PARSER_H

#include "client/formats/common/format.h"

struct parser {
    struct input input;
    const struct format *format;
    void *state;
    bool begun;
    bool over; /* at the end, or after a failure */
    bool failed;
    struct error failure;
    struct records records;
};

/* It borrows the origin and the settings. */
struct parser *parser_create(const struct origin *origin, const struct settings *settings,
                             struct error *error);
void parser_destroy(struct parser *parser);

/* Replaces `records` by the next ones. Answers as reader_next does. */
enum reader_status parser_next(struct parser *parser, struct error *error);

/* Puts "FILE:LINE: " before the message; a line of 0 is left out. Returns false. */
bool parser_blame(const struct origin *origin, uint64_t line, struct error *error);

#endif
