/* Takes timed records in order of time, and adds to them the deletions of --window and the counts
 * of --timeline. */
#ifndef CLIENT_FORMATS_TEMPORAL_H
#define CLIENT_FORMATS_TEMPORAL_H

#include "client/formats/parser.h"

/* Takes over the reading of a parser that has just yielded its first records, and borrows it. */
struct temporal *temporal_create(struct parser *parser, struct error *error);
void temporal_destroy(struct temporal *temporal);

/* Answers as reader_next does. */
enum reader_status temporal_next(struct temporal *temporal, struct reader_chunk *chunk,
                                 struct error *error);

/* How much of what the parser has read is done with: less than 1 after sorting. */
double temporal_share_done(const struct temporal *temporal);

/* Adds the warnings that only the end of the input can give. */
void temporal_conclude(const struct temporal *temporal);

#endif
