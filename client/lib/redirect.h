/* Opening a session that another node may own. Both functions return the Opened response for the
 * caller to free, with the client's link now leading to the session. A failure leaves the client
 * with the link that it had. */
#ifndef CLIENT_LIB_REDIRECT_H
#define CLIENT_LIB_REDIRECT_H

#include "client/lib/client.h"

/* Sends the Open on the client's link, which has only said hello, and follows a redirect. */
wire_response *redirect_open(struct matchd_client *client, wire_request *open, int64_t deadline,
                             struct error *error);

/* Sends the Open to `owner`. If that cannot be done, has the client's node forward it, which also
 * waits for a dead owner's successor. */
wire_response *redirect_follow(struct matchd_client *client, wire_request *open,
                               struct address owner, int64_t deadline, struct error *error);

#endif
