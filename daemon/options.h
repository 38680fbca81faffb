/* The daemon's settings. One table describes them to the command line, the configuration
 * file and --help. */
#ifndef DAEMON_OPTIONS_H
#define DAEMON_OPTIONS_H

#include <limits.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

#include "daemon/base/log.h"
#include "proto/address.h"

#define OPTIONS_MAX_ADDRESSES 16

struct addresses {
    struct address items[OPTIONS_MAX_ADDRESSES];
    size_t count;
};

/* A path that was not given is empty. Sizes are in bytes and times in nanoseconds. */
struct options {
    struct addresses listen;
    struct addresses metrics;
    char state_directory[PATH_MAX];
    char store[PATH_MAX]; /* may hold a password */
    char store_password_file[PATH_MAX];
    char advertise[PATH_MAX];
    char tls_certificate[PATH_MAX];
    char tls_key[PATH_MAX];
    char token_file[PATH_MAX];
    bool sync_always;
    bool insecure;
    enum log_level log_level;
    uint64_t workers;
    uint64_t max_frame;
    uint64_t max_decode;
    uint64_t max_connections;
    uint64_t max_sessions;
    uint64_t max_lookahead;
    uint64_t max_output;
    uint64_t max_memory;
    uint64_t hello_timeout;
    uint64_t frame_timeout;
    uint64_t store_timeout;
    uint64_t node_lease;
    uint64_t unload_after;
    /* A setting whose relative path is none of the credentials of matchd.service, or NULL. */
    const char *not_handed_over;
};

enum setting_kind {
    SETTING_ADDRESSES, /* each use adds one */
    SETTING_ADDRESS,
    SETTING_TEXT,
    SETTING_PATH,
    SETTING_CREDENTIAL, /* a path that systemd may provide */
    SETTING_SWITCH,
    SETTING_SYNC,
    SETTING_LEVEL,
    SETTING_COUNT,
    SETTING_SIZE,
    SETTING_TIME,
};

struct setting {
    const char *name;
    enum setting_kind kind;
    size_t offset;       /* in struct options */
    const char *initial; /* NULL for none, or for one that options_complete works out */
    const char *least;   /* of a number */
    const char *most;
    const char *operand;
    const char *help;
};

#define OPTIONS_SETTINGS 25
extern const struct setting options_settings[OPTIONS_SETTINGS];

void options_init(struct options *options);

/* The error does not name the setting, since a flag and a key are spelled differently. */
bool options_set(struct options *options, const struct setting *setting, const char *text,
                 struct error *error);

/* Forgets the addresses that a setting has gathered. Others need no clearing. */
void options_clear(struct options *options, const struct setting *setting);

/* Works out the defaults that depend on the machine or on other settings, and checks that
 * the settings agree. */
bool options_complete(struct options *options, struct error *error);

void options_describe(FILE *out);

#endif
