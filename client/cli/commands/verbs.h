/* The verbs, each in the file of its name. They print their results to standard output. */
#ifndef CLIENT_CLI_COMMANDS_VERBS_H
#define CLIENT_CLI_COMMANDS_VERBS_H

#include "client/cli/commands/command.h"

command_request verb_join;
command_request verb_insert;
command_request verb_delete;
command_request verb_remove;
command_request verb_take;
command_request verb_reserve;
command_request verb_confirm;
command_request verb_release;
command_request verb_flush;
command_request verb_mate;
command_request verb_status;
command_request verb_pairs;
command_request verb_edges;
command_request verb_cover;
command_request verb_free;
command_request verb_stats;
command_request verb_verify;
command_request verb_maximize;
command_request verb_watch;
command_request verb_sessions;
command_request verb_drop;
command_request verb_nodes;

command_program verb_run;
command_program verb_send;
command_program verb_shell;
command_program verb_help;

#endif
