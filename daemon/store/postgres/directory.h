/* The daemons that share a database, and which of them owns each session.
 *
 * A node is live until it is marked dead. A session belongs to its owner while that is live.
 * Otherwise it goes to its preferred node: of those that are live and not stopping, the one that
 * ranks first for its name by rendezvous hashing on their addresses.
 *
 * A directory is one connection, made on first use and again after a failure, and is used by one
 * thread at a time. A call blocks for at most the time limit. If it fails, with ERROR_STORAGE or
 * ERROR_NO_MEMORY, it may still have taken effect, and is safe to repeat. What a call that succeeds
 * has changed is replicated, and what it tells does not come from a primary that has been replaced.
 */
#ifndef DAEMON_STORE_POSTGRES_DIRECTORY_H
#define DAEMON_STORE_POSTGRES_DIRECTORY_H

#include "daemon/store/postgres/postgres.h"
#include "proto/name.h"

#define NODE_ADDRESS_SIZE 272
#define NODE_PIN_SIZE 65

struct node {
    uint64_t id; /* from 1 to 2^53 */
    uint64_t beat;
    uint64_t lease; /* nanoseconds for which it may answer after sending a beat */
    uint64_t sessions;
    bool stopping;
    char address[NODE_ADDRESS_SIZE];
    char pin[NODE_PIN_SIZE]; /* SHA-256 of its certificate in hex; empty without TLS */
};

/* A node's right to write a log. It ends when the epoch is raised again. */
struct claim {
    uint64_t log;
    uint64_t epoch;
};

struct placement {
    enum {
        PLACEMENT_MISSING,
        PLACEMENT_ELSEWHERE,
        PLACEMENT_NOWHERE, /* it has no live owner, and every live node is stopping */
        PLACEMENT_CLAIMED,
    } kind;
    struct node node; /* elsewhere: its id, address and pin */
    struct claim claim;
    bool blank;    /* the claimed log has no record, so the session does not exist yet */
    bool takeover; /* its last owner did not release it */
};

/* What a released session leaves for those who have not loaded it. */
struct parting {
    const void *summary; /* opaque; NULL if it takes a load to know */
    size_t summary_size;
    uint64_t due_in; /* nanoseconds until it is wanted in memory, or UINT64_MAX for never */
};

/* A visitor's arguments are borrowed for the call. If it returns false, the call fails with
 * ERROR_NO_MEMORY. */
typedef bool node_visitor(void *context, const struct node *node);
typedef bool name_visitor(void *context, const char *name, const void *summary, size_t size);

struct directory;

/* Borrows the options. `time_limit` is in nanoseconds. NULL when memory runs out. The schema must
 * exist: postgres_store_open sees to that. */
struct directory *directory_create(const struct postgres_options *options, uint64_t time_limit);

/* Takes NULL. */
void directory_destroy(struct directory *directory);

/* ---- Nodes ---- */

/* Adds a live node with that id, lease, address and pin. The caller draws the id at random. */
bool directory_join(struct directory *directory, const struct node *self, struct error *error);

/* Raises the node's beat and stores its pin and `stopping`, unless it is dead. Then visits the live
 * nodes, leaving `sessions` 0. It never waits for a lock that a write to a log holds. */
bool directory_beat(struct directory *directory, const struct node *self, node_visitor *visit,
                    void *context, struct error *error);

/* Marks the node dead if its beat is still that one, or in any case if that is UINT64_MAX. A frozen
 * node delays neither this nor a claim, since no lock is held while the server awaits a client. */
bool directory_bury(struct directory *directory, uint64_t node, uint64_t beat, struct error *error);

/* Visits the live nodes in order of address, with the sessions that each owns, blank ones aside. */
bool directory_nodes(struct directory *directory, node_visitor *visit, void *context,
                     struct error *error);

/* ---- Sessions ---- */

/* Finds where the session belongs. If that is this node, it becomes the owner under a higher epoch,
 * and the summary is cleared. With `create`, a name without a log gets a blank one under a number
 * that no log has had. Without it, a name with no log, or a blank one without a live owner, is
 * missing, and such a blank log is deleted. A dead node claims nothing. */
bool directory_claim(struct directory *directory, uint64_t node, const char *name, bool create,
                     struct placement *placement, struct error *error);

/* Leaves the session without an owner and raises the epoch, or deletes the log if it is blank. Does
 * nothing if the claim has ended. */
bool directory_release(struct directory *directory, struct claim claim,
                       const struct parting *parting, struct error *error);

/* Deletes the log. *dropped is false if the claim has ended. */
bool directory_drop(struct directory *directory, struct claim claim, bool *dropped,
                    struct error *error);

/* As the store's `load`, which can then go on with its commits. The time limit is for each piece.
 */
bool directory_load(struct directory *directory, uint64_t log, const struct store_visitor *visitor,
                    void *context, struct error *error);

/* Visits up to `most` sessions without a live owner that prefer this node and should be loaded:
 * they are due, or have no summary. It is cheap when there are none, however many sessions there
 * are. */
bool directory_wanted(struct directory *directory, uint64_t node, size_t most, name_visitor *visit,
                      void *context, struct error *error);

/* Visits the sessions that this node owns and that prefer another. */
bool directory_misplaced(struct directory *directory, uint64_t node, name_visitor *visit,
                         void *context, struct error *error);

/* Visits the sessions whose names start with `prefix`, in strcmp's order, but not blank ones. Only
 * here is the summary given; it is NULL unless the session was released with one. */
bool directory_list(struct directory *directory, const char *prefix, name_visitor *visit,
                    void *context, struct error *error);

/* ---- Copying. These calls are not safe to repeat. ---- */

/* Adds a blank log for the name, which no node and no listing sees yet. */
bool directory_stage(struct directory *directory, const char *name, struct claim *claim,
                     struct error *error);

/* Makes sessions of the `count` logs that this directory has staged: all, or none if a name is
 * taken or a log has been discarded. */
bool directory_publish(struct directory *directory, size_t count, struct error *error);

/* Deletes the staged logs, whoever made them. */
bool directory_discard_staged(struct directory *directory, struct error *error);

#endif
