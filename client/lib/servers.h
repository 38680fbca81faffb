/* Which of the client's servers to use, and when to leave one that has fallen silent. */
#ifndef CLIENT_LIB_SERVERS_H
#define CLIENT_LIB_SERVERS_H

#include "client/lib/client.h"

/* Connects the client's link and says hello. A lone server has until `deadline`. Several are tried
 * once each, the one that the link last led to after the others. */
bool servers_connect(struct matchd_client *client, int64_t deadline, struct error *error);

/* Notes who is now at the other end of the client's link. */
void servers_note_greeting(struct matchd_client *client, const struct greeting *greeting);

/* The deadline for a hello, starting now, to a node that the client can do without. */
int64_t servers_patience(const struct matchd_client *client);

/* When to probe if a silence starts now: never, for a lone daemon that is no node. */
int64_t servers_first_probe(const struct matchd_client *client);

/* Says hello to the daemon of a silent link on a second connection, and sets when to do so next.
 * Fails with MATCHD_ERROR_DISCONNECTED if the link is better given up. */
bool servers_probe(struct matchd_client *client, struct link *link, int64_t *next,
                   struct error *error);

#endif
