#include "daemon/matcher/weighted/certificate.h"

#include "daemon/matcher/weighted/total.h"

bool certificate_check(const struct matcher *matcher, struct heap *heap, struct flaw *flaw,
                       double *weight)
{
    const struct attributes *attributes = matcher_attributes(matcher);
    const struct attribute *reserved = &attributes->of[VERTEX_RESERVATION];
    const uint64_t *weights = attributes->of[EDGE_WEIGHT].values;
    struct matcher_view view = matcher_view(matcher);
    double *held = heap_zalloc(heap, view.vertex_limit, sizeof *held);
    struct total total = {0};

    if (held == NULL)
        return false;
    for (size_t place = 0; place < view.log_length; place++) {
        struct edge edge = view.log[place];

        if (edge_is_gap(edge) || view.mates[edge.u] != edge.v)
            continue;
        held[edge.u] = held[edge.v] = attribute_weight(weights[place]);
        total_add(&total, held[edge.u]);
    }
    *weight = total_value(&total);
    *flaw = (struct flaw){.kind = FLAW_NONE};
    for (size_t place = 0; place < view.log_length && flaw->kind == FLAW_NONE; place++) {
        struct edge edge = view.log[place];

        if (!edge_is_gap(edge) && attribute_weight(weights[place]) > held[edge.u] + held[edge.v] &&
            (attribute_get(reserved, edge.u) | attribute_get(reserved, edge.v)) == 0)
            *flaw = (struct flaw){FLAW_OUTWEIGHED, edge};
    }
    heap_free(heap, held);
    return true;
}
