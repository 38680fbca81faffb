/* Results with named figures. One JSON object is the source of both printed forms. */
#ifndef CLIENT_CLI_OUTPUT_RECORD_H
#define CLIENT_CLI_OUTPUT_RECORD_H

#include "client/cli/output/print.h"

/* As --matcher calls it. */
const char *record_matcher_name(enum matchd_matcher matcher);

/* Each returns a new object, or NULL without memory. */
json_t *record_statistics(const struct matchd_statistics *statistics);
json_t *record_verdict(const struct matchd_verdict *verdict, bool weighted);
json_t *record_maximized(const struct matchd_maximized *maximized, bool weighted);
json_t *record_position(uint64_t position);

/* Adds a member, taking over `value`. Returns the record, or NULL if either was NULL or memory
 * ran out, so that calls can be chained and checked once. */
json_t *record_add(json_t *record, const char *key, json_t *value);
json_t *record_add_count(json_t *record, const char *key, uint64_t count);

/* A sum of weights. JSON has no number for one that has overflowed, which becomes "inf". */
json_t *record_add_weight(json_t *record, const char *key, double weight);

/* Prints one line of JSON, or a line of key<TAB>value for each member, and frees the record. */
void record_print(struct output *output, json_t *record, bool json);

#endif
