#include "daemon/matcher/paper.h"

#include <string.h>

#include "daemon/matcher/arena.h"

/* The paper's q: an update that changes the graph. A removal is one for each of its edges. */
struct operation {
    struct edge edge;
    uint32_t moment;
    bool inserts;
};

struct sequence {
    const struct operation *operations;
    size_t count;
};

/* The lists of all levels of the recursion, one after another: a level's own list runs from
 * where it starts to the end. What a call returns thus lies right after what its caller kept,
 * and the unions of step 8 need no code. */
struct lists {
    struct edge *edges;
    size_t end;
};

struct paper {
    struct phase *phase; /* holds the global mate array */
    size_t threshold;
    struct lists graphs;    /* G */
    struct lists matchings; /* M */
    struct edge_set touched;
    struct edge *intersection;
    struct operation *operations; /* the whole block's, and one more that marks the end */
    uint32_t *next_at_moment;     /* for sorting them */
};

/* Where a level's lists start. */
struct level {
    size_t graph;
    size_t matching;
};

static void append(struct lists *lists, struct edge edge)
{
    lists->edges[lists->end++] = edge;
}

/* Appends to M a maximal matching of the free vertices, from the edges in a part of G. */
static void greedy(struct paper *paper, size_t first, size_t end)
{
    for (size_t i = first; i < end; i++) {
        struct edge edge = paper->graphs.edges[i];

        if (matching_can_join(paper->phase->matching, edge)) {
            matching_set(paper->phase->matching, edge);
            append(&paper->matchings, edge);
        }
    }
    paper->phase->work += end - first;
}

static void erase_matching(struct paper *paper, struct level level)
{
    struct lists *matchings = &paper->matchings;

    paper->phase->work += matchings->end - level.matching;
    while (matchings->end > level.matching)
        matching_unset(paper->phase->matching, matchings->edges[--matchings->end]);
}

static void apply(struct paper *paper, struct level level, const struct operation *operation)
{
    struct lists *graphs = &paper->graphs;
    size_t i = level.graph;

    if (operation->inserts) {
        append(graphs, operation->edge);
        return;
    }
    while (edge_key(graphs->edges[i]) != edge_key(operation->edge))
        i++;
    graphs->end--;
    memmove(&graphs->edges[i], &graphs->edges[i + 1], (graphs->end - i) * sizeof(struct edge));
}

/* The phase for a graph below the threshold. Every operation ends up here, at a time when the
 * matchings of all levels together are maximal in the whole graph. */
static void handle_single(struct paper *paper, struct level level,
                          const struct operation *operation)
{
    erase_matching(paper, level);                  /* step 1 */
    apply(paper, level, operation);                /* step 2 */
    greedy(paper, level.graph, paper->graphs.end); /* step 3 */
    phase_answer_before(paper->phase, operation[1].moment);
}

/* Reorders G into G - G' followed by G ∩ G', and returns where the second starts. */
static size_t split(struct paper *paper, struct level level)
{
    struct edge *edges = paper->graphs.edges;
    size_t difference_end = level.graph;
    size_t common = 0;

    for (size_t i = level.graph; i < paper->graphs.end; i++) {
        if (edge_set_has(&paper->touched, edges[i]))
            paper->intersection[common++] = edges[i];
        else
            edges[difference_end++] = edges[i];
    }
    memcpy(&edges[difference_end], paper->intersection, common * sizeof *edges);
    paper->phase->work += paper->graphs.end - level.graph;
    return difference_end;
}

static void algorithm(struct paper *paper, size_t graph, struct sequence rest, bool is_endless);

/* The phase for a larger graph. */
static void handle_block(struct paper *paper, struct level level, struct sequence block)
{
    for (size_t i = 0; i < block.count; i++) /* steps 1 and 3 */
        edge_set_add(&paper->touched, block.operations[i].edge);
    edge_set_seal(&paper->touched);
    paper->phase->work += block.count;

    erase_matching(paper, level);                 /* step 2 */
    size_t intersection = split(paper, level);    /* step 4 */
    edge_set_clear(&paper->touched);              /* step 5 */
    greedy(paper, level.graph, intersection);     /* step 6 */
    algorithm(paper, intersection, block, false); /* steps 7 and 8 */
}

/* The algorithm A, on the list of edges that starts at `graph`. The outermost call sees one
 * block of a stream that goes on, so the rule for the end of a sequence is not for it. */
static void algorithm(struct paper *paper, size_t graph, struct sequence rest, bool is_endless)
{
    struct level level = {graph, paper->matchings.end};
    bool is_finishing = false;

    while (rest.count > 0) {
        size_t size = paper->graphs.end - level.graph; /* m0 */
        size_t length = size / 2 < rest.count ? size / 2 : rest.count;

        if (size < paper->threshold) {
            length = 1;
            handle_single(paper, level, rest.operations);
        } else {
            if (!is_endless && rest.count <= size) {
                length = is_finishing ? rest.count : (rest.count + 1) / 2;
                is_finishing = true;
            }
            handle_block(paper, level, (struct sequence){rest.operations, length});
        }
        rest.operations += length;
        rest.count -= length;
    }
}

