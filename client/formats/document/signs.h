/* Tells the formats that are documents by their first words. */
#ifndef CLIENT_FORMATS_DOCUMENT_SIGNS_H
#define CLIENT_FORMATS_DOCUMENT_SIGNS_H

#include "client/formats/common/format.h"

/* The one that --format calls `name`, or NULL. */
const struct format *document_find(struct span name);

/* The format of the text ahead, or NULL if it is no document. `*is_unsettled` tells whether more
 * text could change the answer. */
const struct format *document_detect(const struct lines *lines, bool *is_unsettled);

#endif
