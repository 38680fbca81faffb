/* One JSON object or array that stands for an edge or a node, and what its fields mean. */
#ifndef CLIENT_FORMATS_DOCUMENT_ITEM_H
#define CLIENT_FORMATS_DOCUMENT_ITEM_H

#include "client/formats/document/network.h"
#include "client/formats/table/cell.h"

enum value_type {
    VALUE_STRING,
    VALUE_NUMBER,
    VALUE_OTHER
};

/* Zeroed, an item is empty. */
struct item {
    bool is_array;
    uint64_t line;
    struct buffer keys, values, types; /* of struct span, struct span and enum value_type */
    size_t size;                       /* of all that */
    struct pool text;
};

/* The keys that hold the parts of each edge, chosen at the first. Zeroed, none is chosen. */
struct item_layout {
    bool is_chosen;
    struct column_choice roles[ROLE_WEIGHT]; /* the network chooses the weight */
    struct time_column time;
    struct pool text;
};

void item_clear(struct item *item, bool is_array, uint64_t line);
bool item_add(struct item *item, struct span key, struct span value, enum value_type type,
              struct error *error);
void item_release(struct item *item);

bool item_to_node(const struct item *item, struct network *network, struct error *error);
bool item_to_edge(const struct item *item, struct item_layout *layout, struct network *network,
                  struct error *error);

#endif
