/* Turns the values that a file gives its edges into weights. */
#ifndef CLIENT_FORMATS_COMMON_WEIGHT_H
#define CLIENT_FORMATS_COMMON_WEIGHT_H

#include "client/formats/common/format.h"

/* A weight as someone typed it, which must be above 0. */
bool weight_parse(struct span text, double *weight, struct error *error);

/* Reads the weight or cost of an insertion; an empty text is none, which weighs 1. `*weight`
 * becomes 0 if the record is to be skipped, and it is then counted. */
bool weight_read(struct input *input, struct span text, uint64_t line, double *weight,
                 struct error *error);

/* The same for the record added last, which is taken back unless it gets a weight. */
bool weight_attach(struct input *input, struct span text, struct records *records,
                   struct error *error);

/* Whether a cell of a full matrix is an edge, when weights are on. Zero is none, unless it is the
 * cost between two different vertices. */
bool weight_makes_edge(struct input *input, struct span cell, bool is_loop);

/* Adds what only the end of the input can tell to the notes. */
void weight_conclude(struct input *input);

#endif
