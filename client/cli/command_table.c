#include "client/cli/command_table.h"

#include "client/cli/commands/verbs.h"

#define STREAM_GROUPS                                                                              \
    (GROUP_RESULTS | GROUP_PAIRS_FORMAT | GROUP_WEIGHTS | GROUP_INPUT | GROUP_SETTINGS |           \
     GROUP_MAXIMIZE)
#define ARGUMENTS(text, fewest, most)                                                              \
    .arguments = (text), .fewest_arguments = (fewest), .most_arguments = (most)

const struct command command_table[] = {
    {
        .name = "run",
        ARGUMENTS("FILE", 1, 1),
        .groups = STREAM_GROUPS,
        .summary = "match a file with a private daemon",
        .details = "Starts a matchd of its own, streams FILE to it (- is standard input), prints\n"
                   "the answer to each query, verifies the final matching and stops the daemon.\n"
                   "The format is detected, also within compression and archives.",
        .example = "run graph.txt --pairs pairs.tsv",
        .program = verb_run,
    },
    {
        .name = "send",
        ARGUMENTS("FILE", 1, 1),
        .groups = STREAM_GROUPS | GROUP_SEND | GROUP_SERVER,
        .summary = "stream a file into a session",
        .details = "Streams FILE (- is standard input) to a running daemon, prints the answer to\n"
                   "each query, and flushes at the end. It rides out a restart of the daemon, and\n"
                   "after an error or Ctrl-C says how much was applied.",
        .example = "--session lobby send contacts.csv --window 30d",
        .program = verb_send,
    },
    {
        .name = "join",
        ARGUMENTS("V...", 1, SIZE_MAX),
        .groups = GROUP_LIFETIME | GROUP_SETTINGS | GROUP_SERVER,
        .summary = "make vertices present",
        .details = "Each is present until it is removed or confirmed. With --for, it is removed\n"
                   "after that time unless it joins again.",
        .example = "join ann bob --for 30s --roster",
        .in_shell = true,
        .need = MAKES_SESSION,
        .request = verb_join,
    },
    {
        .name = "insert",
        ARGUMENTS("U V", 2, 2),
        .groups = GROUP_WEIGHT | GROUP_LIFETIME | GROUP_SETTINGS | GROUP_SERVER,
        .summary = "insert an edge",
        .details =
            "Returns once the daemon has accepted the edge. With --for, the edge is deleted\n"
            "after that time unless it is inserted again. Inserting a present edge only\n"
            "replaces or lifts its lifetime, and with --weight replaces its weight. A self\n"
            "loop changes nothing.",
        .example = "insert ann bob",
        .in_shell = true,
        .need = MAKES_SESSION,
        .request = verb_insert,
    },
    {
        .name = "delete",
        ARGUMENTS("U V", 2, 2),
        .groups = GROUP_SETTINGS | GROUP_SERVER,
        .summary = "delete an edge",
        .details = "Direction means nothing, and deleting an absent edge changes nothing.",
        .example = "delete ann bob",
        .need = MAKES_SESSION,
        .request = verb_delete,
    },
    {
        .name = "remove",
        ARGUMENTS("V", 1, 1),
        .groups = GROUP_SETTINGS | GROUP_SERVER,
        .summary = "remove a vertex",
        .details =
            "Deletes every edge of V, and undoes its join. Its mate is paired anew if it has\n"
            "a free neighbour.",
        .example = "remove ann",
        .need = MAKES_SESSION,
        .request = verb_remove,
    },
    {
        .name = "take",
        .groups = GROUP_TAKE | GROUP_PAIRS_FORMAT | GROUP_WEIGHTS | GROUP_SETTINGS | GROUP_SERVER,
        .summary = "take pairs out of the session",
        .details =
            "Reserves and confirms the oldest pairs, and prints u<TAB>v for each. Nobody else\n"
            "gets those vertices. If no pair comes in time, it prints nothing and exits 0.",
        .example = "take --count 10 --wait 30s",
        .in_shell = true,
        .need = MAKES_SESSION,
        .request = verb_take,
    },
    {
        .name = "reserve",
        .groups = GROUP_TAKE | GROUP_LEASE | GROUP_WEIGHTS | GROUP_SETTINGS | GROUP_SERVER,
        .summary = "hold pairs, to confirm or release them",
        .details =
            "Holds the oldest unreserved pairs, and prints id<TAB>u<TAB>v for each. They are\n"
            "offered again when the lease runs out. If no pair comes in time, it prints\n"
            "nothing and exits 0.",
        .example = "reserve --lease 10s --wait 30s",
        .in_shell = true,
        .need = MAKES_SESSION,
        .request = verb_reserve,
    },
    {
        .name = "confirm",
        ARGUMENTS("ID...", 1, SIZE_MAX),
        .groups = GROUP_SERVER,
        .summary = "remove the vertices of reserved pairs",
        .details =
            "Confirms each reservation that still stands. It names each that does not, says\n"
            "why, and exits 1. Repeating it is safe, and gives the same result.",
        .example = "confirm 1125899906842625",
        .takes_ids = true,
        .in_shell = true,
        .need = NEEDS_SESSION,
        .request = verb_confirm,
    },
    {
        .name = "release",
        ARGUMENTS("ID...", 1, SIZE_MAX),
        .groups = GROUP_RELEASE | GROUP_SERVER,
        .summary = "give reserved pairs back",
        .details =
            "Each pair is offered again, or with --decline its vertices look for others. It\n"
            "names each reservation that has ended otherwise, says how, and exits 1.",
        .example = "release 1125899906842625 --decline",
        .takes_ids = true,
        .in_shell = true,
        .need = NEEDS_SESSION,
        .request = verb_release,
    },
    {
        .name = "flush",
        .groups = GROUP_SERVER,
        .summary = "run the buffered updates now",
        .details = "Returns once the matching takes account of every accepted update.",
        .example = "flush",
        .in_shell = true,
        .need = NEEDS_SESSION,
        .request = verb_flush,
    },
    {
        .name = "mate",
        ARGUMENTS("V...", 1, SIZE_MAX),
        .groups = GROUP_MATE | GROUP_SERVER,
        .summary = "show the mates of vertices",
        .details = "Flushes, then prints vertex<TAB>mate for each vertex, with nothing after the\n"
                   "tab when it is free. An unknown vertex is free.",
        .example = "mate ann bob",
        .need = NEEDS_SESSION,
        .request = verb_mate,
    },
    {
        .name = "status",
        ARGUMENTS("V...", 1, SIZE_MAX),
        .groups = GROUP_SERVER,
        .summary = "show the states of vertices",
        .details = "Flushes, then prints vertex<TAB>state<TAB>mate for each vertex. The state is\n"
                   "absent, free, paired or reserved.",
        .example = "status ann bob",
        .in_shell = true,
        .need = NEEDS_SESSION,
        .request = verb_status,
    },
    {
        .name = "pairs",
        .groups = GROUP_PAIRS | GROUP_PAIRS_FORMAT | GROUP_WEIGHTS | GROUP_SERVER,
        .summary = "list the matching",
        .details = "Flushes, then prints u<TAB>v for each pair.",
        .example = "pairs --dot | neato -Tsvg > pairs.svg",
        .in_shell = true,
        .need = NEEDS_SESSION,
        .request = verb_pairs,
    },
    {
        .name = "edges",
        .groups = GROUP_WEIGHTS | GROUP_SERVER,
        .summary = "list the graph",
        .details = "Flushes, then prints u<TAB>v for each edge.",
        .example = "edges > graph.tsv",
        .in_shell = true,
        .need = NEEDS_SESSION,
        .request = verb_edges,
    },
    {
        .name = "cover",
        .groups = GROUP_SERVER,
        .summary = "list the matched vertices",
        .details = "Flushes, then prints each matched vertex. Together they touch every edge, and\n"
                   "are at most twice as many as the fewest vertices that do.",
        .example = "cover | wc -l",
        .in_shell = true,
        .need = NEEDS_SESSION,
        .request = verb_cover,
    },
    {
        .name = "free",
        .groups = GROUP_SERVER,
        .summary = "list the vertices that wait for a mate",
        .details = "Flushes, then prints each vertex that has joined or has an edge, but no mate.",
        .example = "free | wc -l",
        .in_shell = true,
        .need = NEEDS_SESSION,
        .request = verb_free,
    },
    {
        .name = "stats",
        .groups = GROUP_SERVER,
        .summary = "show a session's figures and settings",
        .details = "Forces no phase: vertices, edges and pairs leave out the pending updates.",
        .example = "stats --json",
        .in_shell = true,
        .need = NEEDS_SESSION,
        .request = verb_stats,
    },
    {
        .name = "verify",
        .groups = GROUP_SERVER,
        .summary = "check the matching from scratch",
        .details = "Has the daemon check that the matching is valid and maximal. The exit status\n"
                   "is 1 if it is not. In a weighted session it also proves half the best weight.",
        .example = "verify",
        .in_shell = true,
        .need = NEEDS_SESSION,
        .request = verb_verify,
    },
    {
        .name = "maximize",
        .groups = GROUP_MAXIMIZE | GROUP_SERVER,
        .summary = "grow the matching to a maximum one",
        .details =
            "Partners may change, but no matched vertex becomes free. Says whether the\n"
            "result is proven maximum. A weighted session gets the greatest weight instead,\n"
            "which may free vertices.",
        .example = "maximize --time-limit 5",
        .in_shell = true,
        .need = NEEDS_SESSION,
        .request = verb_maximize,
    },
    {
        .name = "watch",
        .groups = GROUP_WEIGHTS | GROUP_SERVER,
        .summary = "follow the pairs as they change",
        .details = "Prints +<TAB>u<TAB>v for each current pair. Then, after each phase, prints\n"
                   "-<TAB>u<TAB>v for each pair that parted and +<TAB>u<TAB>v for each new one.\n"
                   "After a restart of the daemon it prints the net changes, and goes on.",
        .example = "--session lobby watch",
        .need = NEEDS_SESSION,
        .request = verb_watch,
    },
    {
        .name = "sessions",
        .groups = GROUP_SERVER,
        .summary = "list the named sessions",
        .details = "Prints one name a line. A terminal and --json get their figures too.",
        .example = "sessions --json",
        .in_shell = true,
        .need = NEEDS_DAEMON,
        .request = verb_sessions,
    },
    {
        .name = "drop",
        ARGUMENTS("[NAME]", 0, 1),
        .groups = GROUP_SERVER,
        .summary = "delete a session",
        .details = "Deletes the session NAME, or else the chosen one, with its graph, for good.",
        .example = "drop lobby",
        .need = NEEDS_DAEMON,
        .request = verb_drop,
    },
    {
        .name = "nodes",
        .groups = GROUP_SERVER,
        .summary = "list the nodes of a cluster",
        .details =
            "Prints ADDRESS<TAB>STATE<TAB>SESSIONS for each live node. The state is serving\n"
            "or stopping, and SESSIONS counts those that the node owns.",
        .example = "--server a.example:7621,b.example:7621 nodes",
        .need = NEEDS_DAEMON,
        .request = verb_nodes,
    },
    {
        .name = "shell",
        .groups = GROUP_SETTINGS | GROUP_SERVER,
        .summary = "type operations and see their answers",
        .details = "Takes the native stream with line editing and history. Type help in it for\n"
                   "what else it understands.",
        .example = "--session lobby shell",
        .program = verb_shell,
    },
    {
        .name = "help",
        ARGUMENTS("[COMMAND]", 0, 1),
        .groups = GROUP_SERVER,
        .summary = "explain a command",
        .details = "Lists the commands, or shows the options of one.",
        .example = "help run",
        .program = verb_help,
    },
    {0},
};
