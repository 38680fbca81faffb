#include "daemon/options.h"

#include <string.h>
#include <strings.h>

#include "daemon/base/clock.h"
#include "daemon/machine.h"
#include "daemon/store/sqlite/sqlite.h"
#include "proto/duration.h"
#include "proto/name.h"

#define FIELD(name) offsetof(struct options, name)
#define DECODE_PER_FRAME_BYTE 4

/* Far more than can run at once, so that a short phase need not queue behind long searches. */
#define WORKERS_PER_PROCESSOR 8

const struct setting options_settings[] = {
    {"listen", SETTING_ADDRESSES, FIELD(listen), .operand = "HOST:PORT",
     .help = "serve here; may be repeated (default 127.0.0.1:7621)"},
    {"state-dir", SETTING_PATH, FIELD(state_directory), .operand = "DIR",
     .help = "keep named sessions here; without it, nothing is kept"},
    {"sync", SETTING_SYNC, FIELD(sync_always), "always", .operand = "always|periodic",
     .help = "when batches are forced to disk"},
    {"store", SETTING_TEXT, FIELD(store), .operand = "URL",
     .help = "keep them in PostgreSQL instead, as a node of a cluster"},
    {"store-password-file", SETTING_CREDENTIAL, FIELD(store_password_file), .operand = "FILE",
     .help = "its password, in the form of .pgpass"},
    {"store-timeout", SETTING_TIME, FIELD(store_timeout), "60s", "1ms", "24h", "TIME",
     "time that a request waits for the database or an owner"},
    {"advertise", SETTING_ADDRESS, FIELD(advertise), .operand = "HOST:PORT",
     .help = "where nodes and clients reach this node (default --listen)"},
    {"node-lease", SETTING_TIME, FIELD(node_lease), "5s", "50ms", "1h", "TIME",
     "time for which a silent node keeps its sessions"},
    {"unload-after", SETTING_TIME, FIELD(unload_after), "60s", "1ms", "24h", "TIME",
     "time for which a node keeps an unused session in memory"},
    {"tls-cert", SETTING_CREDENTIAL, FIELD(tls_certificate), .operand = "FILE",
     .help = "require TLS, with this PEM certificate chain"},
    {"tls-key", SETTING_CREDENTIAL, FIELD(tls_key), .operand = "FILE",
     .help = "the certificate's PEM private key"},
    {"token-file", SETTING_CREDENTIAL, FIELD(token_file), .operand = "FILE",
     .help = "require one of the tokens in this file"},
    {"insecure", SETTING_SWITCH, FIELD(insecure), .operand = "",
     .help = "serve beyond loopback without TLS and tokens"},
    {"metrics", SETTING_ADDRESSES, FIELD(metrics), .operand = "HOST:PORT",
     .help = "serve /metrics and /health over HTTP here"},
    {"log-level", SETTING_LEVEL, FIELD(log_level), "info", .operand = "LEVEL",
     .help = "error, warning, info or debug"},
    {"workers", SETTING_COUNT, FIELD(workers), NULL, "1", "1024", "N",
     "threads for big phases (default 8 a processor)"},
    {"max-frame", SETTING_SIZE, FIELD(max_frame), "8M", "1K", "1G", "SIZE", "the longest request"},
    {"max-decode", SETTING_SIZE, FIELD(max_decode), NULL, "1K", "64G", "SIZE",
     "memory to decode one request (default 4 times --max-frame)"},
    {"max-connections", SETTING_COUNT, FIELD(max_connections), "10000", "1", "1000000", "N",
     "clients at one time"},
    {"max-sessions", SETTING_COUNT, FIELD(max_sessions), "20000", "1", "100000000", "N",
     "sessions, private ones included"},
    {"max-lookahead", SETTING_SIZE, FIELD(max_lookahead), "256M", "1K", "1T", "SIZE",
     "memory for one block of one session"},
    {"max-output", SETTING_SIZE, FIELD(max_output), "16M", "1K", "1T", "SIZE",
     "unread responses for one client"},
    {"max-memory", SETTING_SIZE, FIELD(max_memory), NULL, "1M", "1024T", "SIZE",
     "memory for the whole daemon (default half of what there is)"},
    {"hello-timeout", SETTING_TIME, FIELD(hello_timeout), "10s", "1ms", "24h", "TIME",
     "time for a new client to finish its hello"},
    {"frame-timeout", SETTING_TIME, FIELD(frame_timeout), "60s", "1ms", "24h", "TIME",
     "time for a client to finish a request"},
};

