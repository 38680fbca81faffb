/* One weighted phase, from its block to its answers. The step numbers are those of
 * docs/algorithms.md. */
#include "daemon/matcher/weighted/weighted.h"

#include <sys/param.h>

#include "daemon/matcher/descent.h"
#include "daemon/matcher/part.h"
#include "daemon/matcher/plan.h"
#include "daemon/matcher/weighted/arms.h"
#include "daemon/matcher/weighted/state.h"

/* A phase with fewer updates than this share of the graph's size walks, and a longer one sweeps. */
#define SHORT_SHARE 16

/* A query ends a phase only if that has this share of the edges as updates. No phase costs more
 * than O(m log m), so a block keeps its O(log m) for each update. */
#define ASKED_SHARE 256

/* So few updates are walked whatever the graph, since that finds better swaps. */
#define FEW_UPDATES 64

/* Rounds of arms end when one gains less than this share of the total. */
#define MOST_ROUNDS 6
#define WORTH_A_ROUND 0.03

/* What a search may take by default, to improve, and to improve all of a large graph, where more
 * hope would triple the time for a thousandth of the weight. */
#define QUICK ((struct effort){5, 256, 0.5, true})
#define THOROUGH ((struct effort){512, 512, 0.65, false})
#define BROAD ((struct effort){64, 512, 0.5, false})

/* Up to this size a long phase searches even by default. Steps are cheap while the graph is in the
 * cache, and a few poor pairs are a large share of it. */
#define SMALL_GRAPH 16384

/* A long phase may take the steps of one whole search for every so many edges. */
#define EDGES_PER_SEARCH 2

struct weighted *weighted_create(struct heap *heap, struct matcher *matcher)
{
    struct weighted *weighted = heap_alloc(heap, 1, sizeof *weighted);

    if (weighted == NULL)
        return NULL;
    *weighted = (struct weighted){
        .matcher = matcher, .pairs = {.graph = &matcher->graph, .matching = &matcher->matching}};
    if (matcher_enable(matcher, EDGE_WEIGHT) && pairs_reserve(&weighted->pairs))
        return weighted;
    weighted_destroy(weighted);
    return NULL;
}

void weighted_destroy(struct weighted *weighted)
{
    if (weighted == NULL)
        return;
    pairs_free(&weighted->pairs);
    heap_free(weighted->matcher->heap, weighted);
}

double weighted_total(const struct weighted *weighted)
{
    return total_value(&weighted->pairs.total);
}

double weighted_of_pair(const struct weighted *weighted, uint32_t vertex)
{
    return weighted->pairs.held[vertex];
}

double weighted_of_edge(const struct weighted *weighted, size_t place)
{
    return pairs_edge_weight(&weighted->pairs, place);
}

bool weighted_has_changed(const struct weighted *weighted, size_t entry)
{
    const struct pairs *pairs = &weighted->pairs;

    return pairs->held_before[entry] != pairs->held[pairs->matching->changes[entry].vertex];
}

void weighted_give_back(struct weighted *weighted, struct edge pair)
{
    pairs_unsettle(&weighted->pairs, pair.u);
    pairs_unsettle(&weighted->pairs, pair.v);
}

bool weighted_compact(struct weighted *weighted, uint32_t *new_ids)
{
    size_t vertex_limit = weighted->matcher->vertex_limit;

    if (!matcher_compact(weighted->matcher, new_ids))
        return false;
    pairs_rename(&weighted->pairs, new_ids, vertex_limit);
    pairs_reserve(&weighted->pairs); /* larger arrays serve as well */
    return true;
}

bool weighted_recover(struct weighted *weighted)
{
    struct pairs *pairs = &weighted->pairs;

    if (!pairs_reserve(pairs))
        return false;
    for (size_t place = 1; place < pairs->graph->length; place++) {
        struct edge edge = pairs->graph->log[place];

        if (edge_is_gap(edge) || pairs->matching->mates[edge.u] != edge.v)
            continue;
        pairs->held[edge.u] = pairs->held[edge.v] = pairs_edge_weight(pairs, place);
        total_add(&pairs->total, pairs->held[edge.u]);
    }
    return true;
}

/* ---- A phase ---- */

/* A long phase reads every vertex too. That counts only where many have joined without an edge. */
static size_t size_of(size_t edges, size_t vertices)
{
    return MAX(edges, vertices / 2);
}

static size_t present_size(const struct graph *graph)
{
    return size_of(graph->edge_count, graph->vertex_count);
}

