/* Times "delete a matched edge, ask for the mate", one at a time. */
#include <stdio.h>
#include <stdlib.h>

#include "tests/bench/tool/commands.h"
#include "tests/bench/tool/mirror.h"
#include "tests/bench/tool/tool.h"
#include "tests/bench/tool/trace.h"

#define HUB 1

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

static void conclude(struct mirror *mirror, struct latencies *latencies)
{
    printf("{\"pairs\": %zu, ", mirror_check(mirror, NULL));
    latencies_conclude(latencies);
    puts("}");
    mirror_destroy(mirror);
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
    conclude(&mirror, &latencies);
    free(trace.steps);
}

/* The hub is vertex 1 and its first mate 2. Its other neighbours are free, or taken by each other.
 */
static void load_hub(struct mirror *mirror, uint32_t others, bool are_free)
{
    struct step *steps = tool_allocate(2 * (size_t)others + 1, sizeof *steps);
    size_t count = 0;

    for (uint32_t i = 0; !are_free && i < others; i += 2)
        steps[count++] = (struct step){ACTION_INSERT, 3 + i, 4 + i};
    for (uint32_t i = 0; i <= others; i++)
        steps[count++] = (struct step){ACTION_INSERT, HUB, 2 + i};
    mirror_load(mirror, steps, count);
    free(steps);
}

/* The hub loses its mate on every trip, and gets the edge back off the clock. */
void command_hub_trip(char **arguments)
{
    static const char *const neighbours[] = {"taken", "free", NULL};
    size_t trips = tool_count(arguments[2]);
    struct latencies latencies = {0};
    struct mirror mirror = {0};

    mirror_connect(&mirror, arguments[0], NULL);
    load_hub(&mirror, (uint32_t)tool_count(arguments[1]), tool_choice(arguments[3], neighbours));
    while (latencies.count < trips) {
        const struct matchd_answer *answer =
            matchd_mate(mirror.client, matchd_number(HUB), MATCHD_DIRECT, &mirror.error);

        mirror_expect(&mirror, answer != NULL);
        struct step step = {ACTION_DELETE, HUB, (uint32_t)answer->mate.number};

        if (step.v == NOBODY)
            tool_fail("wrong result: the hub is single beside a free vertex");
        mirror_round_trip(&mirror, step, tool_now(), &latencies);
        step.action = ACTION_INSERT;
        mirror_load(&mirror, &step, 1);
    }
    conclude(&mirror, &latencies);
}
