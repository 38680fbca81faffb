/* What is fixed when a matcher is created. */
#ifndef DAEMON_MATCHER_OPTIONS_H
#define DAEMON_MATCHER_OPTIONS_H

#include "daemon/base/hash_index.h"

enum matcher_kind {
    MATCHER_LOOKAHEAD,
    MATCHER_PAPER,
    MATCHER_PAPER_MATRIX,
};

struct matcher_options {
    enum matcher_kind kind;
    uint32_t vertex_bound; /* for MATCHER_PAPER_MATRIX: no id is above this */
    bool roster;           /* an insertion is ignored unless both ends have joined */
    struct hash_key key;
    uint32_t threshold; /* for the paper's algorithm: 2 or more, or 0 for its own 42 */
};

#endif