static bool is_short(size_t updates, size_t size)
{
    return updates <= FEW_UPDATES || updates * SHORT_SHARE < size;
}

/* A short phase may bid for each of its new edges at once. */
static size_t most_bids(size_t updates, size_t size)
{
    return 2 * (FEW_UPDATES + MIN(updates, size / SHORT_SHARE));
}

static struct effort effort_of(const struct block *block, size_t size)
{
    if (!block->improve)
        return QUICK;
    return size <= SMALL_GRAPH || is_short(block->update_count, size) ? THOROUGH : BROAD;
}

static bool is_searched(const struct block *block, size_t size)
{
    return block->improve || size <= SMALL_GRAPH || is_short(block->update_count, size);
}

/* A pair whose edge is deleted parts, and one whose edge has another weight holds that. */
static void follow_graph(struct pairs *pairs, const struct timeline *timeline)
{
    const uint32_t *mates = pairs->matching->mates;
    uint32_t parting[STRIP] = {0};

    for (size_t start = 0; start < timeline->doomed_count; start += STRIP) {
        const struct interval *doomed = timeline->doomed + start;
        size_t count = 0;

        for (size_t i = 0; i < strip_length(start, timeline->doomed_count); i++) {
            parting[count] = doomed[i].edge.u;
            count += mates[doomed[i].edge.u] == doomed[i].edge.v;
        }
        for (size_t i = 0; i < count; i++)
            pairs_part(pairs, parting[i]);
    }
    for (size_t i = 0; i < timeline->reweighed_count; i++) {
        struct edge edge = pairs->graph->log[timeline->reweighed[i]];

        if (!edge_is_gap(edge) && mates[edge.u] == edge.v)
            pairs_take(pairs, timeline->reweighed[i]);
    }
}

/* The edges that the block has inserted or given another weight, some of which may be gaps. */
static size_t touched_count(const struct timeline *timeline)
{
    return timeline->reweighed_count + timeline->born_count;
}

static uint32_t touched_place(const struct timeline *timeline, size_t i)
{
    return i < timeline->reweighed_count
               ? timeline->reweighed[i]
               : (uint32_t)(timeline->first_born + i - timeline->reweighed_count);
}

static void swap_by_arms(struct weighted *weighted)
{
    struct pairs *pairs = &weighted->pairs;

    for (size_t round = 0; round < MOST_ROUNDS; round++) {
        double gain = arms_run(pairs, weighted->matcher->vertex_limit, weighted->effort.keeps_ties,
                               weighted->shared);

        weighted->phase.work += pairs->graph->length + pairs->graph->vertex_count;
        if (!(gain > WORTH_A_ROUND * total_value(&pairs->total)))
            return;
    }
}

static void bring_in_touched(struct weighted *weighted)
{
    const struct timeline *timeline = &weighted->phase.timeline;

    weighted->repair.end = weighted->matcher->graph.length;
    weighted->stage = STAGE_TOUCHED;
    if (weighted->repair.adjacency == NULL)
        swap_by_arms(weighted);
    else
        for (size_t i = 0; i < touched_count(timeline); i++)
            repair_consider(&weighted->repair, touched_place(timeline, i));
}

static void start_searches(struct weighted *weighted)
{
    struct matcher *matcher = weighted->matcher;
    size_t steps = matcher->graph.edge_count * weighted->effort.steps / EDGES_PER_SEARCH;

    weighted->phase.work += adjacency_catch_up(&matcher->adjacency, &matcher->graph);
    weighted->searches_end = weighted->phase.work + steps;
    weighted->next_search = 0;
    weighted->stage = STAGE_SEARCHES;
}

/* A short phase searches from the vertices that it has read and the edges that it has touched, and
 * a long one from every edge. Returns false if none is left. */
static bool search_next(struct weighted *weighted, struct paths *paths)
{
    struct phase *phase = &weighted->phase;
    const struct repair *repair = &weighted->repair;
    size_t i = weighted->next_search++;

    if (repair->adjacency == NULL) {
        if (i >= phase->graph->length || phase->work >= weighted->searches_end)
            return false;
        phase->work += paths_try_edge(paths, (uint32_t)i);
    } else if (i < repair->read_count) {
        phase->work += paths_try_vertex(paths, repair->read[i]);
    } else {
        if (i - repair->read_count >= touched_count(&phase->timeline))
            return false;
        phase->work +=
            paths_try_edge(paths, touched_place(&phase->timeline, i - repair->read_count));
    }
    return true;
}

