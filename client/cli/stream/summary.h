/* What run and send say at the end: lines for people on standard error, or one JSON object. */
#ifndef CLIENT_CLI_STREAM_SUMMARY_H
#define CLIENT_CLI_STREAM_SUMMARY_H

#include <jansson.h>

#include "client/cli/options/options.h"

struct summary {
    const struct options *options;
    struct reader_summary input;
    const char *first_edge[2]; /* empty if there was none */
    uint64_t operations;       /* those of the file */
    uint64_t steps;            /* counts put among them for the timeline */
    double seconds;

    /* With --check only: the operations of each kind. */
    uint64_t kinds[MATCHD_JOIN + 1];

    /* Without --check only. Their pointers are not to be followed. */
    struct matchd_statistics before;
    struct matchd_statistics after;
    struct matchd_maximized maximized;
    const char *session; /* NULL for a private one */
    bool answered;       /* the stream had a query */
    bool verified;
    bool weighted;
};

/* Shows the reader's warnings, then the summary unless the options silence it. */
void summary_show(const struct summary *summary);

/* Adds the summary's members to a record, in the manner of record_add. */
json_t *summary_record(const struct summary *summary, json_t *record);

#endif
