/* The bound on vertices that the paper-matrix matcher needs, found without asking the user. */
#ifndef CLIENT_CLI_STREAM_BOUND_H
#define CLIENT_CLI_STREAM_BOUND_H

#include "client/cli/options/options.h"

/* Takes it from the header that `reader` has read, or else from a pass of its own over a regular
 * file. `reader` is not moved on. */
bool bound_find(const struct reader *reader, const struct options *options, uint32_t *bound,
                struct error *error);

#endif
