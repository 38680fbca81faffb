#ifndef CLIENT_LIB_SESSION_H
#define CLIENT_LIB_SESSION_H

#include "client/lib/client.h"

/* Naming a producer is a write, so a session that was only opened for reading gets one here,
 * before its first batch. */
bool session_need_producer(struct matchd_client *client, struct matchd_error *error);

#endif