/* Returns false if it pauses, rather than take the work much past `limit`. */
static bool run_searches(struct weighted *weighted, uint64_t limit)
{
    struct paths paths = {.pairs = &weighted->pairs,
                          .adjacency = &weighted->matcher->adjacency,
                          .effort = weighted->effort,
                          .memory = weighted->shared,
                          .patience = limit - MIN(limit, weighted->phase.work)};

    while (search_next(weighted, &paths)) {
        weighted->next_search -= paths.is_put_off;
        if (paths.is_put_off || weighted->phase.work > limit)
            return false;
    }
    return true;
}

/* Takes the phase to its end, unless it pauses. */
static void advance(struct weighted *weighted, uint64_t limit, struct tally *tally)
{
    struct phase *phase = &weighted->phase;

    while (weighted->stage != STAGE_DONE) {
        if (weighted->stage == STAGE_SEARCHES) {
            if (!run_searches(weighted, limit)) /* step 6 */
                return;
            weighted->stage = STAGE_SWAPPED;
        }
        if (!repair_run(&weighted->repair, limit)) /* steps 3, 5 and 7 */
            return;
        if (weighted->stage == STAGE_UNTOUCHED) {
            descent_run(phase, weighted->shared);
            bring_in_touched(weighted); /* step 4 */
        } else if (weighted->stage == STAGE_TOUCHED && weighted->searches) {
            start_searches(weighted);
        } else {
            weighted->stage = STAGE_DONE;
        }
    }
    phase_answer_before(phase, MOMENT_NEVER);
    tally->work += phase->work;
}

static void lay_out(struct weighted *weighted, struct arena *arena, size_t bids, size_t shared)
{
    struct repair *repair = &weighted->repair;

    *repair = (struct repair){.pairs = &weighted->pairs, .work = &weighted->phase.work};
    repair->bids = (struct bids){arena_take(arena, bids, sizeof(struct bid)), 0, bids};
    repair->read = arena_take(arena, bids, sizeof *repair->read);
    weighted->shared = arena_take(arena, shared, 1);
}

static void begin(struct weighted *weighted, const struct block *block,
                  const struct workspace *workspace, struct tally *tally)
{
    struct matcher *matcher = weighted->matcher;
    struct forecast forecast = timeline_forecast(&matcher->graph, block);
    size_t size = present_size(&matcher->graph);
    struct phase *phase = &weighted->phase;

    matcher->vertex_limit = MAX(matcher->vertex_limit, block->vertex_limit);
    weighted->block = *block;
    weighted->effort = effort_of(block, size);
    weighted->searches = is_searched(block, size);
    lay_out(weighted, &(struct arena){.memory = workspace->shared},
            most_bids(block->update_count, size), 0);
    *phase = (struct phase){
        .graph = &matcher->graph,
        .matching = &matcher->matching,
        .timeline = timeline_trace(&matcher->graph, &matcher->adjacency, block, &forecast,
                                   workspace->timeline, tally), /* step 1 */
        .last_moment = (uint32_t)block->update_count,
        .next_query = block->queries,
        .queries_end =
            block->query_count > 0 ? block->queries + block->query_count : block->queries,
    };
    if (block->on_applied != NULL)
        block->on_applied(block->context);
    if (block->update_count == 0 && weighted->pairs.unsettled_count == 0)
        return;
    phase_answer_before(phase, 1);
    follow_graph(&weighted->pairs, &phase->timeline); /* step 2 */
    if (is_short(block->update_count, size)) {
        weighted->repair.adjacency = &matcher->adjacency;
        phase->work += adjacency_catch_up(&matcher->adjacency, &matcher->graph);
    }
    weighted->repair.end = phase->timeline.first_born;
    weighted->stage = STAGE_UNTOUCHED;
    if (phase_next_asked(phase) >= phase->last_moment)
        bring_in_touched(weighted);
}

/* ---- A block ---- */

/* Where the phase ends that starts there, with the queries from `query` on. */
static size_t end_of_phase(const struct weighted *weighted, const struct block *block, size_t start,
                           const struct query *query)
{
    size_t soonest = start + weighted->matcher->graph.edge_count / ASKED_SHARE;
    size_t end = block->update_count;

    if (block->phase_length != 0)
        end = MIN(end, (start / block->phase_length + 1) * block->phase_length);
    return MIN(end, MAX(soonest, plan_next_asked(block, start, query)));
}

