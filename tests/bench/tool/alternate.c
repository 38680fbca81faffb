/* Sends a stream from the position START on, in turns: BURST updates in bulk with a flush, then
 * TRIPS updates one at a time, each with a direct query. */
#include <stdio.h>
#include <stdlib.h>

#include "tests/bench/tool/commands.h"
#include "tests/bench/tool/mirror.h"
#include "tests/bench/tool/tool.h"
#include "tests/bench/tool/trace.h"

static double time_burst(struct mirror *mirror, const struct step *steps, size_t count)
{
    double start = tool_now();

    mirror_send(mirror, steps, count);
    mirror_flush(mirror);
    double seconds = tool_now() - start;

    mirror_note(mirror, steps, count);
    return seconds;
}

void command_alternate(char **arguments)
{
    struct trace trace = trace_load(arguments[1]);
    size_t position = tool_count(arguments[2]);
    size_t burst = tool_count(arguments[3]);
    size_t trips = tool_count(arguments[4]);
    struct latencies latencies = {0};
    struct mirror mirror = {0};
    double bulk_seconds = 0;
    size_t turns = 0;

    if (position + burst + trips > trace.count)
        tool_fail("the stream is too short for one turn");
    mirror_connect(&mirror, arguments[0], NULL);
    mirror_load(&mirror, trace.steps, position);
    double deadline = tool_now() + tool_seconds(arguments[5]);

    do {
        bulk_seconds += time_burst(&mirror, trace.steps + position, burst);
        position += burst;
        for (size_t i = 0; i < trips; i++)
            mirror_round_trip(&mirror, trace.steps[position++], tool_now(), &latencies);
        turns++;
    } while (position + burst + trips <= trace.count && tool_now() < deadline);
    printf("{\"bulk_updates\": %zu, \"bulk_seconds\": %.9f, \"pairs\": %zu, ", turns * burst,
           bulk_seconds, mirror_check(&mirror, NULL));
    latencies_conclude(&latencies);
    puts("}");
    mirror_destroy(&mirror);
    free(trace.steps);
}
