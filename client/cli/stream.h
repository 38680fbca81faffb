/* The run and send commands, which stream a file to a daemon. Both return the exit status. */
#ifndef CLIENT_CLI_STREAM_H
#define CLIENT_CLI_STREAM_H

#include "client/cli/options.h"

int stream_run(const struct options *options);
int stream_send(const struct options *options);

#endif