/* A word and what it stands for. Lists of them end with an empty entry. */
struct word {
    const char *text;
    uint64_t value;
};

#define KIB UINT64_C(1024)
#define MIB (KIB * KIB)

static const struct word no_units[] = {{"", 1}, {0}};
static const struct word size_units[] = {
    {"", 1},         {"K", KIB},       {"KB", KIB},     {"M", MIB},       {"MB", MIB},
    {"G", KIB *MIB}, {"GB", KIB *MIB}, {"T", MIB *MIB}, {"TB", MIB *MIB}, {0}};
static const struct word switches[] = {{"yes", 1},   {"true", 1}, {"on", 1}, {"no", 0},
                                       {"false", 0}, {"off", 0},  {0}};
static const struct word syncs[] = {{"always", 1}, {"periodic", 0}, {0}};
static const struct word levels[] = {{"error", LEVEL_ERROR},
                                     {"warning", LEVEL_WARNING},
                                     {"info", LEVEL_INFO},
                                     {"debug", LEVEL_DEBUG},
                                     {0}};

/* The choices or units of each kind, and how a message describes them. */
static const struct {
    const struct word *words;
    const char *expected;
} grammar[] = {
    [SETTING_SWITCH] = {switches, "yes or no"},
    [SETTING_SYNC] = {syncs, "always or periodic"},
    [SETTING_LEVEL] = {levels, "error, warning, info or debug"},
    [SETTING_COUNT] = {no_units, "a whole number"},
    [SETTING_SIZE] = {size_units, "a size, such as 65536, 512K, 8M or 2G,"},
    [SETTING_TIME] = {NULL, "a time, such as 500ms, 1.5s or 2m,"},
};

static bool find_word(const struct word *words, const char *text, uint64_t *value)
{
    for (; words->text != NULL; words++) {
        if (strcasecmp(words->text, text) == 0) {
            *value = words->value;
            return true;
        }
    }
    return false;
}

static bool parse_quantity(enum setting_kind kind, const char *text, uint64_t *value)
{
    if (kind == SETTING_TIME)
        return duration_parse_nanoseconds(text, CLOCK_SECOND, value);

    size_t digits = strspn(text, "0123456789");
    uint64_t unit;

    return name_parse_number(text, digits, value) &&
           find_word(grammar[kind].words, text + digits, &unit) &&
           !__builtin_mul_overflow(*value, unit, value);
}

static bool set_quantity(uint64_t *field, const struct setting *setting, const char *text,
                         struct error *error)
{
    enum setting_kind kind = setting->kind;
    uint64_t value;
    uint64_t least;
    uint64_t most;

    if (!parse_quantity(kind, text, &value) || !parse_quantity(kind, setting->least, &least) ||
        !parse_quantity(kind, setting->most, &most) || value < least || value > most)
        return error_set(error, ERROR_INVALID, "\"%s\" is not %s from %s to %s", text,
                         grammar[setting->kind].expected, setting->least, setting->most);
    *field = value;
    return true;
}

static bool set_choice(void *field, enum setting_kind kind, const char *text, struct error *error)
{
    uint64_t value;

    if (!find_word(grammar[kind].words, text, &value))
        return error_set(error, ERROR_INVALID, "\"%s\" is not %s", text, grammar[kind].expected);
    if (kind == SETTING_LEVEL)
        *(enum log_level *)field = (enum log_level)value;
    else
        *(bool *)field = value != 0;
    return true;
}

