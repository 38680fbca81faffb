/* Reads a graph file or a stream of updates, in any format of docs/formats.md, as operations. */
#ifndef CLIENT_FORMATS_READER_H
#define CLIENT_FORMATS_READER_H

#include "client/formats/common/types.h"
#include "client/formats/text/status.h"
#include "proto/error.h"

/* Finds what is wrong with the options whatever the file holds: a usage error. */
bool reader_check_options(const struct reader_options *options, struct error *error);

/* Whether valid options have the file give weights. */
bool reader_options_weigh(const struct reader_options *options);

struct reader;

/* Opens `path`, or standard input for "-", and reads nothing yet. The path and the options'
 * strings must outlive the reader. */
struct reader *reader_open(const char *path, const struct reader_options *options,
                           struct error *error);

/* For a reader whose options do not ask for weights: a native line that has one is an error
 * unless `is_welcome` then says otherwise. */
void reader_ask_about_weights(struct reader *reader, bool (*is_welcome)(void *context),
                              void *context);

/* Whether weights are passed over although the format may have some. Known once the first chunk
 * has been yielded. */
bool reader_ignores_weights(const struct reader *reader);

/* Takes NULL too. Standard input stays open. */
void reader_close(struct reader *reader);

/* Never blocks on a pipe or a terminal. After READER_END or READER_FAILED it says so again. */
enum reader_status reader_next(struct reader *reader, struct reader_chunk *chunk,
                               struct error *error);

int reader_descriptor(const struct reader *reader);
bool reader_is_regular_file(const struct reader *reader);

/* In bytes as stored, so before decompression. */
struct reader_progress {
    uint64_t done;
    uint64_t total; /* 0 when unknown */
};

struct reader_progress reader_progress(const struct reader *reader);

/* A bound that the file's header puts above every vertex, all of them numbers, or 0 if there is
 * none. Known once the first chunk has been yielded. */
uint64_t reader_vertex_bound(const struct reader *reader);

struct reader_summary reader_summarize(struct reader *reader);

/* Parses one line of the native stream, without its line end, and may overwrite it: the names
 * point into it. `*count` becomes 0 for a comment or an empty line, and otherwise 1.
 * `*lifetime_ms` and `*weight` are 0 for an operation without one. */
bool reader_parse_native(char *line, size_t length, struct matchd_operation *operation,
                         uint32_t *lifetime_ms, double *weight, size_t *count, struct error *error);

/* A weight as someone typed it: above 0, with a decimal point or comma. */
bool reader_parse_weight(const char *text, double *weight, struct error *error);

#endif
