/* How large the matching is at positions along a stream, wherever in a block they fall, and how
 * often pairs part. A second matcher follows the stream to find the maximum at each position. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/bench/tool/commands.h"
#include "tests/bench/tool/replay.h"
#include "tests/bench/tool/tool.h"

struct study {
    const struct trace *trace;
    struct replay *subject;
    struct replay *best;
    struct model_graph *graph;
    size_t position; /* of `graph` */
    uint32_t *sampled;
    uint32_t *standing; /* the mates when the block began, less those whose edge it has deleted */
    bool asks_always;   /* a query follows every update, and not just the sampled ones */
    size_t samples;
    size_t taken;
    size_t shares; /* samples whose graph had an edge */
    double share_sum;
    double lowest_share;
    double lowest_allowing; /* with one pair more, which is much in a small graph */
    size_t parted_by_deletion;
    size_t parted_by_choice;
};

/* The middle of each of equal stretches of the stream. */
static size_t sample_position(const struct study *study, size_t sample)
{
    return 1 + study->trace->count * (2 * sample + 1) / (2 * study->samples);
}

static void follow_to(struct study *study, size_t position)
{
    for (; study->position < position; study->position++) {
        struct step step = study->trace->steps[study->position];
        uint32_t mate = study->standing[step.u];

        model_graph_apply(study->graph, step);
        if (mate != NOBODY && !model_graph_has(study->graph, step.u, mate)) {
            study->standing[step.u] = study->standing[mate] = NOBODY;
            study->parted_by_deletion++;
        }
    }
}

static void take_sample(struct study *study, const struct query *answers)
{
    size_t position = sample_position(study, study->taken++);

    follow_to(study, position);
    for (size_t vertex = 1; vertex < study->trace->vertex_limit; vertex++)
        study->sampled[vertex] = answers[vertex - 1].subject;
    size_t pairs =
        model_graph_check(study->graph, study->sampled, study->trace->vertex_limit).pairs;

    replay_skip_to(study->best, position);
    replay_maximize(study->best);
    struct matcher_view best = matcher_view(study->best->matcher);
    size_t maximum = model_graph_check(study->graph, best.mates, best.vertex_limit).pairs;

    if (pairs > maximum)
        tool_fail("wrong result: %zu pairs at position %zu beat the maximum", pairs, position);
    if (maximum == 0)
        return;
    double share = (double)pairs / (double)maximum;

    study->shares++;
    study->share_sum += share;
    study->lowest_share = fmin(study->lowest_share, share);
    study->lowest_allowing = fmin(study->lowest_allowing, (double)(pairs + 1) / (double)maximum);
}

static void count_partings(struct study *study)
{
    struct matcher_view view = matcher_view(study->subject->matcher);

    follow_to(study, study->subject->position);
    for (uint32_t vertex = 1; vertex < study->trace->vertex_limit; vertex++) {
        uint32_t mate = vertex < view.vertex_limit ? view.mates[vertex] : NOBODY;

        study->parted_by_choice +=
            study->standing[vertex] > vertex && study->standing[vertex] != mate;
        study->standing[vertex] = mate;
    }
}

/* Runs a full block that asks for every vertex at each of its sampled positions. */
static void study_block(struct study *study)
{
    size_t start = study->subject->position;
    size_t count = replay_next_block(study->subject, 0, study->trace->count);
    size_t vertices = study->trace->vertex_limit - 1;
    size_t inside = 0;

    while (study->taken + inside < study->samples &&
           sample_position(study, study->taken + inside) <= start + count)
        inside++;
    size_t total = inside * vertices + (study->asks_always ? count : 0);
    struct query *queries = tool_allocate(total, sizeof *queries);
    struct query **samples = tool_allocate(inside, sizeof *samples);
    struct query *next = queries;

    for (uint32_t moment = 1, sample = 0; moment <= count; moment++) {
        for (; sample < inside && sample_position(study, study->taken + sample) == start + moment;
             sample++) {
            samples[sample] = next;
            for (uint32_t i = 0; i < vertices; i++)
                *next++ = (struct query){i + 1, moment};
        }
        if (study->asks_always)
            *next++ = (struct query){QUERY_PAIRS, moment};
    }
    replay_run(study->subject, count, queries, total);
    for (size_t sample = 0; sample < inside; sample++)
        take_sample(study, samples[sample]);
    free(samples);
    count_partings(study);
    free(queries);
}

/* A graph that was empty at every sample has no share of the maximum. */
static void print_study(const struct study *study)
{
    printf("{");
    if (study->shares > 0)
        printf("\"mean\": %.6f, \"lowest\": %.6f, \"allowing\": %.6f, ",
               study->share_sum / (double)study->shares, study->lowest_share,
               study->lowest_allowing);
    printf("\"updates\": %zu, \"parted_by_deletion\": %zu, \"parted_by_choice\": %zu}\n",
           study->trace->count, study->parted_by_deletion, study->parted_by_choice);
}

void command_share(char **arguments)
{
    static const char *const modes[] = {"default", "improve", "improve-ask", NULL};
    struct trace trace = trace_load(arguments[0]);
    struct study study = {.trace = &trace,
                          .subject = replay_create(&trace, MATCHER_LOOKAHEAD),
                          .best = replay_create(&trace, MATCHER_LOOKAHEAD),
                          .graph = model_graph_create(),
                          .sampled = tool_allocate(trace.vertex_limit, sizeof *study.sampled),
                          .standing = tool_allocate(trace.vertex_limit, sizeof *study.standing),
                          .samples = tool_count(arguments[1]),
                          .lowest_share = 1,
                          .lowest_allowing = 1};

    study.subject->improve = tool_choice(arguments[2], modes) > 0;
    study.asks_always = tool_choice(arguments[2], modes) == 2;
    while (study.subject->position < trace.count)
        study_block(&study);
    if (!study.subject->improve && study.parted_by_choice > 0)
        tool_fail("wrong result: %zu pairs parted whose edge stayed", study.parted_by_choice);
    print_study(&study);
    replay_destroy(study.subject);
    replay_destroy(study.best);
    model_graph_destroy(study.graph);
    free(study.sampled);
    free(study.standing);
    free(trace.steps);
}
