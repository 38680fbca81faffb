/* The batch that is being put together. A zeroed draft is empty; its memory grows with use. */
#ifndef CLIENT_LIB_DRAFT_H
#define CLIENT_LIB_DRAFT_H

#include "client/lib/matchd.h"
#include "proto/vertices.h"

struct draft_tally {
    size_t operations;
    size_t queries;
    size_t flushes;
};

struct draft {
    struct draft_tally tally;
    size_t capacity; /* in operations */
    void *memory;
    uint8_t *kinds;
    struct vertices_writer vertices;
    uint32_t *lifetimes_ms; /* of the operations that have one */
    size_t lifetime_count;
    double *weights; /* of all its insertions, or of none; room is made at the first */
    size_t weight_count;
    size_t weight_capacity;
    size_t weighed; /* operations that are known to hold no insertion without a weight */
};

enum draft_status {
    DRAFT_DONE,
    DRAFT_FULL,
    DRAFT_FAILED,
};

/* Adds operations until they run out, one is invalid, or the batch is as large as a batch gets
 * with a daemon that takes frames of `max_frame` bytes. `*added` says how many went in.
 * `lifetimes_ms` is as for matchd_submit_for. */
enum draft_status draft_add(struct draft *draft, const struct matchd_operation *operations,
                            const uint32_t *lifetimes_ms, size_t count, size_t max_frame,
                            size_t *added, struct error *error);

/* Likewise with weights, as for matchd_submit_weighted. Each of the two functions finds the draft
 * full if it holds insertions from the other. */
enum draft_status draft_add_weighted(struct draft *draft, const struct matchd_operation *operations,
                                     const uint32_t *lifetimes_ms, const double *weights,
                                     size_t count, size_t max_frame, size_t *added,
                                     struct error *error);

void draft_clear(struct draft *draft);

/* Frees an empty draft's memory if a burst has made it large. */
void draft_trim(struct draft *draft);
void draft_free(struct draft *draft);

#endif
