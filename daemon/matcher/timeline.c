#include "daemon/matcher/timeline.h"

/* Works on a copy of the graph's fields, which the compiler can then keep in registers. */
struct tracer {
    struct graph graph;
    struct timeline timeline;
    struct tally tally;
    const struct block *block;
};

struct forecast timeline_forecast(const struct graph *graph, const struct block *block)
{
    struct forecast forecast = {0};

    for (size_t i = 0; i < block->update_count; i++) {
        const struct update *update = &block->updates[i];

        forecast.insertions += update->kind == UPDATE_INSERT;
        forecast.doomed += update->kind == UPDATE_DELETE;
        if (update->kind == UPDATE_REMOVE) {
            forecast.removals++;
            forecast.doomed += update->u < graph->vertex_capacity ? graph->degrees[update->u] : 0;
        }
    }
    if (forecast.doomed > graph->edge_count)
        forecast.doomed = graph->edge_count;
    return forecast;
}

size_t timeline_size(const struct forecast *forecast, const struct block *block)
{
    return (forecast->doomed + forecast->insertions) * sizeof(struct interval) +
           (block->update_count + 1 + (block->weights != NULL ? forecast->insertions : 0)) *
               sizeof(uint32_t);
}

static inline uint64_t deadline_at(const struct tracer *tracer, uint32_t moment)
{
    return tracer->block->stamps != NULL ? tracer->block->stamps[moment - 1].deadline : 0;
}

/* Returns whether the insertion gives the edge at that place a weight that it did not have. */
static inline bool weigh(struct tracer *tracer, size_t place, bool is_new, uint32_t moment)
{
    struct timeline *timeline = &tracer->timeline;
    uint64_t *weights = tracer->graph.attributes->of[EDGE_WEIGHT].values;
    double weight = tracer->block->weights != NULL ? tracer->block->weights[moment - 1] : 0;

    if (weights == NULL || (!is_new && (weight == 0 || weight == attribute_weight(weights[place]))))
        return false;
    weights[place] = attribute_of_weight(weight != 0 ? weight : 1);
    if (place < timeline->first_born)
        timeline->reweighed[timeline->reweighed_count++] = (uint32_t)place;
    return true;
}

/* Returns whether the insertion has an effect on the attributes of the edge at that place. */
static inline bool set_attributes(struct tracer *tracer, size_t place, bool is_new, uint32_t moment)
{
    struct attribute *deadlines = &tracer->graph.attributes->of[EDGE_DEADLINE];
    bool is_timed = (attribute_get(deadlines, place) | deadline_at(tracer, moment)) != 0;

    attribute_set(deadlines, place, deadline_at(tracer, moment));
    return weigh(tracer, place, is_new, moment) || is_timed;
}

/* Inserting an edge again replaces its attributes, but keeps its place and so its age. */
static inline void trace_insert(struct tracer *tracer, struct edge edge, uint64_t hash,
                                uint32_t moment)
{
    struct timeline *timeline = &tracer->timeline;
    struct graph *graph = &tracer->graph;
    struct probe probe;

    if (edge.u == edge.v) {
        tracer->tally.ignored_loops++;
        return;
    }
    if (graph->roster && (graph_attribute(graph, VERTEX_JOINED, edge.u) == 0 ||
                          graph_attribute(graph, VERTEX_JOINED, edge.v) == 0)) {
        tracer->tally.ignored_unjoined++;
        return;
    }

    size_t place = graph_find(graph, edge, hash, &probe);
    if (place == PLACE_NONE) {
        graph_insert(graph, edge, hash);
        timeline->born[timeline->born_count++] = (struct interval){edge, moment, MOMENT_NEVER};
        if (graph->attributes != NULL)
            set_attributes(tracer, graph->length - 1, true, moment);
    } else if (graph->attributes == NULL || !set_attributes(tracer, place, false, moment)) {
        tracer->tally.ignored_present++;
    }
}

static inline void trace_join(struct tracer *tracer, uint32_t vertex, uint32_t moment)
{
    struct graph *graph = &tracer->graph;
    struct attribute *joined = &graph->attributes->of[VERTEX_JOINED];

    if (attribute_get(joined, vertex) == 0) {
        attribute_set(joined, vertex, tracer->block->stamps[moment - 1].time);
        graph->vertex_count += graph->degrees[vertex]++ == 0;
    }
    attribute_set(&graph->attributes->of[VERTEX_DEADLINE], vertex, deadline_at(tracer, moment));
}

/* `deleted` was at that place in a graph with attributes. */
static void forget_edge(struct attributes *attributes, const struct block *block, uint32_t place,
                        struct edge deleted)
{
    const struct attribute *reservations = &attributes->of[VERTEX_RESERVATION];
    uint64_t reservation = attribute_get(reservations, deleted.u);

    attribute_set(&attributes->of[EDGE_DEADLINE], place, 0);
    if (reservation != 0 && reservation == attribute_get(reservations, deleted.v))
        block->on_broken(block->context, deleted);
}

