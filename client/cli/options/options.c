#include "client/cli/options/options.h"

#include "client/cli/options/values.h"

#define OPTION(option_group, option_name, option_value, parser, member, option_help)               \
    .group = GROUP_##option_group, .name = (option_name), .value = (option_value),                 \
    .parse = values_##parser, .offset = offsetof(struct options, member), .help = (option_help)

const struct option_entry option_table[] = {
    {OPTION(RESULTS, "pairs", "OUT", text, pairs, "write the final pairs; - is standard output")},
    {OPTION(RESULTS, "stats", "OUT", text, stats, "write the final figures as JSON")},
    {OPTION(RESULTS, "timeline", "OUT", text, timeline, "write time, edges and pairs as CSV")},
    {OPTION(RESULTS, "step", "S", text, reader.step,
            "the step of the timeline (default: the window)")},
    {OPTION(RESULTS, "maximize", NULL, flag, maximize, "end by growing the matching to a maximum")},
    {OPTION(RESULTS, "check", NULL, flag, check, "only read the file, and say what it holds")},

    {OPTION(INPUT, "format", "NAME", text, reader.format,
            "native, seq, edges, konect, mtx, metis or dimacs")},
    {OPTION(INPUT, "columns", "LIST", text, reader.columns,
            "u=A,v=B,time=C,op=D, by name or number from 1")},
    {OPTION(INPUT, "window", "W", text, reader.window,
            "delete an edge W after its last record: 500, 30d")},
    {OPTION(INPUT, "bipartite", NULL, flag, reader.bipartite,
            "keep the two columns apart, as L<id> and R<id>")},
    {OPTION(INPUT, "separator", "NAME", text, reader.separator,
            "blank, tab, comma, semicolon or bar")},
    {OPTION(INPUT, "header", "yes|no", text, reader.header,
            "whether the first row names the columns")},
    {OPTION(INPUT, "skip-lines", "N", text, reader.skip_lines, "pass over N lines at the start")},
    {OPTION(INPUT, "encoding", "NAME", text, reader.encoding,
            "the file's encoding, such as windows-1252")},
    {OPTION(INPUT, "date-order", "dmy|mdy", text, reader.date_order,
            "how to read a date such as 03/04/2020")},
    {OPTION(INPUT, "dynamic", "yes|no", text, reader.dynamic,
            "whether -1 deletes in a KONECT file")},

    {OPTION(SETTINGS, "matcher", "NAME", matcher, settings.matcher,
            "lookahead (the default), paper or paper-matrix")},
    {OPTION(SETTINGS, "vertex-bound", "N", count, settings.vertex_bound,
            "all vertices are numbers below N")},
    {OPTION(SETTINGS, "max-block", "N|off", cap, settings.max_block,
            "the most updates in one phase")},
    {OPTION(SETTINGS, "linger", "MS|off", linger, settings,
            "how long a query waits for its block to fill")},
    {OPTION(SETTINGS, "improve", NULL, on, settings.improve,
            "keep the matching near a maximum one")},
    {OPTION(SETTINGS, "no-improve", NULL, off, settings.improve, "turn that off again")},

    {OPTION(MATE, "stale", NULL, flag, stale, "answer from the last phase, and force none")},
    {OPTION(PAIRS, "dot", NULL, flag, dot, "write the graph for Graphviz, its pairs marked")},
    {OPTION(MAXIMIZE, "time-limit", "SECONDS", duration, time_limit_ms,
            "stop maximizing then, and keep the gain")},

    {OPTION(SERVER, "server", "HOST:PORT", address, server,
            "default: $MATCHD_SERVER, or " MATCHD_DEFAULT_SERVER)},
    {OPTION(SERVER, "session", "NAME", session, session,
            "default: $MATCHD_SESSION, or \"default\"")},
    {OPTION(SERVER, "tls", NULL, flag, tls, "use TLS, and verify the daemon's certificate")},
    {OPTION(SERVER, "tls-ca", "FILE", text, tls_ca, "use TLS, and trust the certificates in FILE")},
    {OPTION(SERVER, "token-file", "FILE", text, token_file,
            "read the token from FILE, not $MATCHD_TOKEN")},
    {OPTION(SERVER, "retry", "SECONDS", duration, retry_ms,
            "keep reconnecting this long (default: 30)")},

    {OPTION(GENERAL, "timeout", "SECONDS", duration, timeout_ms,
            "the time allowed for connecting (default: 10)")},
    {OPTION(GENERAL, "response-timeout", "SECONDS", duration, response_timeout_ms,
            "give up on a daemon that is silent this long")},
    {OPTION(GENERAL, "json", NULL, flag, json, "write JSON to standard output")},
    {OPTION(GENERAL, "quiet", NULL, flag, quiet, "show no summary and no progress"), .letter = 'q'},
    {OPTION(GENERAL, "help", NULL, flag, help, "show this help"), .letter = 'h'},
    {OPTION(GENERAL, "version", NULL, flag, version, "show the version")},
    {0},
};
