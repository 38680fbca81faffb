/* The configuration file: lines of `name = value`, named as the flags are. */
#ifndef DAEMON_CONFIG_H
#define DAEMON_CONFIG_H

#include "daemon/options.h"

/* Relative paths start at the file's directory, except that certificates, keys and tokens
 * start at $CREDENTIALS_DIRECTORY when systemd sets it. Errors are FILE:LINE: cause. */
bool config_read(const char *path, struct options *options, struct error *error);

#endif
