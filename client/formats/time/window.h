/* The edges that are inside a window of time, from the longest unrenewed to the latest. */
#ifndef CLIENT_FORMATS_TIME_WINDOW_H
#define CLIENT_FORMATS_TIME_WINDOW_H

#include "client/formats/text/records.h"

struct window *window_create(struct error *error);
void window_destroy(struct window *window);

/* Notes an insertion or a deletion. Times must not decrease from call to call. */
bool window_apply(struct window *window, const struct matchd_operation *operation, decimal time,
                  struct error *error);

/* Whether some edge was last renewed at `time` or before. */
bool window_reaches_back_to(const struct window *window, decimal time);

/* Drops the longest unrenewed edge, and adds its deletion to the records. */
bool window_expire(struct window *window, struct records *records, struct error *error);

#endif
