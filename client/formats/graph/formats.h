/* The formats with a fixed grammar, and the signs of each in a line or in the lines ahead. */
#ifndef CLIENT_FORMATS_GRAPH_FORMATS_H
#define CLIENT_FORMATS_GRAPH_FORMATS_H

#include "client/formats/common/format.h"

extern const struct format native_format, seq_format, matrix_market_format, metis_format,
    dimacs_format, pajek_format, lgl_format, tgf_format;

bool native_is_operation(struct span line);
bool seq_is_header(struct span line, uint64_t *vertices);
bool seq_is_update(struct span line);
bool matrix_market_is_banner(struct span line);
bool metis_is_header(struct span line);
bool metis_is_likely(struct span ahead, bool is_whole_file);
bool dimacs_is_problem(struct span line);
bool pajek_is_likely(struct span ahead);
bool lgl_is_likely(struct span ahead);
bool tgf_is_likely(struct span ahead);

/* Finds the first line that is no comment in any format, so none that starts with "c" either. */
bool dimacs_find_start(struct span ahead, struct span *line);

/* Parses a trimmed line that is not empty. `scratch` is as long as the line, or is the line, and
 * receives the names that were in quotes. `*lifetime_ms` becomes 0, and `*weight` empty, if the
 * line gives none. */
bool native_parse(struct span line, char *scratch, struct matchd_operation *operation,
                  uint32_t *lifetime_ms, struct span *weight, struct error *error);

/* Whether a trimmed line is neither empty nor a comment. */
bool native_has_content(struct span line);

#endif
