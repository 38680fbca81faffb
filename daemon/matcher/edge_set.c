#include "daemon/matcher/edge_set.h"

#include <stdlib.h>

static size_t row_bytes(const struct matrix *matrix)
{
    return (matrix->side + 7) / 8;
}

bool matrix_init(struct matrix *matrix, struct heap *heap, size_t side)
{
    matrix->side = side;
    matrix->bits = heap_zalloc(heap, side, row_bytes(matrix));
    return matrix->bits != NULL;
}

static uint8_t *matrix_byte(const struct matrix *matrix, uint32_t row, uint32_t column)
{
    return &matrix->bits[row * row_bytes(matrix) + column / 8];
}

static uint8_t matrix_mask(uint32_t column)
{
    return (uint8_t)(1U << column % 8);
}

static int compare_edges(const void *first, const void *second)
{
    uint64_t a = edge_key(*(const struct edge *)first);
    uint64_t b = edge_key(*(const struct edge *)second);

    return (a > b) - (a < b);
}

void edge_set_add(struct edge_set *set, struct edge edge)
{
    set->edges[set->count++] = edge;
    if (set->matrix.bits == NULL)
        return;
    *matrix_byte(&set->matrix, edge.u, edge.v) |= matrix_mask(edge.v);
    *matrix_byte(&set->matrix, edge.v, edge.u) |= matrix_mask(edge.u);
}

void edge_set_seal(struct edge_set *set)
{
    if (set->matrix.bits == NULL)
        qsort(set->edges, set->count, sizeof *set->edges, compare_edges);
}

bool edge_set_has(const struct edge_set *set, struct edge edge)
{
    if (set->matrix.bits != NULL)
        return (*matrix_byte(&set->matrix, edge.u, edge.v) & matrix_mask(edge.v)) != 0;
    return bsearch(&edge, set->edges, set->count, sizeof edge, compare_edges) != NULL;
}

void edge_set_clear(struct edge_set *set)
{
    for (size_t i = 0; set->matrix.bits != NULL && i < set->count; i++) {
        *matrix_byte(&set->matrix, set->edges[i].u, set->edges[i].v) = 0;
        *matrix_byte(&set->matrix, set->edges[i].v, set->edges[i].u) = 0;
    }
    set->count = 0;
}
