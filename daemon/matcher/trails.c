#include "daemon/matcher/trails.h"

#include <sys/param.h>

/* Steps along adjacency lists: for each update of a phase, and for one search. */
#define STEPS_PER_UPDATE 128
#define MOST_STEPS 64
#define MOST_STEPS_WHEN_CLOSE 16

/* The even vertices of a trail that is followed, with its root. */
#define LONGEST_TRAIL 4
#define LONGEST_TRAIL_WHEN_CLOSE 3

bool trails_reserve(struct trails *trails, const struct graph *graph)
{
    if (trails->vertex_capacity >= graph->vertex_capacity)
        return true;
    if (!heap_resize_zeroed(graph->heap, &trails->reached_from, trails->vertex_capacity,
                            graph->vertex_capacity, sizeof *trails->reached_from))
        return false;
    trails->vertex_capacity = graph->vertex_capacity;
    return true;
}

void trails_free(struct trails *trails, struct heap *heap)
{
    heap_free(heap, trails->reached_from);
    *trails = (struct trails){0};
}

void trails_rename(struct trails *trails, const uint32_t *new_ids, size_t vertex_limit)
{
    for (size_t vertex = 1; vertex < MIN(vertex_limit, trails->vertex_capacity); vertex++) {
        uint32_t from = trails->reached_from[vertex];

        trails->reached_from[vertex] = VERTEX_NONE;
        trails->reached_from[new_ids[vertex]] = new_ids[from];
    }
}

void trails_cut(struct trails *trails, const struct timeline *timeline)
{
    uint32_t *from = trails->reached_from;

    for (size_t i = 0; i < timeline->doomed_count; i++) {
        struct edge edge = timeline->doomed[i].edge;

        if (from[edge.u] == edge.v)
            from[edge.u] = VERTEX_NONE;
        if (from[edge.v] == edge.u)
            from[edge.v] = VERTEX_NONE;
    }
}

size_t trails_estimate(size_t updates)
{
    return STEPS_PER_UPDATE * updates;
}

/* A breadth-first search from one free vertex. Its even vertices are the root and the far ends of
 * the pairs that it reaches. It passes over blossoms, and leaves the paths through them to the
 * search of the whole graph. */
struct tree {
    struct phase *phase;
    uint32_t *reached_from;
    bool is_close;
    size_t steps_left; /* of the phase */
    size_t count;
    uint32_t evens[1 + MOST_STEPS + 2 * LONGEST_TRAIL]; /* marked, and so are their mates */
};

/* An even vertex whose edges are being read. */
struct branch {
    struct walk walk;
    struct edge edge; /* from that vertex to the neighbour last read */
};

static void flip_marks(const struct tree *tree, uint32_t even)
{
    uint32_t mate = tree->phase->matching->mates[even];

    bit_flip(tree->phase->adjacency->marks, even);
    if (mate != VERTEX_NONE)
        bit_flip(tree->phase->adjacency->marks, mate);
}

static bool can_take(const struct tree *tree, uint32_t vertex)
{
    return !bit_at(tree->phase->adjacency->marks, vertex) &&
           !graph_is_reserved(tree->phase->graph, vertex);
}

static void take(struct tree *tree, uint32_t even)
{
    flip_marks(tree, even);
    tree->evens[tree->count++] = even;
}

static void shrink(struct tree *tree, size_t count)
{
    while (tree->count > count)
        flip_marks(tree, tree->evens[--tree->count]);
}

/* Takes the trail that starts with this vertex's pair, if it leads to a free vertex without
 * touching the tree. That of a free vertex is just itself. A trail that fails is not tried again.
 */
static bool take_trail(struct tree *tree, uint32_t start)
{
    const struct matching *matching = tree->phase->matching;
    size_t count = tree->count;
    size_t most = count + (tree->is_close ? LONGEST_TRAIL_WHEN_CLOSE : LONGEST_TRAIL);

    for (uint32_t even = start; even != VERTEX_NONE && can_take(tree, even);
         even = tree->reached_from[matching->mates[even]]) {
        if (matching_is_free(matching, even)) {
            take(tree, even);
            return true;
        }
        if (tree->count + 1 == most)
            break;
        take(tree, even);
    }
    shrink(tree, count);
    tree->reached_from[matching->mates[start]] = VERTEX_NONE;
    return false;
}

