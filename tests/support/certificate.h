/* Certificates for TLS tests, made by the openssl command. */
#ifndef TESTS_SUPPORT_CERTIFICATE_H
#define TESTS_SUPPORT_CERTIFICATE_H

#include "tests/support/scratch.h"

#define CERTIFICATE_LOOPBACK "DNS:localhost,IP:127.0.0.1,IP:::1"

/* The paths of NAME.crt and NAME.key in the scratch directory, both PEM. */
struct certificate {
    const char *path;
    const char *key_path;
};

struct certificate certificate_authority(struct scratch *scratch, const char *name);
struct certificate certificate_intermediate(struct scratch *scratch, const char *name,
                                            const struct certificate *authority);

/* A server's certificate for `hosts`, written like CERTIFICATE_LOOPBACK. With a NULL authority
 * it signs itself, and a client can trust it directly. */
struct certificate certificate_issue(struct scratch *scratch, const char *name, const char *hosts,
                                     const struct certificate *authority);

#endif
