/* The parts of the benchmark that need C: making streams, checking results and fine timing. */
#include <stdio.h>
#include <string.h>

#include "tests/bench/tool/commands.h"
#include "tests/bench/tool/tool.h"

static const struct command {
    const char *name;
    void (*run)(char **arguments);
    int argument_count; /* the least */
    const char *usage;
} commands[] = {
    {"generate", command_generate, 5,
     "window|dense|rmat|geometric|shuffled|drift|removals|hub|hubs "
     "EDGES UPDATES numbers|scattered|text seq|native|ask"},
    {"export", command_export, 1, "FILE [READER OPTIONS]"},
    {"renumber", command_renumber, 1, "STREAM"},
    {"check", command_check, 3, "STREAM PAIRS ANSWERS"},
    {"matcher", command_matcher, 3, "STREAM lookahead|paper|paper-matrix ask|maximize"},
    {"blocks", command_blocks, 4, "STREAM START BLOCK SECONDS"},
    {"misses", command_misses, 2, "BYTES COUNT"},
    {"share", command_share, 3, "STREAM SAMPLES default|improve|improve-ask"},
    {"weigh", command_weigh, 1, "STREAM"},
    {"weight", command_weight, 2, "STREAM PAIRS"},
    {"weighted-share", command_weighted_share, 4, "STREAM BLOCK SAMPLES default|improve"},
    {"weighted-blocks", command_weighted_blocks, 3, "STREAM START BLOCK"},
    {"round-trip", command_round_trip, 3, "SERVER STREAM TRIPS"},
    {"hub-trip", command_hub_trip, 4, "SERVER DEGREE TRIPS taken|free"},
    {"redis", command_redis, 2, "PORT TRIPS"},
    {"beside", command_beside, 1, "SERVER"},
    {"alternate", command_alternate, 6, "SERVER STREAM START BURST TRIPS SECONDS"},
    {"crowd", command_crowd, 4, "SERVER CONNECTIONS SECONDS steady|mixed"},
    {"writes", command_writes, 5, "matchd|redis PORT CONNECTIONS SESSIONS SECONDS"},
    {"forward", command_forward, 4, "OWNER_PORT OTHER_PORT SESSION TRIPS"},
    {"outage", command_outage, 2, "SERVERS SESSION"},
    {"spread", command_spread, 2, "SERVERS SESSIONS"},
    {"lobby", command_lobby, 2, "SERVER PLAYERS"},
    {"handoff", command_handoff, 2, "SERVER TRIPS"},
    {"expire", command_expire, 3, "SERVER STREAM delete|expire"},
};

int main(int count, char **arguments)
{
    for (const struct command *command = commands; command < commands + COUNT_OF(commands);
         command++) {
        if (count < 2 + command->argument_count || strcmp(arguments[1], command->name) != 0)
            continue;
        command->run(arguments + 2);
        if (fflush(stdout) != 0 || ferror(stdout))
            tool_fail("cannot write the output");
        return 0;
    }
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        fprintf(stderr, "usage: bench_tool %s %s\n", commands[i].name, commands[i].usage);
    return 2;
}
