/* A client set up from the options and the environment, whose errors say what to do next. */
#ifndef CLIENT_CLI_CONNECTION_CONNECTION_H
#define CLIENT_CLI_CONNECTION_CONNECTION_H

#include "client/cli/connection/private_daemon.h"
#include "client/cli/options/options.h"

/* Set `options` and zero the rest. */
struct connection {
    const struct options *options;
    struct private_daemon *daemon; /* if set, it is the one to connect to, and is owned */
    struct matchd_client *client;
    struct matchd_error failure; /* for calls of the library to fill */
    uint64_t produced; /* the operations that the session had from the producer, when opened */
    bool weighted;     /* the open session is */
};

bool connection_connect(struct connection *connection, struct error *error);

/* Opens the session that the user chose, or a private one on a private daemon. The name is
 * filled in here, and so are the user's settings unless `session` has some. */
bool connection_open(struct connection *connection, struct matchd_session_options session,
                     struct error *error);

/* The same for work that may need weights, which then creates no session without them. */
bool connection_open_for(struct connection *connection, struct matchd_session_options session,
                         bool needs_weights, struct error *error);

/* Fails, with advice, unless the open session is weighted. */
bool connection_check_weighted(const struct connection *connection, struct error *error);

/* The name of the session that the user chose. */
const char *connection_session(const struct connection *connection);

/* Turns `failure` into an error with advice, and returns false. */
bool connection_fail(const struct connection *connection, struct error *error);

/* Also stops a private daemon, and shows what it wrote if the last failure was its doing. */
void connection_close(struct connection *connection);

#endif
