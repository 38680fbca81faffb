/* The sessions that this node owns: it claims and loads them when they are needed, and saves and
 * releases them when they are idle, prefer another node, or the node stops. */
#ifndef DAEMON_CLUSTER_OWNERSHIP_H
#define DAEMON_CLUSTER_OWNERSHIP_H

#include "daemon/cluster/tenancy.h"

struct ownership;

/* Borrows the options' pointers. NULL when memory runs out. */
struct ownership *ownership_create(const struct ownership_options *options);

/* After the registry is gone, and with both desks idle. Takes NULL. */
void ownership_destroy(struct ownership *ownership);

/* For the registry. */
const struct keeper *ownership_keeper(const struct ownership *ownership);

/* Whether what this node has in memory is certain to be current. */
bool ownership_is_certain(const struct ownership *ownership);

/* Whether an Open or Drop of that name is for the local registry, where the session may be missing.
 */
bool ownership_holds(struct ownership *ownership, const char *name);

/* For a name that it does not hold. The seeker has a finding at once, or is woken when it has. */
void ownership_seek(struct ownership *ownership, const char *name, struct seeker *seeker);

/* To be called after every beat: retries, unloads, and takes up what others have left. */
void ownership_review(struct ownership *ownership, const struct news *news);

/* Starts to hand over every session. With `for_good`, no more are taken. */
void ownership_leave_all(struct ownership *ownership, bool for_good);

/* Whether it has no session, and none on the way in or out. */
bool ownership_is_empty(const struct ownership *ownership);

/* Puts no more questions to the database. */
void ownership_close(struct ownership *ownership);

struct ownership_figures ownership_figures(const struct ownership *ownership);

#endif
