/* Requests that follow the operations submitted so far. */
#ifndef CLIENT_LIB_STREAM_H
#define CLIENT_LIB_STREAM_H

#include "client/lib/exchange.h"

/* An Open that names a producer waits for the daemon's disk and fails with it, which a reader
 * should not. So a session that was opened without `create` is opened again here, when needed. */
bool stream_need_producer(struct matchd_client *client, struct matchd_error *error);

/* An older daemon would pass over weights, and a request for them, without a word. */
bool stream_need_weights(const struct matchd_client *client, struct matchd_error *error);

/* Moves the current batch, if any, to the outbox without writing it. */
bool stream_seal(struct matchd_client *client, struct matchd_error *error);

/* Sends the current batch and the call in one write, and waits for both. */
bool stream_call(struct matchd_client *client, struct call *call, struct matchd_error *error);

#endif
