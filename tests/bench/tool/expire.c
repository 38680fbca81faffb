/* Loads a stream of insertions, and between two pauses times the end of all its edges: by
 * deletions in bulk, or by lifetimes that run out at one moment. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "tests/bench/tool/commands.h"
#include "tests/bench/tool/mirror.h"
#include "tests/bench/tool/tool.h"
#include "tests/bench/tool/trace.h"

#define RENEWALS_A_BATCH 8192
#define PAUSE_SECONDS 0.005 /* before the deadline, for the caller to start its probe */
#define POLL_SECONDS 0.001
#define PATIENCE_SECONDS 120

static void sleep_until(double time)
{
    double left = time - tool_now();

    if (left > 0)
        usleep((useconds_t)(left * 1e6));
}

/* Lifetimes count from when a batch is taken, so each is sent alone with what time is left. */
static void renew_until(struct mirror *mirror, const struct trace *trace, double deadline)
{
    static struct matchd_operation operations[RENEWALS_A_BATCH];
    static uint32_t lifetimes[RENEWALS_A_BATCH];

    for (size_t done = 0, count; done < trace->count; done += count) {
        uint32_t lifetime = (uint32_t)fmax(1, ceil((deadline - tool_now()) * 1e3));

        for (count = 0; count < RENEWALS_A_BATCH && done + count < trace->count; count++) {
            const struct step *step = &trace->steps[done + count];

            operations[count] =
                (struct matchd_operation){MATCHD_INSERT, {.number = step->u}, {.number = step->v}};
            lifetimes[count] = lifetime;
        }
        mirror_expect(mirror, matchd_submit_for(mirror->client, operations, lifetimes, count,
                                                &mirror->error) &&
                                  matchd_sync(mirror->client, &mirror->error));
    }
    mirror_flush(mirror);
}

static double time_expiry(struct mirror *mirror, const struct trace *trace, double load_seconds)
{
    double deadline = tool_now() + 2 * load_seconds + 0.1;

    renew_until(mirror, trace, deadline);
    sleep_until(deadline - 2 * PAUSE_SECONDS);
    if (mirror_statistics(mirror)->edges != trace->count && tool_now() < deadline - POLL_SECONDS)
        tool_fail("wrong result: edges expired early");
    sleep_until(deadline - PAUSE_SECONDS);
    tool_pause();
    while (mirror_statistics(mirror)->edges > 0) {
        if (tool_now() > deadline + PATIENCE_SECONDS)
            tool_fail("wrong result: edges do not expire");
        sleep_until(tool_now() + POLL_SECONDS);
    }
    return tool_now() - deadline;
}

static double time_deletion(struct mirror *mirror, const struct trace *trace)
{
    tool_pause();

    double start = tool_now();
    mirror_send(mirror, trace->steps, trace->count);
    mirror_flush(mirror);
    return tool_now() - start;
}

void command_expire(char **arguments)
{
    bool expires = tool_choice(arguments[2], (const char *const[]){"delete", "expire", NULL}) == 1;
    struct trace trace = trace_load(arguments[1]);
    struct mirror mirror = {0};

    mirror_connect(&mirror, arguments[0], NULL);

    double start = tool_now();
    mirror_load(&mirror, trace.steps, trace.count);
    double load_seconds = tool_now() - start;
    mirror_check(&mirror, NULL);
    for (size_t i = 0; i < trace.count; i++)
        trace.steps[i].action = ACTION_DELETE;

    double seconds =
        expires ? time_expiry(&mirror, &trace, load_seconds) : time_deletion(&mirror, &trace);
    const struct matchd_statistics *after = mirror_statistics(&mirror);
    if (after->vertices + after->edges + after->pairs != 0 ||
        after->expired_edges != (expires ? trace.count : 0))
        tool_fail("wrong result: the edges did not all end as they should");
    tool_pause();
    printf("{\"seconds\": %.9f}\n", seconds);
    mirror_destroy(&mirror);
    free(trace.steps);
}
