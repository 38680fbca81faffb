/* The file that run and send read, with a tally of it and a progress bar. */
#ifndef CLIENT_CLI_STREAM_INPUT_H
#define CLIENT_CLI_STREAM_INPUT_H

#include "client/cli/options/options.h"
#include "client/cli/output/progress.h"
#include "proto/name.h"

struct input {
    struct reader *reader;
    struct progress progress;
    enum reader_status status;               /* of the last read */
    struct reader_chunk chunk;               /* if the status is READER_READY */
    struct error fault;                      /* if it is READER_FAILED */
    uint64_t operations;                     /* those of the file so far */
    uint64_t skipped;                        /* passed over, and not among those */
    uint64_t steps;                          /* counts put among them for the timeline */
    char first_edge[2][NAME_MAX_VERTEX + 1]; /* the ends of the first insertion; else empty */
};

/* Reads nothing yet. The input is to be closed even if this fails. */
bool input_open(struct input *input, const struct options *options, struct error *error);
void input_close(struct input *input);

/* Never blocks on a pipe. */
void input_read(struct input *input);

/* Blocks until the status is other than READER_WAITING. */
void input_await(struct input *input);

/* Drops the first operations of the chunk, which has none for a timeline. */
void input_skip(struct input *input, size_t count);

#endif
