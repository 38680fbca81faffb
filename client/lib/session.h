/* Opening, dropping and describing sessions. */
#ifndef CLIENT_LIB_SESSION_H
#define CLIENT_LIB_SESSION_H

#include "client/lib/client.h"

/* An Open that names a producer waits for the daemon's disk and fails with it, which a reader
 * should not. So a session that was opened without `create` is opened again here, when needed. */
bool session_need_producer(struct matchd_client *client, struct matchd_error *error);

#endif
