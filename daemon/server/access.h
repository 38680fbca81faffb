/* The certificate and the tokens, which are loaded and replaced together. */
#ifndef DAEMON_SERVER_ACCESS_H
#define DAEMON_SERVER_ACCESS_H

#include "daemon/server/options.h"
#include "daemon/server/tls.h"
#include "daemon/server/tokens.h"

/* Each is NULL when it is not required of clients. */
struct access {
    SSL_CTX *tls;
    struct tokens *tokens;
};

/* Reads the files that the options name. On failure, `access` stays as it was. */
bool access_load(struct access *access, const struct options *options, struct heap *heap,
                 struct error *error);

void access_release(struct access *access);

#endif