static bool is_one_phase(const struct weighted *weighted, const struct block *block)
{
    return end_of_phase(weighted, block, 0, block->queries) == block->update_count;
}

/* Takes the memory for all the block's phases. */
static bool reserve(struct weighted *weighted, const struct block *block,
                    struct workspace *workspace)
{
    struct matcher *matcher = weighted->matcher;
    const struct graph *graph = &matcher->graph;
    bool is_alone = is_one_phase(weighted, block);
    bool walks = !is_alone || is_searched(block, present_size(graph));
    size_t longest = block->phase_length != 0 ? block->phase_length : block->update_count;
    bool is_idle = block->update_count == 0 && block->on_applied == NULL;
    struct plan plan = {.block = block, .forecast = timeline_forecast(graph, block)};
    size_t least_size = is_alone ? present_size(graph) : graph->edge_count - plan.forecast.doomed;
    struct arena measure = {0};

    plan.extent = (struct extent){graph->edge_count + plan.forecast.insertions,
                                  MAX(matcher->vertex_limit, block->vertex_limit)};
    if (!is_alone) /* a phase may delete what an earlier one inserted */
        plan.forecast.doomed =
            MIN(plan.extent.edges,
                plan.forecast.doomed + MAX(plan.forecast.removals, 1) * plan.forecast.insertions);
    if (!graph_reserve(&matcher->graph, plan.forecast.insertions))
        return false;

    size_t shared = paths_size(block->improve ? THOROUGH : QUICK);
    if (block->query_count > 0)
        shared = MAX(shared, descent_size(plan.forecast.doomed + plan.forecast.insertions,
                                          block->update_count));
    if (!is_short(MIN(longest, block->update_count), least_size))
        shared = MAX(shared, arms_size(plan.extent.vertex_limit, graph->capacity));

    size_t greatest_size = size_of(plan.extent.edges, plan.extent.vertex_limit);
    lay_out(weighted, &measure, most_bids(block->update_count, greatest_size), shared);
    return plan_reserve_with(matcher, &plan, measure.used, workspace) &&
           pairs_reserve(&weighted->pairs) &&
           (is_idle || !walks || adjacency_reserve(&matcher->adjacency, graph));
}

bool weighted_run(struct weighted *weighted, const struct block *block, size_t patience,
                  struct tally *tally)
{
    struct query *query = block->queries;
    struct workspace workspace;

    if (!reserve(weighted, block, &workspace))
        return false;
    if (is_one_phase(weighted, block)) {
        begin(weighted, block, &workspace, tally);
        advance(weighted, patience != 0 ? weighted->phase.work + patience : UINT64_MAX, tally);
        return true;
    }
    for (size_t start = 0, end, fetched = 0; start < block->update_count; start = end) {
        end = end_of_phase(weighted, block, start, query);
        if (start >= fetched && end - start < STRIP) {
            fetched = start + strip_length(start, block->update_count);
            timeline_prefetch(&weighted->matcher->graph, block->updates + start, fetched - start);
        }

        struct block part = part_enter(block, start, end, query);
        begin(weighted, &part, &workspace, tally);
        advance(weighted, UINT64_MAX, tally);
        query = part_leave(&part, start);
    }
    return true;
}

bool weighted_is_paused(const struct weighted *weighted)
{
    return weighted->stage != STAGE_DONE;
}

struct block weighted_resume(struct weighted *weighted, struct tally *tally)
{
    advance(weighted, UINT64_MAX, tally);
    return weighted->block;
}

size_t weighted_estimate(const struct weighted *weighted, const struct block *block)
{
    const struct matcher *matcher = weighted->matcher;
    const struct graph *graph = &matcher->graph;
    size_t updates = block->update_count;
    size_t visits = updates + block->query_count;

    if (updates == 0 && block->on_applied == NULL)
        return visits;
    if (!is_one_phase(weighted, block))
        return SIZE_MAX / 2;

    struct forecast forecast = timeline_forecast(graph, block);
    size_t whole = graph->length + forecast.insertions + block->vertex_limit;
    if (!is_short(updates, present_size(graph)))
        return visits + whole * (MOST_ROUNDS + 2);
    if (!graph_has_room(graph, forecast.insertions) ||
        !state_has_vertices(matcher, block->vertex_limit))
        visits += whole;
    return visits + adjacency_backlog(&matcher->adjacency, graph) + forecast.doomed + updates;
}
