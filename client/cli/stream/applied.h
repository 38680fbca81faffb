/* Saying how much of its file a send has applied, when an error or a signal stops it. */
#ifndef CLIENT_CLI_STREAM_APPLIED_H
#define CLIENT_CLI_STREAM_APPLIED_H

#include "client/cli/connection/connection.h"

/* From now on SIGINT, SIGTERM and SIGHUP report before they end the process. */
void applied_catch_signals(void);

/* For once operations may be sent. A signal then leaves the caller a moment to notice it and to
 * get the last acknowledgements. NULL ends that, and must come before the connection closes. */
void applied_track(const struct connection *connection);

/* The signal that has come, or 0. */
int applied_signal(void);

/* Writes the figures to standard error. */
void applied_report(void);

#endif