static inline void trace_delete(struct tracer *tracer, struct edge edge, uint64_t hash,
                                uint32_t moment)
{
    struct timeline *timeline = &tracer->timeline;
    struct probe probe;
    uint32_t place = graph_find(&tracer->graph, edge, hash, &probe);

    if (place == PLACE_NONE) {
        tracer->tally.ignored_absent++;
        return;
    }
    graph_delete(&tracer->graph, place, &probe);
    if (tracer->graph.attributes != NULL)
        forget_edge(tracer->graph.attributes, tracer->block, place, edge);
    if (place >= timeline->first_born)
        timeline->born[place - timeline->first_born].end = moment;
    else
        timeline->doomed[timeline->doomed_count++] = (struct interval){edge, 0, moment};
}

static void trace_remove(struct tracer *tracer, struct adjacency *adjacency, uint32_t vertex,
                         uint32_t moment)
{
    struct graph *graph = &tracer->graph;
    struct neighbour neighbour;

    if (graph->degrees[vertex] == 0)
        return;
    tracer->tally.work += adjacency_catch_up(adjacency, graph) + graph->degrees[vertex];

    struct walk walk = walk_start(adjacency, vertex, LIST_OLDEST);
    while (walk_next(&walk, adjacency, graph, &neighbour)) {
        struct edge edge = {vertex, neighbour.vertex};
        trace_delete(tracer, edge, graph_hash(graph, edge), moment);
    }
    if (graph_attribute(graph, VERTEX_JOINED, vertex) != 0) {
        attribute_set(&graph->attributes->of[VERTEX_JOINED], vertex, 0);
        attribute_set(&graph->attributes->of[VERTEX_DEADLINE], vertex, 0);
        graph->degrees[vertex] = 0;
        graph->vertex_count--;
    }
}

/* Hashes a strip of updates, and fetches all that they will read. */
static void fetch_strip(const struct graph *graph, const struct update *updates, size_t count,
                        uint64_t hashes[STRIP])
{
    for (size_t i = 0; i < count; i++)
        hashes[i] = graph_hash(graph, (struct edge){updates[i].u, updates[i].v});
    for (size_t i = 0; i < count; i++)
        hash_index_prefetch(&graph->index, hashes[i]);
    for (size_t i = 0; i < count; i++) {
        prefetch(&graph->degrees[updates[i].u]);
        prefetch(&graph->degrees[updates[i].v]);
    }
    for (size_t i = 0; i < count; i++) {
        hash_index_prefetch_overflow(&graph->index, hashes[i]);
        prefetch(&graph->log[hash_index_guess(&graph->index, hashes[i])]);
    }
}

void timeline_prefetch(const struct graph *graph, const struct update *updates, size_t count)
{
    uint64_t hashes[STRIP];

    fetch_strip(graph, updates, count, hashes);
}

static inline void trace_update(struct tracer *tracer, struct adjacency *adjacency,
                                const struct update *update, uint64_t hash, uint32_t moment)
{
    struct edge edge = {update->u, update->v};

    if (update->kind == UPDATE_INSERT)
        trace_insert(tracer, edge, hash, moment);
    else if (update->kind == UPDATE_DELETE)
        trace_delete(tracer, edge, hash, moment);
    else if (update->kind == UPDATE_REMOVE)
        trace_remove(tracer, adjacency, update->u, moment);
    else
        trace_join(tracer, update->u, moment);
    tracer->timeline.edge_counts[moment] = (uint32_t)tracer->graph.edge_count;
}

static void trace_all(struct tracer *tracer, struct adjacency *adjacency,
                      const struct update *updates, size_t count)
{
    uint64_t hashes[STRIP];

    for (size_t start = 0; start < count; start += STRIP) {
        size_t length = strip_length(start, count);

        fetch_strip(&tracer->graph, updates + start, length, hashes);
        for (size_t i = 0; i < length; i++)
            trace_update(tracer, adjacency, &updates[start + i], hashes[i],
                         (uint32_t)(start + i) + 1);
    }
}

/* Flattened, since a tracer whose address is passed to a call cannot stay in registers. */
__attribute__((flatten)) struct timeline
timeline_trace(struct graph *graph, struct adjacency *adjacency, const struct block *block,
               const struct forecast *forecast, void *memory, struct tally *tally)
{
    struct tracer tracer = {.graph = *graph, .tally = *tally, .block = block};
    struct timeline *timeline = &tracer.timeline;

    timeline->doomed = memory;
    timeline->born = timeline->doomed + forecast->doomed;
    timeline->first_born = graph->length;
    timeline->edge_counts = (uint32_t *)(timeline->born + forecast->insertions);
    timeline->edge_counts[0] = (uint32_t)graph->edge_count;
    timeline->reweighed = timeline->edge_counts + block->update_count + 1;

    trace_all(&tracer, adjacency, block->updates, block->update_count);
    tracer.tally.work += block->update_count;
    *graph = tracer.graph;
    *tally = tracer.tally;
    return *timeline;
}