/* What follows fits the algorithm into a phase of the service. */

static struct paper lay_out(struct arena *arena, size_t edges, size_t doomed, size_t born,
                            size_t updates)
{
    struct paper paper = {0};
    size_t operations = doomed + 2 * born;

    paper.graphs.edges = arena_take(arena, edges + born, sizeof(struct edge));
    paper.matchings.edges = arena_take(arena, edges + born, sizeof(struct edge));
    paper.touched.edges = arena_take(arena, operations, sizeof(struct edge));
    paper.intersection = arena_take(arena, doomed + born, sizeof(struct edge));
    paper.operations = arena_take(arena, operations + 1, sizeof *paper.operations);
    paper.next_at_moment = arena_take(arena, updates + 1, sizeof *paper.next_at_moment);
    return paper;
}

size_t paper_size(size_t edges, const struct forecast *forecast, const struct block *block)
{
    struct arena arena = {0};

    lay_out(&arena, edges, forecast->doomed, forecast->insertions, block->update_count);
    return arena.used;
}

size_t paper_estimate(const struct graph *graph, const struct forecast *forecast)
{
    const size_t per_edge = 8;
    const size_t per_operation = 256;

    return per_edge * graph->length + per_operation * (forecast->doomed + 2 * forecast->insertions);
}

static void put_operation(struct paper *paper, struct edge edge, uint32_t moment, bool inserts)
{
    paper->operations[paper->next_at_moment[moment]++] = (struct operation){edge, moment, inserts};
}

/* A counting sort by moment. An update only inserts or only deletes, so the change in the
 * number of edges tells how many operations it makes. */
static struct sequence list_operations(struct paper *paper)
{
    const struct timeline *timeline = &paper->phase->timeline;
    uint32_t last_moment = paper->phase->last_moment;
    uint32_t count = 0;

    for (uint32_t moment = 1; moment <= last_moment; moment++) {
        uint32_t before = timeline->edge_counts[moment - 1];
        uint32_t after = timeline->edge_counts[moment];

        paper->next_at_moment[moment] = count;
        count += after > before ? after - before : before - after;
    }
    for (size_t i = 0; i < timeline->doomed_count; i++)
        put_operation(paper, timeline->doomed[i].edge, timeline->doomed[i].end, false);
    for (size_t i = 0; i < timeline->born_count; i++) {
        put_operation(paper, timeline->born[i].edge, timeline->born[i].start, true);
        if (timeline->born[i].end != MOMENT_NEVER)
            put_operation(paper, timeline->born[i].edge, timeline->born[i].end, false);
    }
    paper->operations[count] = (struct operation){.moment = last_moment};
    return (struct sequence){paper->operations, count};
}

/* Lists the graph as it was before the block, and parts its pairs as the first phase would. */
static void take_over(struct paper *paper)
{
    struct phase *phase = paper->phase;

    for (size_t place = 1; place < phase->timeline.first_born; place++)
        if (!edge_is_gap(phase->graph->log[place]))
            append(&paper->graphs, phase->graph->log[place]);
    for (size_t i = 0; i < phase->timeline.doomed_count; i++)
        append(&paper->graphs, phase->timeline.doomed[i].edge);
    for (size_t i = 0; i < paper->graphs.end; i++) {
        struct edge edge = paper->graphs.edges[i];

        if (phase->matching->mates[edge.u] == edge.v)
            matching_part(phase->matching, edge);
    }
    phase->work += phase->timeline.first_born;
}

/* Makes the final pairs again, this time on the record. */
static void hand_back(struct paper *paper)
{
    for (size_t i = 0; i < paper->matchings.end; i++) {
        matching_unset(paper->phase->matching, paper->matchings.edges[i]);
        matching_join(paper->phase->matching, paper->matchings.edges[i]);
    }
}

void paper_run(struct phase *phase, const struct paper_settings *settings, void *memory)
{
    const struct timeline *timeline = &phase->timeline;
    struct paper paper = lay_out(&(struct arena){.memory = memory}, timeline->edge_counts[0],
                                 timeline->doomed_count, timeline->born_count, phase->last_moment);

    paper.phase = phase;
    paper.threshold = settings->threshold;
    paper.touched.matrix = settings->matrix;

    struct sequence operations = list_operations(&paper);
    phase_answer_before(phase, operations.operations[0].moment);
    if (operations.count == 0)
        return;
    take_over(&paper);
    algorithm(&paper, 0, operations, true);
    hand_back(&paper);
}
