/* How to reach the shared store, and how long to wait for it. */
#ifndef DAEMON_STORE_POSTGRES_OPTIONS_H
#define DAEMON_STORE_POSTGRES_OPTIONS_H

#include <stdatomic.h>
#include <stdint.h>

struct postgres_options {
    const char *url;           /* any connection string of libpq's */
    const char *password_file; /* in the form of .pgpass; may be empty */
    uint64_t patience;         /* nanoseconds for which a commit keeps trying */
    uint64_t time_limit;       /* nanoseconds of silence after which a server is given up */
    /* Once true, every call that is waiting for a server fails soon. May be NULL. */
    const atomic_bool *abandon;
};

#endif
