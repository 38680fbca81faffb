/* A session's state and lifetime. For this folder only, on the loop's thread.
 *
 * A batch is first taken, which gives it its positions, and then saved, which acknowledges it and
 * puts it in the buffer. Only saved batches reach the engine, so a failed commit has nothing to
 * undo there. Where nothing is stored, the two steps are one. */
#ifndef DAEMON_SESSION_SESSION_H
#define DAEMON_SESSION_SESSION_H

#include "daemon/session/journal.h"
#include "daemon/session/producers.h"
#include "daemon/session/registry_private.h"
#include "daemon/session/scheduler.h"

/* The engine's figures as of its last job, for the loop to read at any time. */
struct standing {
    struct progress progress;
    size_t vertices;
    size_t edges;
    size_t pairs;
};

struct session {
    struct registry *registry;
    LIST_ENTRY(session) link;
    size_t holders;
    char name[NAME_MAX_LABEL + 1]; /* empty for a private one */
    uint64_t identity;             /* random, to tell it from another of the same name */
    bool dropped;                  /* takes no requests, though the drop may yet be undone */
    atomic_bool ended;

    wire_settings settings;
    uint64_t position; /* of the last saved operation */
    struct {
        wire_settings settings;
        struct census census;
        size_t weight;
    } unsaved;
    size_t longest_name;
    size_t reserved; /* its part of the registry's */

    struct producers producers;
    struct buffer buffer;
    struct engine engine;
    struct standing standing;
    struct scheduler scheduler;
    struct journal journal;
    TAILQ_HEAD(, member) waiting; /* for room in the buffer */
    LIST_HEAD(, member) watchers;
};

/* Checks a name as it comes in a message, and ends it with a NUL. */
bool session_read_name(ProtobufCBinaryData bytes, char name[NAME_MAX_LABEL + 1],
                       struct error *error);

/* Makes a session, and lists it in the catalogue if it has a name. The registry holds it until
 * session_end. NULL when memory runs out. */
struct session *session_create(struct registry *registry, const char *name,
                               const wire_settings *settings);

/* A holder keeps the struct alive, but not the graph. */
void session_hold(struct session *session);
void session_release(struct session *session);

/* Makes the session unreachable by name, and reverses that. */
void session_withdraw(struct session *session);
void session_reinstate(struct session *session);

/* Refuses what still waits, and frees the graph: now, or when the running job finishes. */
void session_end(struct session *session);

/* The part of session_end that must wait until no job runs. */
void session_dismantle(struct session *session);

/* Copies the engine's figures, and adds what is new to the registry's. */
void session_take_standing(struct session *session);

/* The position of the last operation taken. */
uint64_t session_taken_position(const struct session *session);

/* The updates that fill the next block. */
size_t session_block(const struct session *session);

bool session_refuse_dropped(const struct session *session, struct error *error);

#endif
