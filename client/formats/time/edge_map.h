/* A value of fixed size for each of some undirected edges. It owns their names. */
#ifndef CLIENT_FORMATS_TIME_EDGE_MAP_H
#define CLIENT_FORMATS_TIME_EDGE_MAP_H

#include "client/formats/text/records.h"

/* `value_size` is the sizeof a struct that holds a pointer. NULL without memory. */
struct edge_map *edge_map_create(size_t value_size);
void edge_map_destroy(struct edge_map *map);

bool edge_is_loop(const struct matchd_operation *edge);

/* The edge's value, which stays in place until it is removed, or NULL. */
void *edge_map_find(const struct edge_map *map, const struct matchd_operation *edge);

/* The same, but a missing one is added, zeroed. NULL without memory. */
void *edge_map_add(struct edge_map *map, const struct matchd_operation *edge, bool *is_new);

void edge_map_remove(struct edge_map *map, void *value);

/* Adds an operation on the value's edge to the records, with copies of its names. */
bool edge_map_record(const struct edge_map *map, const void *value, enum matchd_kind kind,
                     struct records *records, struct error *error);

#endif
