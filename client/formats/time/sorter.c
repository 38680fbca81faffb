#include "client/formats/time/sorter.h"

#include <stdlib.h>

#include "client/formats/text/vertex.h"

union packed_vertex {
    const char *text;
    uint64_t number;
};

/* 48 bytes, where an operation and its time take 72. */
struct sorter_entry {
    decimal time;
    union packed_vertex u, v;
    size_t arrival;
    uint16_t u_length, v_length; /* 0 for a number */
    enum matchd_kind kind;
};

static bool pack(struct sorter *sorter, struct matchd_vertex vertex, union packed_vertex *packed,
                 uint16_t *length, struct error *error)
{
    if (!vertex_keep(&vertex, &sorter->names, error))
        return false;
    *length = vertex.text != NULL ? (uint16_t)vertex.length : 0;
    *packed = vertex.text != NULL ? (union packed_vertex){.text = vertex.text}
                                  : (union packed_vertex){.number = vertex.number};
    return true;
}

static struct matchd_vertex unpack(union packed_vertex packed, uint16_t length)
{
    if (length == 0)
        return (struct matchd_vertex){.number = packed.number};
    return (struct matchd_vertex){.text = packed.text, .length = length};
}

static bool make_room(struct sorter *sorter, struct error *error)
{
    size_t capacity = sorter->capacity + sorter->capacity / 2 + RECORDS_CAPACITY;
    struct sorter_entry *entries = reallocarray(sorter->entries, capacity, sizeof *entries);
    double *weights =
        sorter->is_weighted ? reallocarray(sorter->weights, capacity, sizeof *weights) : NULL;

    sorter->entries = entries != NULL ? entries : sorter->entries;
    sorter->weights = weights != NULL ? weights : sorter->weights;
    if (entries == NULL || (sorter->is_weighted && weights == NULL))
        return error_set(error, ERROR_NO_MEMORY,
                         "out of memory while sorting by time; sort the file beforehand");
    sorter->capacity = capacity;
    return true;
}

bool sorter_add(struct sorter *sorter, const struct records *records, struct error *error)
{
    if (sorter->count + records->count > sorter->capacity && !make_room(sorter, error))
        return false;
    for (size_t i = 0; i < records->count; i++, sorter->count++) {
        const struct matchd_operation *operation = &records->operations[i];
        struct sorter_entry *entry = &sorter->entries[sorter->count];

        entry->time = records->times[i];
        entry->arrival = sorter->count;
        entry->kind = operation->kind;
        if (sorter->is_weighted)
            sorter->weights[sorter->count] = records->weights[i];
        if (!pack(sorter, operation->u, &entry->u, &entry->u_length, error) ||
            !pack(sorter, operation->v, &entry->v, &entry->v_length, error))
            return false;
    }
    return true;
}

static int compare_entries(const void *left, const void *right)
{
    const struct sorter_entry *a = left, *b = right;

    if (a->time != b->time)
        return a->time < b->time ? -1 : 1;
    return (a->arrival > b->arrival) - (a->arrival < b->arrival);
}

void sorter_sort(struct sorter *sorter)
{
    if (sorter->count > 0)
        qsort(sorter->entries, sorter->count, sizeof *sorter->entries, compare_entries);
}

bool sorter_take(struct sorter *sorter, struct records *records)
{
    records_clear(records);
    while (sorter->taken < sorter->count && !records_full(records)) {
        const struct sorter_entry *entry = &sorter->entries[sorter->taken++];

        records->times[records->count] = entry->time;
        records_add(records, (struct matchd_operation){.kind = entry->kind,
                                                       .u = unpack(entry->u, entry->u_length),
                                                       .v = unpack(entry->v, entry->v_length)});
        if (sorter->is_weighted)
            records_set_weight(records, sorter->weights[entry->arrival]);
    }
    return records->count > 0;
}

void sorter_release(struct sorter *sorter)
{
    free(sorter->entries);
    free(sorter->weights);
    pool_release(&sorter->names);
}
