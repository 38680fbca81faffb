/* Times "delete a matched edge, ask for the mate", one at a time. */
#include <stdio.h>
#include <stdlib.h>

#include "tests/bench/tool/commands.h"
#include "tests/bench/tool/mirror.h"
#include "tests/bench/tool/tool.h"
#include "tests/bench/tool/trace.h"

/* A deletion for each pair, in random order. */
static struct step *shuffle_pairs(struct mirror *mirror, struct random *random, size_t *count)
{
    struct mates mates;
    struct step *steps = tool_allocate(mirror_check(mirror, &mates), sizeof *steps);

    *count = 0;
    for (uint32_t vertex = 1; vertex < mates.limit; vertex++) {
        if (mates.of[vertex] < vertex)
            continue;
        size_t place = random_below(random, *count + 1);

        steps[(*count)++] = steps[place];
        steps[place] = (struct step){ACTION_DELETE, vertex, mates.of[vertex]};
    }
    free(mates.of);
    return steps;
}

/* A pair stands until its edge goes, so each listed one is still a pair when its turn comes.
 * The edges are put back at the end, for the graph to keep its size. */
static void part_pairs(struct mirror *mirror, struct random *random, size_t most,
                       struct latencies *latencies)
{
    size_t count;
    struct step *steps = shuffle_pairs(mirror, random, &count);

    if (count == 0)
        tool_fail("the graph has no pair to part");
    if (count > most)
        count = most;
    for (size_t i = 0; i < count; i++) {
        mirror_round_trip(mirror, steps[i], tool_now(), latencies);
        steps[i].action = ACTION_INSERT;
    }
    mirror_load(mirror, steps, count);
    free(steps);
}

void command_round_trip(char **arguments)
{
    struct trace trace = trace_load(arguments[1]);
    size_t trips = tool_count(arguments[2]);
    struct random random = {.state = 1};
    struct latencies latencies = {0};
    struct mirror mirror = {0};

    mirror_connect(&mirror, arguments[0], NULL);
    mirror_load(&mirror, trace.steps, trace.count);
    while (latencies.count < trips)
        part_pairs(&mirror, &random, trips - latencies.count, &latencies);
    printf("{\"pairs\": %zu, ", mirror_check(&mirror, NULL));
    latencies_conclude(&latencies);
    puts("}");
    mirror_destroy(&mirror);
    free(trace.steps);
}
