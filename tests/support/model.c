#include "tests/support/model.h"

#include <stdio.h>
#include <stdlib.h>

#include "tests/support/check.h"

#define LARGEST_BRUTE_FORCE 24

struct vertex {
    uint32_t *neighbours;
    uint32_t degree;
    uint32_t capacity;
};

struct model {
    struct vertex *vertices;
    uint32_t bound;
    struct model_counts counts;
    char flaw[128];
};

struct model *model_create(uint32_t vertex_bound)
{
    struct model *model = check_allocated(calloc(1, sizeof *model));

    model->vertices = check_allocated(calloc(vertex_bound, sizeof *model->vertices));
    model->bound = vertex_bound;
    return model;
}

void model_destroy(struct model *model)
{
    for (uint32_t vertex = 0; vertex < model->bound; vertex++)
        free(model->vertices[vertex].neighbours);
    free(model->vertices);
    free(model);
}

static struct vertex *vertex_at(const struct model *model, uint32_t number)
{
    if (number >= model->bound)
        check_fail("vertex %u is not below the model's bound %u", number, model->bound);
    return &model->vertices[number];
}

/* Where `to` is among the neighbours of `from`, or NULL. */
static uint32_t *find_arc(const struct vertex *from, uint32_t to)
{
    for (uint32_t i = from->degree; i-- > 0;)
        if (from->neighbours[i] == to)
            return &from->neighbours[i];
    return NULL;
}

static void add_arc(struct model *model, struct vertex *from, uint32_t to)
{
    if (from->degree == from->capacity) {
        from->capacity = 2 * from->capacity + 4;
        from->neighbours = check_allocated(realloc(from->neighbours, from->capacity * sizeof to));
    }
    model->counts.vertices += from->degree == 0;
    from->neighbours[from->degree++] = to;
}

static void delete_arc(struct model *model, struct vertex *from, uint32_t to)
{
    uint32_t *arc = find_arc(from, to);

    if (arc == NULL)
        check_fail("the model lost an edge to %u", to);
    *arc = from->neighbours[--from->degree];
    model->counts.vertices -= from->degree == 0;
}

static void delete_edge(struct model *model, uint32_t u, uint32_t v)
{
    delete_arc(model, vertex_at(model, u), v);
    delete_arc(model, vertex_at(model, v), u);
    model->counts.edges--;
}

bool model_apply(struct model *model, struct model_update update)
{
    struct vertex *first = vertex_at(model, update.u);
    size_t edges = model->counts.edges;

    if (update.action == MODEL_REMOVE) {
        while (first->degree > 0)
            delete_edge(model, update.u, first->neighbours[first->degree - 1]);
    } else if (update.action == MODEL_DELETE) {
        if (model_has_edge(model, update.u, update.v))
            delete_edge(model, update.u, update.v);
        else
            model->counts.ignored_absent++;
    } else if (update.u == update.v) {
        model->counts.ignored_loops++;
    } else if (model_has_edge(model, update.u, update.v)) {
        model->counts.ignored_present++;
    } else {
        add_arc(model, first, update.v);
        add_arc(model, vertex_at(model, update.v), update.u);
        model->counts.edges++;
    }
    return model->counts.edges != edges;
}

struct model_counts model_counts(const struct model *model)
{
    return model->counts;
}

bool model_has_edge(const struct model *model, uint32_t u, uint32_t v)
{
    if (model_degree(model, u) < model_degree(model, v))
        return find_arc(vertex_at(model, u), v) != NULL;
    return find_arc(vertex_at(model, v), u) != NULL;
}

uint32_t model_degree(const struct model *model, uint32_t vertex)
{
    return vertex_at(model, vertex)->degree;
}

static const char *describe(struct model *model, uint32_t u, uint32_t v, const char *flaw)
{
    snprintf(model->flaw, sizeof model->flaw, "%u and %u %s", u, v, flaw);
    return model->flaw;
}

const char *model_flaw_in_mates(struct model *model, const uint32_t *mates)
{
    for (uint32_t u = 0; u < model->bound; u++) {
        const struct vertex *vertex = &model->vertices[u];
        uint32_t v = mates[u];

        if (v == MODEL_FREE) {
            for (uint32_t i = 0; i < vertex->degree; i++)
                if (mates[vertex->neighbours[i]] == MODEL_FREE)
                    return describe(model, u, vertex->neighbours[i], "are adjacent and both free");
        } else if (v >= model->bound || mates[v] != u) {
            return describe(model, u, v, "are a pair on one side only");
        } else if (u <= v && !model_has_edge(model, u, v)) {
            return describe(model, u, v, "are a pair without an edge");
        }
    }
    return NULL;
}

const char *model_flaw_in_pairs(struct model *model, const struct model_pair *pairs, size_t count)
{
    uint32_t *mates = check_allocated(calloc(model->bound, sizeof *mates));
    const char *flaw = NULL;

    for (uint32_t vertex = 0; vertex < model->bound; vertex++)
        mates[vertex] = MODEL_FREE;
    for (size_t i = 0; i < count && flaw == NULL; i++) {
        struct model_pair pair = pairs[i];

        if (pair.u >= model->bound || pair.v >= model->bound) {
            flaw = describe(model, pair.u, pair.v, "are a pair of unknown vertices");
        } else if (mates[pair.u] != MODEL_FREE || mates[pair.v] != MODEL_FREE) {
            flaw = describe(model, pair.u, pair.v, "share a vertex with another pair");
        } else {
            mates[pair.u] = pair.v;
            mates[pair.v] = pair.u;
        }
    }
    if (flaw == NULL)
        flaw = model_flaw_in_mates(model, mates);
    free(mates);
    return flaw;
}

static void fail_on(const char *flaw)
{
    if (flaw != NULL)
        check_fail("wrong matching: %s", flaw);
}

void model_check_mates(struct model *model, const uint32_t *mates)
{
    fail_on(model_flaw_in_mates(model, mates));
}

void model_check_pairs(struct model *model, const struct model_pair *pairs, size_t count)
{
    fail_on(model_flaw_in_pairs(model, pairs, count));
}

/* The lowest vertex of the set stays free, or pairs with one of its neighbours in the set.
 * `known` holds one more than the result for each set that was tried. */
static unsigned maximum_within(const struct model *model, uint32_t set, uint8_t *known)
{
    if (set == 0)
        return 0;
    if (known[set] > 0)
        return known[set] - 1U;

    const struct vertex *lowest = &model->vertices[__builtin_ctz(set)];
    uint32_t rest = set & (set - 1);
    unsigned best = maximum_within(model, rest, known);

    for (uint32_t i = 0; i < lowest->degree; i++) {
        uint32_t mate = 1U << lowest->neighbours[i];
        unsigned size = rest & mate ? 1 + maximum_within(model, rest ^ mate, known) : 0;

        best = size > best ? size : best;
    }
    known[set] = (uint8_t)(best + 1);
    return best;
}

size_t model_maximum(const struct model *model)
{
    if (model->bound > LARGEST_BRUTE_FORCE)
        check_fail("%u vertices are too many for brute force", model->bound);

    uint32_t sets = 1U << model->bound;
    uint8_t *known = check_allocated(calloc(sets, 1));
    size_t maximum = maximum_within(model, sets - 1, known);

    free(known);
    return maximum;
}
