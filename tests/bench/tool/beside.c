/* Times small requests, a thousand a second, from a pause until standard input ends. A request
 * that is held up by an earlier one counts from when it was due, so that a stall weighs by its
 * length and not as one sample. */
#include <math.h>
#include <poll.h>
#include <stdio.h>
#include <unistd.h>

#include "tests/bench/tool/commands.h"
#include "tests/bench/tool/mirror.h"
#include "tests/bench/tool/tool.h"

#define INTERVAL 0.001

/* Moves `due` to the waking, which may come late, and sets `end` once standard input has ended. */
static void wait_until(double *due, double *end)
{
    struct pollfd input = {.fd = STDIN_FILENO, .events = POLLIN};
    double left = *due - tool_now();
    struct timespec timeout = {.tv_nsec = left > 0 ? (long)(left * 1e9) : 0};

    if (ppoll(&input, 1, &timeout, NULL) != 0)
        *end = fmin(*end, tool_now());
    if (left > 0)
        *due = tool_now();
}

void command_beside(char **arguments)
{
    struct random random = {.state = 1};
    struct latencies latencies = {0};
    struct mirror mirror = {0};

    mirror_connect(&mirror, arguments[0], NULL);
    tool_pause();
    for (double due = tool_now(), end = INFINITY; due < end; wait_until(&due, &end)) {
        mirror_round_trip(&mirror, mirror_draw_small(&mirror, &random), due, &latencies);
        due += INTERVAL;
    }
    printf("{\"pairs\": %zu, ", mirror_check(&mirror, NULL));
    latencies_conclude(&latencies);
    puts("}");
    mirror_destroy(&mirror);
}
