/* Edge lists, KONECT's among them: tables with a row for each edge. */
#ifndef CLIENT_FORMATS_TABLE_TABLE_H
#define CLIENT_FORMATS_TABLE_TABLE_H

#include "client/formats/common/format.h"

extern const struct format edges_format, konect_format;
extern const struct format adjacency_list_format, sif_format, adjacency_matrix_format,
    edge_index_format;

/* Whether each line starts as "1: 2 3" does. */
bool adjacency_is_likely(struct span ahead);

#endif
