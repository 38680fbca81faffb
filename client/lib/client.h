/* The state of a client. connect.c, follow.c, session.c, mate.c, matching.c, nodes.c, reserve.c
 * and, below those, stream.c hold the public functions. Beneath them:
 *
 *   exchange.c   sends and receives until a condition holds
 *   dispatch.c   checks each response against the request that it is for
 *   answers.c    joins answers to the queries that they are for
 *   resume.c     picks up the work after a break
 *   redirect.c   opens a session at the node that owns it
 *   servers.c    chooses a server, and tells when to leave it
 *   dialogue.c   says hello, and asks one thing outside the client's loop */
#ifndef CLIENT_LIB_CLIENT_H
#define CLIENT_LIB_CLIENT_H

#include "client/lib/answers.h"
#include "client/lib/dialogue.h"
#include "client/lib/failure.h"

/* A request other than a batch. One runs at a time. */
struct call {
    wire_request request;
    Matchd__V1__Response__BodyCase expected;
    /* Takes each response, and sets `more` if another must follow. A failure ends the client.
     * NULL if the response holds nothing of interest. */
    bool (*take)(struct call *call, const wire_response *response, struct error *error);
    struct matchd_client *client;
    void *context;
    int32_t wait_ms; /* how long the daemon may rightly hold back its response */
    bool more;
    bool unrepeatable;        /* it must not be sent again after a break */
    struct address *redirect; /* for an Open: gets the address in a Redirect, which ends the call */
};

struct session {
    bool open;
    bool temporary_producer;
    bool weighted;
    char name[NAME_MAX_LABEL + 1];     /* empty for a private session */
    char producer[NAME_MAX_LABEL + 1]; /* empty while batches go unnumbered */
    uint64_t last_sequence;            /* the last number given to a batch */
    uint64_t identity;
    uint64_t floor; /* the producer's last batch ends no earlier, and its next one later */
    struct answers_listener listener;
};

struct watch {
    uint64_t id; /* 0 unless it is running */
    matchd_changes_callback *callback;
    void *context;
    bool weighted;
    bool joining; /* the update in progress is past its partings */
    /* Takes an update after the first. */
    bool (*take)(struct watch *watch, const wire_changes *changes, struct error *error);
    /* Given `context` after a break, or NULL if a break ends the watch. */
    bool (*restart)(void *context, struct matchd_error *error);
    bool out_of_memory;  /* that is why the callback returned false */
    struct error ending; /* for matchd_wait to report, unless its code is 0 */
};

/* A run of breaks with no progress between them. */
struct outage {
    int64_t deadline;
    int64_t over_at; /* when a connection that merely lasts counts as progress */
    int32_t pause_ms;
};

struct matchd_client {
    struct matchd_options options; /* with defaults filled in, and strings that it owns */
    struct matchd_server server;
    char release[DIALOGUE_RELEASE_SIZE];
    size_t max_frame;
    bool clustered;
    struct address *servers; /* from options.server */
    size_t server_count;
    size_t server_index; /* the one to try first */
    struct link *link;
    int64_t probe_at; /* when to look into the link's silence; 0 until one has begun */
    struct outage outage;
    unsigned stray_opens; /* sent on connections that were given up before the response */

    struct session session;
    struct matchd_progress progress;
    struct draft draft;
    struct outbox outbox;
    struct answers_cursor cursor; /* in the first unanswered batch */
    struct call *call;
    struct watch watch;
    struct follower *follower; /* of the last matchd_follow */
    bool delivered;            /* results came since matchd_wait began */

    /* The earliest request that has failed, or 0. Its error is reported once the daemon has
     * responded to all the others, so that the progress is exact by then. */
    uint64_t refused_id;
    struct error refusal;

    bool ended;
    struct error ending;

    /* What the public functions return. */
    union {
        struct matchd_opened opened;
        struct matchd_answer answer;
        struct matchd_statistics statistics;
        struct matchd_verdict verdict;
        struct matchd_maximized maximized;
    } result;
    struct matchd_settings result_settings;
    char *result_text;
    struct reservations *reservations; /* the last that were made; one block from malloc */
};

/* Copies a caller's struct that starts with its size, or NULL, into ours. Fields that the caller
 * does not know become zero, and those that we do not know must be. */
bool client_import(void *ours, size_t size, const void *theirs, const char *type,
                   struct error *error);

bool client_in_private_session(const struct matchd_client *client);

/* Makes `text`, which is from malloc or NULL, the result_text. */
bool client_keep_text(struct matchd_client *client, char *text, struct error *error);

#endif
