/* Making vertices from the text of a file. */
#ifndef CLIENT_FORMATS_TEXT_VERTEX_H
#define CLIENT_FORMATS_TEXT_VERTEX_H

#include "client/formats/text/pool.h"
#include "client/lib/matchd.h"

/* Checks the name. The vertex borrows it. */
bool vertex_from_name(struct span name, struct matchd_vertex *vertex, struct error *error);

/* For formats that number their vertices from 1 to `count`. */
bool vertex_parse_index(struct span text, uint64_t count, uint64_t *index, struct error *error);

/* Points a text vertex at a copy of its name, which a NUL follows. */
bool vertex_keep(struct matchd_vertex *vertex, struct pool *pool, struct error *error);

/* Renames u to L<u> and v to R<v>. */
bool vertex_separate_sides(struct matchd_operation *operation, struct pool *pool,
                           struct error *error);

/* Copies the names of both ends, as one of the two functions above does. */
bool vertex_keep_ends(struct matchd_operation *operation, bool bipartite, struct pool *pool,
                      struct error *error);

#endif
