/* Writes the benchmark's streams, the same on every machine. docs/performance.md defines them. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "tests/bench/tool/commands.h"
#include "tests/bench/tool/graph.h"
#include "tests/bench/tool/tool.h"
#include "tests/support/random.h"

#define MEAN_EDGES_PER_VERTEX 5
#define UPDATES_PER_NEW_VERTEX 10
#define INSERTIONS_PER_REMOVAL 100
#define HUB_COUNT 600
#define GEOMETRIC_REACH 3
#define LINE_SIZE 128

enum shape {
    SHAPE_WINDOW,
    SHAPE_DENSE,
    SHAPE_RMAT,
    SHAPE_GEOMETRIC,
    SHAPE_SHUFFLED,
    SHAPE_DRIFT,
    SHAPE_REMOVALS,
    SHAPE_HUB,
    SHAPE_HUBS
};
enum naming {
    NAMING_NUMBERS,
    NAMING_SCATTERED,
    NAMING_TEXT
};
enum layout {
    LAYOUT_SEQ,
    LAYOUT_NATIVE,
    LAYOUT_ASK
};

static const char *const shapes[] = {"window", "dense",    "rmat", "geometric", "shuffled",
                                     "drift",  "removals", "hub",  "hubs",      NULL};
static const char *const namings[] = {"numbers", "scattered", "text", NULL};
static const char *const layouts[] = {"seq", "native", "ask", NULL};

struct generator {
    enum shape shape;
    enum naming naming;
    enum layout layout;
    size_t edges;
    size_t updates;
    size_t written;
    struct random random;
};

static char *put_decimal(char *end, uint64_t number)
{
    char digits[20];
    size_t count = 0;

    do
        digits[count++] = (char)('0' + number % 10);
    while ((number /= 10) > 0);
    while (count > 0)
        *end++ = digits[--count];
    return end;
}

/* A step of SplitMix64 is a bijection, so scattered ids never collide. */
static char *put_vertex(char *end, enum naming naming, uint32_t vertex)
{
    struct random scatter = {.state = vertex};

    end = stpcpy(end, naming == NAMING_TEXT ? " user-" : " ");
    return put_decimal(end, naming == NAMING_SCATTERED ? random_next(&scatter) : vertex - 1);
}

static bool is_done(const struct generator *generator)
{
    return generator->written == generator->updates;
}

static void emit(struct generator *generator, struct step step)
{
    char line[LINE_SIZE];
    char *end = line;

    if (is_done(generator))
        return;
    generator->written++;
    *end++ = (generator->layout == LAYOUT_SEQ ? "10x" : "+-x")[step.action];
    end = put_vertex(end, generator->naming, step.u);
    if (step.action != ACTION_REMOVE)
        end = put_vertex(end, generator->naming, step.v);
    if (generator->layout == LAYOUT_ASK)
        end = put_vertex(stpcpy(end, "\n?"), generator->naming, step.u);
    *end++ = '\n';
    fwrite_unlocked(line, 1, (size_t)(end - line), stdout);
}

static void emit_header(const struct generator *generator, size_t vertices)
{
    if (generator->layout == LAYOUT_SEQ)
        printf("# %zu %zu\n", vertices, generator->updates);
}

/* How far the range of vertices has moved after that many updates. */
static size_t drift_after(const struct generator *generator, size_t updates)
{
    return generator->shape == SHAPE_DRIFT ? updates / UPDATES_PER_NEW_VERTEX : 0;
}

static uint32_t draw_vertex(struct generator *generator, size_t vertices)
{
    double uniform = (double)(random_next(&generator->random) >> 11) * 0x1p-53;
    double place = generator->shape == SHAPE_DENSE ? uniform : uniform * uniform;

    return (uint32_t)(1 + drift_after(generator, generator->written) +
                      (size_t)((double)vertices * place));
}

static struct step insertion_of(size_t u, size_t v)
{
    return (struct step){ACTION_INSERT, (uint32_t)MIN(u, v), (uint32_t)MAX(u, v)};
}

/* Halves the adjacency matrix both ways, again and again, with Graph500's chances in percent. */
static struct step draw_rmat(struct random *random, size_t vertices)
{
    size_t u = 0, v = 0;

    for (size_t half = vertices / 2; half > 0; half /= 2) {
        uint64_t chance = random_below(random, 100);
        unsigned quarter = (chance >= 57) + (chance >= 57 + 19) + (chance >= 57 + 19 + 19);

        u += half * (quarter / 2);
        v += half * (quarter % 2);
    }
    return insertion_of(1 + u, 1 + v);
}

/* The vertices are the points of a square grid whose sides wrap around. */
static struct step draw_geometric(struct random *random, size_t vertices)
{
    const int reach = GEOMETRIC_REACH;
    size_t side = (size_t)sqrt((double)vertices);
    size_t u = random_below(random, vertices);
    int across, down;

