/* Times a Redis GET on loopback, one at a time: the yardstick for a round trip. */
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "tests/bench/tool/commands.h"
#include "tests/bench/tool/latency.h"
#include "tests/bench/tool/tool.h"

static void converse(int descriptor, const char *request, const char *expected)
{
    char reply[64];
    size_t length = strlen(expected);

    if (send(descriptor, request, strlen(request), MSG_NOSIGNAL) != (ssize_t)strlen(request) ||
        recv(descriptor, reply, length, MSG_WAITALL) != (ssize_t)length ||
        memcmp(reply, expected, length) != 0)
        tool_fail("Redis did not answer as expected");
}

void command_redis(char **arguments)
{
    int descriptor = tool_connect(arguments[0]);
    size_t trips = tool_count(arguments[1]);
    struct latencies latencies = {0};

    converse(descriptor, "SET ann bob\r\n", "+OK\r\n");
    while (latencies.count < trips) {
        double start = tool_now();

        converse(descriptor, "*2\r\n$3\r\nGET\r\n$3\r\nann\r\n", "$3\r\nbob\r\n");
        latencies_add_since(&latencies, start);
    }
    close(descriptor);
    putchar('{');
    latencies_conclude(&latencies);
    puts("}");
}