/* Frees an even vertex, by shifting the pairs on its way to the root. */
static void release(const struct tree *tree, uint32_t even)
{
    struct matching *matching = tree->phase->matching;
    uint32_t odd = matching->mates[even];

    if (odd != VERTEX_NONE)
        matching_part(matching, (struct edge){even, odd});
    while (odd != VERTEX_NONE) {
        struct edge pair = {tree->reached_from[odd], odd};

        tree->reached_from[odd] = VERTEX_NONE;
        odd = matching->mates[pair.u];
        if (odd != VERTEX_NONE)
            matching_part(matching, (struct edge){pair.u, odd});
        matching_join(matching, pair);
    }
}

/* Follows an edge from the even vertex u. If that completes a path, flips it and empties the tree.
 */
static void follow(struct tree *tree, struct edge edge)
{
    if (!can_take(tree, edge.v))
        return;
    if (!take_trail(tree, edge.v)) {
        tree->reached_from[edge.v] = edge.u;
        take(tree, tree->phase->matching->mates[edge.v]);
        return;
    }
    shrink(tree, 0);
    release(tree, edge.u);
    release(tree, edge.v);
    matching_join(tree->phase->matching, edge);
}

/* Reads one more edge of each branch, and returns the number of those that had one. Taking turns
 * lets their cache misses overlap, and keeps a hub from using up the search. */
static size_t advance(const struct tree *tree, struct branch *branches, size_t count)
{
    struct phase *phase = tree->phase;
    const uint32_t *mates = phase->matching->mates;
    struct neighbour next;
    size_t kept = 0;

    for (size_t i = 0; i < count; i++) {
        struct branch branch = branches[i];

        if (!walk_next(&branch.walk, phase->adjacency, phase->graph, &next))
            continue;
        branch.edge.v = next.vertex;
        walk_prefetch(&branch.walk, phase->adjacency, phase->graph);
        prefetch(&mates[next.vertex]);
        branches[kept++] = branch;
    }
    for (size_t i = 0; i < kept; i++)
        prefetch(&tree->reached_from[mates[branches[i].edge.v]]);
    return kept;
}

/* Reads at most `steps` edges of the even vertices from `first` on, and returns how many. The
 * newest come first: where edges expire by age, those pairs last longest. */
static size_t grow_level(struct tree *tree, size_t first, size_t steps)
{
    const struct phase *phase = tree->phase;
    struct branch branches[MOST_STEPS];
    size_t count = MIN(tree->count - first, steps);
    size_t taken = 0;

    for (size_t i = 0; i < count; i++) {
        uint32_t even = tree->evens[first + i];

        branches[i] = (struct branch){walk_start(phase->adjacency, even, LIST_NEWEST), {.u = even}};
        walk_prefetch(&branches[i].walk, phase->adjacency, phase->graph);
    }
    while (count > 0 && tree->count > 0) {
        count = advance(tree, branches, MIN(count, steps - taken));
        taken += count;
        for (size_t i = 0; i < count && tree->count > 0; i++)
            follow(tree, branches[i].edge);
    }
    return taken;
}

/* Searches on from the even vertices from `first` on, and leaves the tree empty. */
static void grow(struct tree *tree, size_t first)
{
    size_t most = MIN(tree->is_close ? MOST_STEPS_WHEN_CLOSE : MOST_STEPS, tree->steps_left);
    size_t taken = 0;

    for (size_t end; first < (end = tree->count) && taken < most; first = end)
        taken += grow_level(tree, first, most - taken);
    tree->steps_left -= taken;
    tree->phase->work += taken;
    shrink(tree, 0);
}

static void search_from(struct tree *tree, uint32_t root)
{
    if (!matching_is_free(tree->phase->matching, root))
        return;
    take(tree, root);
    grow(tree, 0);
}

/* A new edge extends the trail of its end u, if that has one. */
static void search_across(struct tree *tree, struct edge edge)
{
    if ((tree->is_close && !matching_is_free(tree->phase->matching, edge.u)) ||
        !take_trail(tree, edge.u))
        return;

    size_t first = tree->count;
    follow(tree, edge);
    grow(tree, first);
}

void trails_search(struct trails *trails, struct phase *phase, bool is_close)
{
    const struct graph *graph = phase->graph;
    struct tree tree = {.phase = phase,
                        .reached_from = trails->reached_from,
                        .is_close = is_close,
                        .steps_left = trails_estimate(phase->last_moment)};

    phase->work += adjacency_catch_up(phase->adjacency, graph);
    for (size_t i = 0; i < phase->parted_count; i++) {
        search_from(&tree, phase->parted[i].u);
        search_from(&tree, phase->parted[i].v);
    }
    for (size_t place = phase->timeline.first_born; place < graph->length; place++) {
        struct edge edge = graph->log[place];

        search_across(&tree, edge);
        search_across(&tree, (struct edge){edge.v, edge.u});
    }
}
