/* The layer that turns a sheet of an xlsx workbook into CSV: row N becomes line N, and a date is
 * written in ISO 8601. */
#ifndef CLIENT_FORMATS_TEXT_SHEET_H
#define CLIENT_FORMATS_TEXT_SHEET_H

#include "client/formats/text/layer.h"

/* `wanted` is what --sheet gave, or NULL. The new layer owns the archive, unless this fails, and
 * the name of the sheet. */
struct layer *sheet_open(struct layer *archive, const char *wanted, struct span *name,
                         struct error *error);

#endif
