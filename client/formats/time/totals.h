/* The sum or the greatest of the weights in each edge's records: those since the edge was last
 * deleted and, if records expire, those that have not. */
#ifndef CLIENT_FORMATS_TIME_TOTALS_H
#define CLIENT_FORMATS_TIME_TOTALS_H

#include "client/formats/text/records.h"

enum repeats {
    REPEATS_LAST, /* which needs no totals */
    REPEATS_SUM,
    REPEATS_MAX,
};

/* Records that expire are kept one by one, and otherwise only edges are. */
struct totals *totals_create(enum repeats repeats, bool records_expire, struct error *error);
void totals_destroy(struct totals *totals);

/* Notes any operation. The weight of an insertion, of which 0 counts as 1, becomes the total of
 * its edge. Times must not decrease from call to call. */
bool totals_apply(struct totals *totals, const struct matchd_operation *operation, decimal time,
                  double *weight, struct error *error);

/* Whether some record is of `time` or before. */
bool totals_reach_back_to(const struct totals *totals, decimal time);

/* Drops all such records of the edge that has the oldest. Adds to `records` the deletion of that
 * edge if it has no other, or else an insertion if its total has changed. */
bool totals_expire(struct totals *totals, decimal time, struct records *records,
                   struct error *error);

#endif
