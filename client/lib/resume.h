/* Making a connection ready for requests, at first and after a break. */
#ifndef CLIENT_LIB_RESUME_H
#define CLIENT_LIB_RESUME_H

#include "client/lib/client.h"

/* Connects and says hello. */
bool resume_connect(struct matchd_client *client, struct error *error);

/* `error` holds the cause of a break. Connects again, reopens the session and checks that the
 * outbox can be sent again with nothing lost or applied twice. */
bool resume_after_break(struct matchd_client *client, struct error *error);

/* Whether the session needs a producer before it sends a batch. A read-only token may name none:
 * its batches go unnumbered, and are refused. */
bool resume_lacks_producer(const struct matchd_client *client, const struct session *session);

/* Gives the session a temporary producer with a random name. */
bool resume_make_up_producer(struct session *session, struct error *error);

/* Notes what a later reopening is checked against, while no batch is in flight. */
void resume_note_opened(struct session *session, const wire_opened *opened);

/* The request that opens the session without changing it. It borrows the names. */
wire_open resume_open_request(const struct session *session);

#endif
