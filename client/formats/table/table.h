/* Edge lists, KONECT's among them: tables with a row for each edge. */
#ifndef CLIENT_FORMATS_TABLE_TABLE_H
#define CLIENT_FORMATS_TABLE_TABLE_H

#include "client/formats/common/format.h"

extern const struct format edges_format, konect_format;

#endif
