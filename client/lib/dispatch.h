/* What each response, or the loss of the connection, means for the requests in flight. */
#ifndef CLIENT_LIB_DISPATCH_H
#define CLIENT_LIB_DISPATCH_H

#include "client/lib/client.h"

/* A failure here ends the client, unless it is MATCHD_ERROR_DISCONNECTED, which asks for a break.
 * A request's refusal is only noted, in client->refusal. */
bool dispatch_response(struct matchd_client *client, const wire_response *response,
                       struct error *error);

/* Gives up what must not be sent again on a new connection. */
void dispatch_break(struct matchd_client *client);

/* Forgets the first refused batch and every request after it. */
void dispatch_discard_refused(struct matchd_client *client);

#endif
