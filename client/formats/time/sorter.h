/* Holds timed records in memory and gives them back in order of time, and of arrival within one
 * time. Zeroed, a sorter is empty. */
#ifndef CLIENT_FORMATS_TIME_SORTER_H
#define CLIENT_FORMATS_TIME_SORTER_H

#include "client/formats/text/records.h"

struct sorter {
    struct sorter_entry *entries;
    bool is_weighted; /* to be set before the first record */
    double *weights;  /* in order of arrival */
    size_t count, capacity;
    size_t taken;
    struct pool names;
};

bool sorter_add(struct sorter *sorter, const struct records *records, struct error *error);
void sorter_sort(struct sorter *sorter);

/* Replaces `records` by the next ones, whose names stay the sorter's. False when none is left. */
bool sorter_take(struct sorter *sorter, struct records *records);

void sorter_release(struct sorter *sorter);

#endif
