/* A run of operations on its way from one stage of the reader to the next. */
#ifndef CLIENT_FORMATS_TEXT_RECORDS_H
#define CLIENT_FORMATS_TEXT_RECORDS_H

#include "client/formats/text/decimal.h"
#include "client/formats/text/lines.h"
#include "client/formats/text/pool.h"
#include "client/formats/text/vertex.h"
#include "client/lib/matchd.h"

/* Few enough to stay in the first-level cache until the caller has read them. */
#define RECORDS_FULL 384

/* A line that is begun is finished, and a piece of a METIS line gives the most. */
#define RECORDS_CAPACITY (RECORDS_FULL + LINES_PIECE_LENGTH / 2 + 1)

struct records {
    size_t count;
    struct pool names; /* for those that cannot point into the input */
    struct matchd_operation operations[RECORDS_CAPACITY];
    decimal times[RECORDS_CAPACITY]; /* when the input has times in use */
    /* As for matchd_submit_for. All are 0 unless `has_lifetimes`, so no fast path writes them. */
    uint32_t lifetimes_ms[RECORDS_CAPACITY];
    bool has_lifetimes;
    /* Likewise: above 0 for an insertion that has one, and otherwise 0. */
    bool has_weights;
    double weights[RECORDS_CAPACITY];
};

static inline bool records_full(const struct records *records)
{
    return records->count >= RECORDS_FULL;
}

static inline void records_clear(struct records *records)
{
    if (records->has_lifetimes)
        memset(records->lifetimes_ms, 0, sizeof records->lifetimes_ms);
    if (records->has_weights)
        memset(records->weights, 0, records->count * sizeof *records->weights);
    records->has_lifetimes = records->has_weights = false;
    records->count = 0;
    pool_clear(&records->names);
}

static inline void records_add(struct records *records, struct matchd_operation operation)
{
    records->operations[records->count++] = operation;
}

/* Of the record added last. */
static inline void records_set_weight(struct records *records, double weight)
{
    if (weight > 0) {
        records->weights[records->count - 1] = weight;
        records->has_weights = true;
    }
}

static inline void records_add_numbers(struct records *records, enum matchd_kind kind, uint64_t u,
                                       uint64_t v)
{
    records_add(records, (struct matchd_operation){.kind = kind, .u.number = u, .v.number = v});
}

/* Adds an insertion with its own copies of the names, which it checks. */
static inline bool records_add_names(struct records *records, struct span u, struct span v,
                                     bool bipartite, struct error *error)
{
    struct matchd_operation edge = {.kind = MATCHD_INSERT};

    if (!vertex_from_name(u, &edge.u, error) || !vertex_from_name(v, &edge.v, error) ||
        !vertex_keep_ends(&edge, bipartite, &records->names, error))
        return false;
    records_add(records, edge);
    return true;
}

#endif
