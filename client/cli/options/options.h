/* The options of matchctl: one table, from which both parsing and help work. */
#ifndef CLIENT_CLI_OPTIONS_OPTIONS_H
#define CLIENT_CLI_OPTIONS_OPTIONS_H

#include "client/cli/output/pairs_format.h"
#include "client/formats/reader.h"
#include "client/lib/matchd.h"

/* A command takes whole groups of options. */
enum option_group {
    GROUP_RESULTS = 1 << 0,
    GROUP_INPUT = 1 << 1,
    GROUP_SETTINGS = 1 << 2,
    GROUP_MATE = 1 << 3,
    GROUP_PAIRS = 1 << 4,
    GROUP_MAXIMIZE = 1 << 5,
    GROUP_SERVER = 1 << 6,
    GROUP_GENERAL = 1 << 7,
    GROUP_LIFETIME = 1 << 8,
    GROUP_TAKE = 1 << 9,
    GROUP_LEASE = 1 << 10,
    GROUP_RELEASE = 1 << 11,
    GROUP_PAIRS_FORMAT = 1 << 12,
    GROUP_SEND = 1 << 13,
    GROUP_WEIGHT = 1 << 14,
    GROUP_WEIGHTS = 1 << 15,
};

/* What the command line asks for. Zero means "not given"; strings are borrowed. */
struct options {
    const struct command *commands; /* the whole table, for help and the shell */
    char **arguments;               /* those after the command */
    size_t argument_count;

    const char *server;
    const char *session;
    const char *tls_ca;
    const char *token_file;
    bool tls;
    int32_t timeout_ms;
    int32_t response_timeout_ms;
    int32_t retry_ms;

    struct matchd_settings settings;
    struct reader_options reader;
    const char *pairs;
    const char *stats;
    const char *timeline;
    const char *plot;
    const char *producer;
    enum pairs_format pairs_format;
    bool check;
    bool maximize;
    int32_t time_limit_ms;

    uint32_t lifetime_ms;
    double weight;
    uint32_t count;
    uint32_t lease_ms;
    int32_t wait_ms;
    bool decline;

    bool weights; /* show them */
    bool stale;
    bool dot;
    bool json;
    bool quiet;
    bool help;
    bool version;
};

struct option_entry {
    const char *name;  /* without its dashes */
    const char *value; /* what help calls its value, or NULL if it takes none */
    const char *help;
    /* Sets the member of struct options that lies at `offset`. */
    bool (*parse)(void *member, const char *value, struct error *error);
    size_t offset;
    enum option_group group;
    char letter; /* its short form, if any */
};

/* Ends with an entry that has no name. */
extern const struct option_entry option_table[];

#endif
