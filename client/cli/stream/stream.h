/* Streams a file to a daemon: the work of run and send. */
#ifndef CLIENT_CLI_STREAM_STREAM_H
#define CLIENT_CLI_STREAM_STREAM_H

#include "client/cli/options/options.h"

/* With `is_private`, it starts a daemon of its own. Returns the exit status. */
int stream_file(const struct options *options, bool is_private);

#endif
