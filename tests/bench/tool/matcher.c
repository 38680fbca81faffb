/* Times the matcher alone. Reading comes before the clock starts, and checking after it stops. */
#include <stdio.h>
#include <stdlib.h>

#include "tests/bench/tool/commands.h"
#include "tests/bench/tool/replay.h"
#include "tests/bench/tool/tool.h"

/* Reading the clock costs as much as a small phase. */
#define UPDATES_PER_CLOCK_READING 64

static const char *const matchers[] = {[MATCHER_LOOKAHEAD] = "lookahead",
                                       [MATCHER_PAPER] = "paper",
                                       [MATCHER_PAPER_MATRIX] = "paper-matrix",
                                       NULL};

static void print_figures(const struct replay *replay, size_t first_asked, size_t updates,
                          double seconds)
{
    printf("{\"seconds\": %.9f, \"updates\": %zu, \"pairs\": %zu}\n", seconds, updates,
           replay_check(replay, first_asked).pairs);
}

/* The whole stream in full blocks: with a query after every update, or with maximize at the end. */
void command_matcher(char **arguments)
{
    static const char *const tasks[] = {"ask", "maximize", NULL};
    bool maximize = tool_choice(arguments[2], tasks) == 1;
    struct trace trace = trace_load(arguments[0]);
    struct replay *replay = replay_create(&trace, tool_choice(arguments[1], matchers));
    double start = tool_now();

    if (maximize) {
        replay_skip_to(replay, trace.count);
        replay_maximize(replay);
    }
    while (replay->position < trace.count)
        replay_ask(replay, replay_next_block(replay, 0, trace.count));
    print_figures(replay, maximize ? trace.count : 0, trace.count, tool_now() - start);
    replay_destroy(replay);
    free(trace.steps);
}

/* Runs at least one block, and stops before one that `end` would cut short. */
static void ask_for_a_while(struct replay *replay, size_t size, size_t end, double seconds)
{
    double deadline = tool_now() + seconds;
    size_t clocked = replay->position;

    do {
        replay_ask(replay, replay_next_block(replay, size, end));
        if (replay->position - clocked >= UPDATES_PER_CLOCK_READING) {
            clocked = replay->position;
            if (tool_now() > deadline)
                return;
        }
    } while (replay->position + replay_next_block(replay, size, SIZE_MAX) <= end);
}

/* Blocks of one size, from the position START on. The first ones are not timed, so that what the
 * matcher builds once does not weigh on a short measurement. */
void command_blocks(char **arguments)
{
    struct trace trace = trace_load(arguments[0]);
    size_t first = tool_count(arguments[1]);
    size_t size = tool_count(arguments[2]);
    double seconds = tool_seconds(arguments[3]);
    struct replay *replay = replay_create(&trace, MATCHER_LOOKAHEAD);

    if (first >= trace.count)
        tool_fail("the stream ends before the start");
    replay_skip_to(replay, first);
    ask_for_a_while(replay, size, first + (trace.count - first) / 4, seconds);
    size_t warm = replay->position;
    double start = tool_now();

    ask_for_a_while(replay, size, trace.count, seconds);
    print_figures(replay, first, replay->position - warm, tool_now() - start);
    replay_destroy(replay);
    free(trace.steps);
}
