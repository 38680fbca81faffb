/* Resuming a file under --producer.
 *
 * A session remembers only how many operations a producer has sent. To tell one file from another,
 * the first send also leaves a mark there: a second producer, which sends one flush, and is named
 * after a hash of the producer's name and the file's first operations. */
#ifndef CLIENT_CLI_STREAM_PRODUCER_H
#define CLIENT_CLI_STREAM_PRODUCER_H

#include "client/cli/connection/connection.h"
#include "client/cli/stream/input.h"

/* For a session that was just opened as the producer, and must be opened so again afterwards.
 * Passes over the operations that it has, or marks it if it has none. `error` stays as it is if
 * the input is at fault. */
bool producer_resume(struct connection *connection, struct input *input, struct error *error);

#endif
