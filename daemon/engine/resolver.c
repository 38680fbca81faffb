#include "daemon/engine/resolver.h"

void resolver_start(struct resolver *resolver, struct names *names, struct vertices_reader reader,
                    size_t count)
{
    resolver->names = names;
    resolver->reader = reader;
    resolver->unread = count;
    resolver->next = resolver->count = 0;
    memset(resolver->ids, 0, sizeof resolver->ids);
}

static void read_strip(struct resolver *resolver)
{
    size_t count = resolver->unread < STRIP ? resolver->unread : STRIP;
    struct vertices_reader *reader = &resolver->reader;

    if (reader->forms == NULL && reader->only_form == FORM_SMALL &&
        names_find_dense(resolver->names, reader->small, count, resolver->ids)) {
        resolver->numbers = reader->small;
        reader->small += count;
    } else {
        resolver->numbers = NULL;
        vertices_next_many(reader, resolver->strip, count);
        names_find_many(resolver->names, resolver->strip, count, resolver->ids);
    }
    resolver->unread -= count;
    resolver->next = 0;
    resolver->count = count;
    resolver->stale = false;
}

static inline uint32_t take(struct resolver *resolver, bool add)
{
    if (resolver->next == resolver->count)
        read_strip(resolver);

    size_t at = resolver->next++;
    if (__builtin_expect(resolver->ids[at] != VERTEX_NONE, true))
        return resolver->ids[at];
    if (resolver->numbers != NULL)
        resolver->strip[at] = (struct name){.number = resolver->numbers[at]};
    if (!add)
        return resolver->stale ? names_find(resolver->names, &resolver->strip[at]) : VERTEX_NONE;
    resolver->stale = true;
    return names_intern(resolver->names, &resolver->strip[at]);
}

uint32_t resolver_find(struct resolver *resolver)
{
    return take(resolver, false);
}

uint32_t resolver_intern(struct resolver *resolver)
{
    return take(resolver, true);
}

size_t resolver_query_count(const struct counts *counts)
{
    return counts->asks + 2 * counts->count_queries;
}

struct filling {
    struct update *updates;
    uint32_t moment;
    struct query *next_query;
};

static bool read_operations(struct resolver *resolver, const uint8_t *operations, size_t count,
                            struct filling *filling)
{
    struct filling out = *filling;

    for (size_t i = 0; i < count; i++) {
        enum operation operation = operations[i];

        if (operation <= OPERATION_DELETE) {
            bool insert = operation == OPERATION_INSERT;
            uint32_t u = take(resolver, insert);
            if (u == VERTEX_NONE && insert)
                return false;
            uint32_t v = take(resolver, insert);
            if (v == VERTEX_NONE && insert)
                return false;
            out.updates[out.moment++] =
                (struct update){u, v, insert ? UPDATE_INSERT : UPDATE_DELETE};
        } else if (operation == OPERATION_ASK) {
            *out.next_query++ = (struct query){take(resolver, false), out.moment};
        } else if (operation == OPERATION_REMOVE) {
            out.updates[out.moment++] =
                (struct update){take(resolver, false), VERTEX_NONE, UPDATE_REMOVE};
        } else if (operation == OPERATION_JOIN) {
            uint32_t vertex = take(resolver, true);
            if (vertex == VERTEX_NONE)
                return false;
            out.updates[out.moment++] = (struct update){vertex, VERTEX_NONE, UPDATE_JOIN};
        } else if (operation == OPERATION_COUNT) {
            *out.next_query++ = (struct query){QUERY_EDGES, out.moment};
            *out.next_query++ = (struct query){QUERY_PAIRS, out.moment};
        }
    }
    *filling = out;
    return true;
}

bool resolver_read_cut(struct names *names, struct cut *cut, struct update *updates,
                       struct query *queries)
{
    struct filling filling = {updates, 0, queries};
    struct resolver resolver;

    for (const struct batch *batch = cut->first; batch; batch = cut_after(cut, batch)) {
        const struct counts *part = cut_part(cut, batch);

        resolver_start(&resolver, names, batch->left.operands, counts_operands(part));
        if (!read_operations(&resolver, batch->left.operations, counts_operations(part), &filling))
            return false;
        cut->operands_after = resolver.reader;
    }
    return true;
}

bool resolver_needs_stamps(const struct cut *cut)
{
    for (const struct batch *batch = cut->first; batch; batch = cut_after(cut, batch))
        if (batch->time != 0)
            return true;
    return false;
}

void resolver_stamp_cut(const struct cut *cut, struct stamp *stamps)
{
    for (const struct batch *batch = cut->first; batch; batch = cut_after(cut, batch)) {
        size_t count = counts_operations(cut_part(cut, batch));

        for (size_t i = 0; i < count; i++)
            if (operation_is_update(batch->left.operations[i]))
                *stamps++ = (struct stamp){batch->time, batch_deadline(batch, i)};
    }
}

bool resolver_needs_weights(const struct cut *cut)
{
    for (const struct batch *batch = cut->first; batch; batch = cut_after(cut, batch))
        if (batch->left.weights != NULL)
            return true;
    return false;
}

void resolver_weigh_cut(const struct cut *cut, double *weights)
{
    for (const struct batch *batch = cut->first; batch; batch = cut_after(cut, batch)) {
        size_t count = counts_operations(cut_part(cut, batch));
        const uint8_t *operations = batch->left.operations;
        const double *next = batch->left.weights;

        for (size_t i = 0; i < count; i++)
            if (operation_is_update(operations[i]))
                *weights++ = operations[i] == OPERATION_INSERT && next != NULL ? *next++ : 0;
    }
}