static bool set_text(char *field, const char *what, const char *text, struct error *error)
{
    size_t length = strlen(text);

    if (length == 0 || length >= PATH_MAX)
        return error_set(error, ERROR_INVALID, "the %s is %s", what, length ? "too long" : "empty");
    memcpy(field, text, length + 1);
    return true;
}

static bool add_address(struct addresses *addresses, const char *text, struct error *error)
{
    if (addresses->count == OPTIONS_MAX_ADDRESSES)
        return error_set(error, ERROR_INVALID, "more than %d addresses", OPTIONS_MAX_ADDRESSES);
    if (!address_parse(text, &addresses->items[addresses->count], error))
        return false;
    addresses->count++;
    return true;
}

static bool set_address(char *field, const char *text, struct error *error)
{
    struct address address;

    return address_parse(text, &address, error) && set_text(field, "address", text, error);
}

static void *field_of(struct options *options, const struct setting *setting)
{
    return (char *)options + setting->offset;
}

bool options_set(struct options *options, const struct setting *setting, const char *text,
                 struct error *error)
{
    void *field = field_of(options, setting);

    switch (setting->kind) {
    case SETTING_ADDRESSES:
        return add_address(field, text, error);
    case SETTING_ADDRESS:
        return set_address(field, text, error);
    case SETTING_TEXT:
        return set_text(field, "value", text, error);
    case SETTING_PATH:
    case SETTING_CREDENTIAL:
        return set_text(field, "path", text, error);
    case SETTING_SWITCH:
    case SETTING_SYNC:
    case SETTING_LEVEL:
        return set_choice(field, setting->kind, text, error);
    default:
        return set_quantity(field, setting, text, error);
    }
}

void options_clear(struct options *options, const struct setting *setting)
{
    if (setting->kind == SETTING_ADDRESSES)
        ((struct addresses *)field_of(options, setting))->count = 0;
}

void options_init(struct options *options)
{
    struct error unused;

    *options = (struct options){0};
    for (size_t i = 0; i < OPTIONS_SETTINGS; i++) {
        if (options_settings[i].initial != NULL)
            options_set(options, &options_settings[i], options_settings[i].initial, &unused);
    }
}

bool options_complete(struct options *options, struct error *error)
{
    if (options->workers == 0)
        options->workers = WORKERS_PER_PROCESSOR * machine_processors();
    if (options->max_decode == 0)
        options->max_decode = DECODE_PER_FRAME_BYTE * options->max_frame;
    if (options->max_memory == 0)
        options->max_memory = machine_memory("") / 2;
    if ((options->tls_certificate[0] == '\0') != (options->tls_key[0] == '\0'))
        return error_set(error, ERROR_INVALID, "--tls-cert and --tls-key must be given together");
    if (options->store[0] != '\0' && !options->sync_always)
        return error_set(
            error, ERROR_INVALID,
            "--sync periodic is for --state-dir; with --store, every commit is synced");
    /* The systemd unit always gives a directory, and a file must be able to overrule that. */
    if (options->store[0] != '\0')
        options->state_directory[0] = '\0';
    if (options->state_directory[0] != '\0' && options->max_frame > SQLITE_STORE_MAX_MIB * MIB)
        return error_set(error, ERROR_INVALID,
                         "--max-frame can be at most %dM with --state-dir, since SQLite stores "
                         "no longer request",
                         SQLITE_STORE_MAX_MIB);
    return true;
}

void options_describe(FILE *out)
{
    for (size_t i = 0; i < OPTIONS_SETTINGS; i++) {
        const struct setting *setting = &options_settings[i];
        char usage[64];

        snprintf(usage, sizeof usage, "--%s %s", setting->name, setting->operand);
        fprintf(out, "  %-23s %s", usage, setting->help);
        if (setting->initial != NULL)
            fprintf(out, " (default %s)", setting->initial);
        fputc('\n', out);
    }
}
