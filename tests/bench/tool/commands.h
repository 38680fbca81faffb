/* The commands of bench_tool. Each gets the arguments that the table in main.c lists for it. */
#ifndef TESTS_BENCH_TOOL_COMMANDS_H
#define TESTS_BENCH_TOOL_COMMANDS_H

void command_generate(char **arguments);
void command_export(char **arguments);
void command_renumber(char **arguments);
void command_check(char **arguments);

void command_matcher(char **arguments);
void command_blocks(char **arguments);
void command_misses(char **arguments);
void command_share(char **arguments);

void command_weigh(char **arguments);
void command_weight(char **arguments);
void command_weighted_share(char **arguments);
void command_weighted_blocks(char **arguments);

void command_round_trip(char **arguments);
void command_hub_trip(char **arguments);
void command_redis(char **arguments);
void command_beside(char **arguments);
void command_alternate(char **arguments);
void command_crowd(char **arguments);
void command_writes(char **arguments);

void command_forward(char **arguments);
void command_outage(char **arguments);
void command_spread(char **arguments);

void command_lobby(char **arguments);
void command_handoff(char **arguments);
void command_expire(char **arguments);

#endif