    do {
        across = (int)random_below(random, 2 * reach + 1) - reach;
        down = (int)random_below(random, 2 * reach + 1) - reach;
    } while (across * across + down * down > reach * reach);

    size_t v = (u / side + side + down) % side * side + (u + side + across) % side;
    /* A prime above any count, so that numbers say nothing of who is near. */
    const uint64_t mixer = 4294967291;
    return insertion_of(1 + u * mixer % vertices, 1 + v * mixer % vertices);
}

static struct step draw_insertion(struct generator *generator, size_t vertices)
{
    if (generator->shape == SHAPE_RMAT)
        return draw_rmat(&generator->random, vertices);
    if (generator->shape == SHAPE_GEOMETRIC)
        return draw_geometric(&generator->random, vertices);

    uint32_t u = draw_vertex(generator, vertices);
    return insertion_of(u, draw_vertex(generator, vertices));
}

static size_t count_vertices(enum shape shape, size_t edges)
{
    size_t fewest = 2 * (size_t)sqrt((double)edges) + 2;
    size_t sparse = MAX(edges / MEAN_EDGES_PER_VERTEX, fewest);
    size_t side = (size_t)ceil(sqrt((double)sparse));

    if (shape == SHAPE_RMAT)
        return (size_t)exp2(ceil(log2((double)sparse)));
    if (shape == SHAPE_GEOMETRIC)
        return MAX(side * side, GEOMETRIC_REACH * GEOMETRIC_REACH);
    return shape == SHAPE_DENSE ? fewest : sparse;
}

static bool emit_if_effective(struct generator *generator, struct model_graph *graph,
                              struct step step)
{
    bool effective = model_graph_apply(graph, step);

    if (effective)
        emit(generator, step);
    return effective;
}

static void generate_window(struct generator *generator)
{
    size_t edges = generator->edges;
    size_t vertices = count_vertices(generator->shape, edges);
    struct step *ring = tool_allocate(edges, sizeof *ring);
    struct model_graph *graph = model_graph_create();

    if (edges == 0)
        tool_fail("a window needs at least one edge");
    emit_header(generator, vertices + drift_after(generator, generator->updates));
    for (size_t inserted = 0; !is_done(generator);) {
        bool at_random = generator->shape == SHAPE_SHUFFLED && inserted >= edges;
        struct step *leaving =
            &ring[at_random ? random_below(&generator->random, edges) : inserted % edges];
        struct step step = draw_insertion(generator, vertices);

        if (!emit_if_effective(generator, graph, step))
            continue;
        if (++inserted > edges)
            emit_if_effective(generator, graph,
                              (struct step){ACTION_DELETE, leaving->u, leaving->v});
        *leaving = step;
        if (generator->shape == SHAPE_REMOVALS && inserted % INSERTIONS_PER_REMOVAL == 0) {
            uint32_t leaver = 1 + (uint32_t)random_below(&generator->random, vertices);

            emit_if_effective(generator, graph, (struct step){ACTION_REMOVE, leaver, NOBODY});
        }
    }
    model_graph_destroy(graph);
    free(ring);
}

/* The vertices up to `taken` are paired off. After them come the hubs, each with its visitor. */
static void generate_hubs(struct generator *generator, uint32_t hubs)
{
    uint32_t taken = (uint32_t)(generator->edges / 3 * 2);

    emit_header(generator, taken + 2 * hubs);
    for (uint32_t vertex = 1; vertex < taken; vertex += 2)
        emit(generator, (struct step){ACTION_INSERT, vertex, vertex + 1});
    for (uint32_t vertex = 0; vertex < taken; vertex++)
        emit(generator, (struct step){ACTION_INSERT, taken + 1 + 2 * (vertex % hubs), vertex + 1});
    while (!is_done(generator)) {
        uint32_t hub = taken + 1 + 2 * (uint32_t)random_below(&generator->random, hubs);

        emit(generator, (struct step){ACTION_INSERT, hub, hub + 1});
        emit(generator, (struct step){ACTION_DELETE, hub, hub + 1});
    }
}

void command_generate(char **arguments)
{
    struct generator generator = {.shape = tool_choice(arguments[0], shapes),
                                  .edges = tool_count(arguments[1]),
                                  .updates = tool_count(arguments[2]),
                                  .naming = tool_choice(arguments[3], namings),
                                  .layout = tool_choice(arguments[4], layouts),
                                  .random = {.state = 1}};

    if (generator.layout == LAYOUT_SEQ &&
        (generator.naming != NAMING_NUMBERS || generator.shape == SHAPE_REMOVALS))
        tool_fail("a .seq holds only small numbers, and no removals");
    if (generator.shape == SHAPE_HUB || generator.shape == SHAPE_HUBS)
        generate_hubs(&generator, generator.shape == SHAPE_HUB ? 1 : HUB_COUNT);
    else
        generate_window(&generator);
}
