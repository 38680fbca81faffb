/* Times nothing but changes to random cache lines, fetched as the matcher fetches its own. */
#include <stdio.h>
#include <string.h>

#include "daemon/base/heap.h"
#include "daemon/base/prefetch.h"
#include "tests/bench/tool/commands.h"
#include "tests/bench/tool/tool.h"
#include "tests/support/random.h"

#define CACHE_LINE 64

void command_misses(char **arguments)
{
    size_t lines = tool_count(arguments[0]) / CACHE_LINE + 1;
    size_t count = tool_count(arguments[1]);
    struct random random = {.state = 1};
    struct heap heap = {0};
    uint8_t *memory = heap_alloc(&heap, lines, CACHE_LINE);
    uint8_t *places[STRIP];

    if (memory == NULL)
        tool_fail("out of memory");
    memset(memory, 1, lines * CACHE_LINE);

    double start = tool_now();
    for (size_t done = 0; done < count; done += STRIP) {
        for (size_t i = 0; i < STRIP; i++)
            places[i] = memory + ((random_next(&random) >> 32) * lines >> 32) * CACHE_LINE;
        for (size_t i = 0; i < STRIP; i++)
            prefetch(places[i]);
        for (size_t i = 0; i < STRIP; i++)
            ++*places[i];
    }
    printf("{\"seconds\": %.9f}\n", tool_now() - start);
    heap_free(&heap, memory);
}
