/* The commands for weighted streams. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "tests/bench/tool/commands.h"
#include "tests/bench/tool/replay.h"
#include "tests/bench/tool/scales.h"
#include "tests/bench/tool/tool.h"
#include "tests/support/random.h"

#define HEAVIEST 1000000

/* Sums of the same weights in another order differ by less than this share. */
#define ROUNDING 1e-9

static struct trace load_weighted(const char *path)
{
    struct trace trace = trace_load(path);

    if (trace.weights == NULL)
        tool_fail("%s has no weights", path);
    return trace;
}

static void release(struct trace *trace, struct scales *scales)
{
    free(scales->edges);
    free(trace->steps);
    free(trace->weights);
}

/* Writes the stream with a random weight for each edge, the same whenever it is inserted. */
void command_weigh(char **arguments)
{
    struct trace trace = trace_load(arguments[0]);

    puts("# with random weights");
    for (const struct step *step = trace.steps; step < trace.steps + trace.count; step++) {
        struct random random = {edge_key((struct edge){step->u, step->v})};

        if (step->action == ACTION_INSERT)
            printf("+ %u %u %u\n", step->u - 1, step->v - 1,
                   1 + (unsigned)random_below(&random, HEAVIEST));
        else if (step->action == ACTION_DELETE)
            printf("- %u %u\n", step->u - 1, step->v - 1);
        else
            printf("x %u\n", step->u - 1);
    }
    release(&trace, &(struct scales){0});
}

/* Checks and weighs the pairs that matchctl printed, for a stream whose names are numbers. */
void command_weight(char **arguments)
{
    struct trace trace = load_weighted(arguments[0]);
    struct trace_reader *names = trace_open(arguments[0]);
    struct scales scales = {.trace = &trace};
    struct mates mates = {0};

    for (struct text pairs = text_map(arguments[1]); pairs.length > 0;) {
        uint32_t u = trace_vertex(names, text_cut(&pairs, '\t'));

        mates_join(&mates, u, trace_vertex(names, text_cut(&pairs, '\n')));
    }
    scales_follow(&scales, trace.count);
    printf("{\"edges\": %zu, \"weight\": %.17g}\n", scales.count,
           scales_weigh(&scales, mates.of, mates.limit));
    free(mates.of);
    trace_close(names);
    release(&trace, &scales);
}

static double weigh_replay(const struct replay *replay, struct scales *scales)
{
    struct matcher_view view = matcher_view(replay->matcher);

    scales_follow(scales, replay->position);

    double weight = scales_weigh(scales, view.mates, view.vertex_limit);
    if (fabs(weight - weighted_total(replay->weighted)) > ROUNDING * weight)
        tool_fail("wrong result: the matcher misjudges its weight of %.17g", weight);
    return weight;
}

/* The share of the maximum weight at the ends of phases: of each, if the blocks are full, or else
 * of SAMPLES that are evenly spaced. A graph without edges has none. */
void command_weighted_share(char **arguments)
{
    static const char *const modes[] = {"default", "improve", NULL};
    struct trace trace = load_weighted(arguments[0]);
    size_t block = tool_count(arguments[1]);
    size_t samples = tool_count(arguments[2]);
    struct replay *replay = replay_create(&trace, MATCHER_LOOKAHEAD);
    struct scales scales = {.trace = &trace};
    double sum = 0, lowest = 1;
    size_t shares = 0;

    replay->improve = tool_choice(arguments[3], modes) == 1;
    while (replay->position < trace.count) {
        replay_run(replay, replay_next_block(replay, block, trace.count), NULL, 0);
        if (block != 0 &&
            replay->position * samples / trace.count == scales.position * samples / trace.count)
            continue;

        double weight = weigh_replay(replay, &scales);
        if (scales.count == 0)
            continue;

        double share = weight / scales_optimum(&scales);
        if (share > 1 + ROUNDING)
            tool_fail("wrong result: the weight at %zu beats the maximum", scales.position);
        sum += share;
        lowest = fmin(lowest, share);
        shares++;
    }
    if (shares == 0)
        puts("{}");
    else
        printf("{\"mean\": %.6f, \"lowest\": %.6f}\n", sum / (double)shares, lowest);
    replay_destroy(replay);
    release(&trace, &scales);
}

static void run_blocks(struct replay *replay, size_t block, size_t end)
{
    while (replay->position < end)
        replay_run(replay, replay_next_block(replay, block, end), NULL, 0);
}

/* Times blocks of one size from START to the end, and then greedy once from nothing. One short
 * block comes before the clock starts, since the first builds the lists of neighbours. */
void command_weighted_blocks(char **arguments)
{
    struct trace trace = load_weighted(arguments[0]);
    size_t first = tool_count(arguments[1]);
    size_t block = tool_count(arguments[2]);
    struct replay *replay = replay_create(&trace, MATCHER_LOOKAHEAD);
    struct scales scales = {.trace = &trace};

    if (first >= trace.count || first < block)
        tool_fail("the start must be within the stream, and after its first block");
    replay_skip_to(replay, first - block);
    run_blocks(replay, block, first);

    double start = tool_now();
    run_blocks(replay, block, trace.count);
    double seconds = tool_now() - start;
    double weight = weigh_replay(replay, &scales);

    start = tool_now();
    double greedy = scales_greedy(&scales);
    printf("{\"seconds\": %.9f, \"updates\": %zu, \"weight\": %.17g, \"greedy_seconds\": %.9f, "
           "\"greedy_weight\": %.17g}\n",
           seconds, trace.count - first, weight, tool_now() - start, greedy);
    replay_destroy(replay);
    release(&trace, &scales);
}
