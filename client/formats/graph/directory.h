/* The vertices that a file declares above its edges, each with an id and perhaps a label. Zeroed, a
 * directory is empty. */
#ifndef CLIENT_FORMATS_GRAPH_DIRECTORY_H
#define CLIENT_FORMATS_GRAPH_DIRECTORY_H

#include "client/formats/common/format.h"

struct directory {
    struct directory_entry *entries;
    size_t count, capacity;
    struct pool text;
    bool uses_labels;
};

/* Copies both. The label may be empty. */
bool directory_add(struct directory *directory, struct span id, struct span label,
                   struct error *error);

/* Ends the additions. Labels name the vertices only if each of the `expected` has one of its own,
 * since two that shared a name would become one. --names id asks for ids regardless. Fails if an id
 * was given twice, or if --names label cannot be had. */
bool directory_close(struct directory *directory, uint64_t expected, struct input *input,
                     struct error *error);

/* Replaces an id by the name of its vertex. False, with no change, if it was not declared. */
bool directory_find(const struct directory *directory, struct span *id);

void directory_release(struct directory *directory);

#endif
