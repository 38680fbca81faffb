/* Where the daemon keeps its sessions: nowhere, in SQLite, or in PostgreSQL as a node of a cluster.
 */
#ifndef DAEMON_STORAGE_H
#define DAEMON_STORAGE_H

#include "daemon/cluster/cluster.h"
#include "daemon/options.h"

/* Zero-initialized, it keeps nothing. It must not move once it is open. */
struct storage {
    struct store *store;
    struct cluster *cluster;
    struct postgres_options database;
    atomic_bool abandon;
    char address[NODE_ADDRESS_SIZE];
};

bool storage_is_durable(const struct options *options);

/* What can be told without touching anything, and with `deeply`, without disturbing a daemon. */
bool storage_check(const struct options *options, const struct endpoints *endpoints, bool deeply,
                   struct error *error);

/* The endpoints must be listening. It is to be closed even if this fails. */
bool storage_open(struct storage *storage, const struct options *options,
                  const struct endpoints *endpoints, struct network *network,
                  struct service *service, struct error *error);

/* After the registry is destroyed. */
void storage_close(struct storage *storage);

#endif
