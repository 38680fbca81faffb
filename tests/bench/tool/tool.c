#include "tests/bench/tool/tool.h"

#include <err.h>
#include <errno.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <time.h>

void tool_fail(const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    vwarnx(format, arguments);
    va_end(arguments);
    exit(EXIT_FAILURE);
}

void *tool_allocate(size_t count, size_t size)
{
    void *memory = calloc(count + 1, size);

    if (memory == NULL)
        tool_fail("out of memory");
    return memory;
}

void *tool_reserve(void *array, size_t *capacity, size_t index, size_t size)
{
    if (index < *capacity)
        return array;
    size_t wanted = index + index / 2 + 16;
    char *grown = reallocarray(array, wanted, size);

    if (grown == NULL)
        tool_fail("out of memory");
    memset(grown + *capacity * size, 0, (wanted - *capacity) * size);
    *capacity = wanted;
    return grown;
}

double tool_now(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

size_t tool_count(const char *argument)
{
    char *end;
    unsigned long count = strtoul(argument, &end, 10);

    if (end == argument || *end != '\0' || count >= UINT32_MAX)
        tool_fail("\"%s\" is not a count", argument);
    return count;
}

double tool_seconds(const char *argument)
{
    char *end;
    double seconds = strtod(argument, &end);

    if (*end != '\0' || !(seconds > 0))
        tool_fail("\"%s\" is not a time in seconds", argument);
    return seconds;
}

int tool_choice(const char *argument, const char *const *choices)
{
    for (int i = 0; choices[i] != NULL; i++)
        if (strcmp(argument, choices[i]) == 0)
            return i;
    tool_fail("\"%s\" is no choice here; run without arguments for the usage", argument);
}

int tool_connect(const char *port)
{
    struct sockaddr_in address = {.sin_family = AF_INET,
                                  .sin_port = htons((uint16_t)tool_count(port)),
                                  .sin_addr = {htonl(INADDR_LOOPBACK)}};
    int descriptor = socket(AF_INET, SOCK_STREAM, 0);
    int on = 1;

    if (descriptor < 0 || setsockopt(descriptor, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on) != 0 ||
        connect(descriptor, (struct sockaddr *)&address, sizeof address) != 0)
        tool_fail("cannot reach port %s: %s", port, strerror(errno));
    return descriptor;
}

void tool_pause(void)
{
    puts("paused");
    fflush(stdout);
    if (getchar() != '\n')
        tool_fail("the caller has gone");
}
