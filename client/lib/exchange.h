/* The client's one loop. It receives whenever it waits to send, so neither side can block the
 * other, and it rides out breaks. These functions report as the public ones do. */
#ifndef CLIENT_LIB_EXCHANGE_H
#define CLIENT_LIB_EXCHANGE_H

#include "client/lib/client.h"

/* A call whose request still needs its body: call.request.flush = &flush. */
#define EXCHANGE_CALL(request_body, response_body, taker, taker_context)                           \
    ((struct call){.request = {.base = PROTOBUF_C_MESSAGE_INIT(&matchd__v1__request__descriptor),  \
                               .body_case = WIRE_REQUEST(request_body)},                           \
                   .expected = WIRE_RESPONSE(response_body),                                       \
                   .take = (taker),                                                                \
                   .context = (taker_context)})

/* Fails if the client has ended. */
bool exchange_check(const struct matchd_client *client, struct matchd_error *error);

/* Gets over a break that came while the client was idle, before its next batch is numbered. */
bool exchange_look_for_break(struct matchd_client *client, struct matchd_error *error);

/* Writes the whole outbox, waits until there is room for another batch, and takes what has come.
 * No frame is left half written, since the daemon gives a frame only so much time. */
bool exchange_send(struct matchd_client *client, struct matchd_error *error);

/* Waits until every request has its response, and every batch its acknowledgement. */
bool exchange_drain(struct matchd_client *client, struct matchd_error *error);

/* Queues the call behind the batches in the outbox, and drains. */
bool exchange_call(struct matchd_client *client, struct call *call, struct matchd_error *error);

/* exchange_call for an Open, with nothing else owed. It follows a redirect, and leaves the old
 * connection only once the session is open on the new one. */
bool exchange_open(struct matchd_client *client, struct call *call, struct matchd_error *error);

/* matchd_wait, with the outbox written. */
enum matchd_event exchange_wait(struct matchd_client *client, int descriptor, int64_t deadline,
                                struct matchd_error *error);

#endif
