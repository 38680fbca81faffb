/* libmatchd: the client library of matchd, which keeps a maximal matching of changing graphs.
 *
 * Errors    A function that can fail returns false or NULL and fills its last argument, which
 *           may be NULL. After a refusal the client can go on; see matchd_usable.
 * Threads   One thread at a time may use a client. The library starts no thread and touches no
 *           signal: it sends, receives and calls back only inside the calls below.
 * Callbacks borrow their arguments until they return, and may pass their client to the
 *           matchd_get functions alone. One that returns false ends the connection, and the
 *           call in progress fails with MATCHD_ERROR_STOPPED.
 * Results   returned by pointer belong to the client and last until the next call on it.
 * Growth    A struct that starts with `size` is filled by the caller: zero it, set `size` to its
 *           sizeof, then set what should differ from the defaults. Such structs, and results
 *           that are not array elements, may gain fields at the end; enums may gain values. */
#ifndef MATCHD_H
#define MATCHD_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#pragma GCC visibility push(default)

/* The library's release, such as "1.0.0"; not the protocol's version. */
const char *matchd_version(void);

/* ---- Errors ---- */

enum matchd_code {
    /* The protocol's codes. The library uses them too, for what it refuses by itself. */
    MATCHD_ERROR_MALFORMED = 1,
    MATCHD_ERROR_UNSUPPORTED = 2,
    MATCHD_ERROR_INVALID = 3,
    MATCHD_ERROR_NO_SESSION = 4,
    MATCHD_ERROR_CONFLICT = 5,
    MATCHD_ERROR_SEQUENCE_GAP = 6,
    MATCHD_ERROR_UNAUTHENTICATED = 7,
    MATCHD_ERROR_FORBIDDEN = 8,
    MATCHD_ERROR_LIMIT = 9,
    MATCHD_ERROR_NO_MEMORY = 10,
    MATCHD_ERROR_STORAGE = 11,
    MATCHD_ERROR_LAGGING = 12,
    MATCHD_ERROR_SHUTTING_DOWN = 13,

    MATCHD_ERROR_CONNECT = 1000,      /* the host is unknown or took no connection */
    MATCHD_ERROR_TIMEOUT = 1001,      /* the daemon did not answer in time */
    MATCHD_ERROR_TLS = 1002,          /* an untrusted or misnamed certificate, or no TLS */
    MATCHD_ERROR_PROTOCOL = 1003,     /* the peer sent what no matchd sends */
    MATCHD_ERROR_DISCONNECTED = 1004, /* the connection broke, and the work could not resume */
    MATCHD_ERROR_ANSWERS_LOST = 1005, /* queries were accepted, but a break took their answers */
    MATCHD_ERROR_BATCHES_LOST = 1006, /* the daemon came back without what it had acknowledged */
    MATCHD_ERROR_STOPPED = 1007,      /* a callback returned false */
    MATCHD_ERROR_FORGOTTEN = 1008,    /* the daemon no longer knows if it took the last batches */

    /* A reservation did not end as asked. The client stays usable. */
    MATCHD_ERROR_RESERVATION_UNKNOWN = 1009, /* the id was never given out, or is forgotten */
    MATCHD_ERROR_RESERVATION_LAPSED = 1010,  /* its lease ran out */
    MATCHD_ERROR_RESERVATION_BROKEN = 1011,  /* its edge is gone */
    MATCHD_ERROR_RESERVATION_ENDED = 1012,   /* another confirm or release came first */
};

struct matchd_error {
    enum matchd_code code;
    char message[512]; /* one line of UTF-8 without control characters */
};

/* ---- Vertices and operations ---- */

#define MATCHD_MAX_NAME 1024

/* `length` bytes of UTF-8 without control characters, which need not end in a NUL, or `number`
 * when `text` is NULL. The text "7" and the number 7 are one vertex. */
struct matchd_vertex {
    const char *text;
    size_t length;
    uint64_t number;
};

struct matchd_vertex matchd_number(uint64_t number);

/* Borrows a string that ends in a NUL. */
struct matchd_vertex matchd_text(const char *text);

enum matchd_kind {
    MATCHD_INSERT = 1, /* the edge u-v */
    MATCHD_DELETE = 2, /* the edge u-v */
    MATCHD_REMOVE = 3, /* every edge of u, and its join */
    MATCHD_ASK = 4,    /* for the mate of u */
    MATCHD_COUNT = 5,  /* asks for the numbers of edges and pairs */
    MATCHD_FLUSH = 6,  /* ends the block here; the one kind that takes no position */
    MATCHD_JOIN = 7,   /* makes u present until it is removed */
};

/* Operands that the kind does not use are never read. */
struct matchd_operation {
    enum matchd_kind kind;
    struct matchd_vertex u;
    struct matchd_vertex v;
};

enum matchd_state {
    MATCHD_STATE_ABSENT = 1, /* it has no edge and has not joined */
    MATCHD_STATE_FREE = 2,
    MATCHD_STATE_PAIRED = 3,
    MATCHD_STATE_RESERVED = 4,
};

struct matchd_answer {
    struct matchd_vertex vertex; /* as it was asked */
    struct matchd_vertex mate;   /* zeroed unless `matched` */
    uint64_t position;
    bool matched;
    uint8_t state; /* an enum matchd_state from matchd_status, and otherwise 0 */
};

struct matchd_count {
    uint64_t position;
    uint64_t edges;
    uint64_t pairs;
};

typedef bool matchd_answers_callback(void *context, const struct matchd_answer *answers,
                                     size_t count);
typedef bool matchd_counts_callback(void *context, const struct matchd_count *counts, size_t count);

/* ---- Connecting ---- */

struct matchd_client;

#define MATCHD_DEFAULT_SERVER "127.0.0.1:7621"

/* Turns off a time limit. For the settings of a session, see matchd_switch. */
#define MATCHD_OFF (-1)

struct matchd_options {
    size_t size;
    /* HOST:PORT or [IPV6]:PORT, or nodes of one cluster with commas between them; NULL for
     * MATCHD_DEFAULT_SERVER. */
    const char *server;
    const char *token;
    const char *tls_ca; /* a PEM file to trust in place of the system's; implies `tls` */
    bool tls;           /* the certificate must be trusted and must name the host */
    /* For connecting, the TLS handshake and the hello together; 0 for 10 s. One node of several
     * gets a fifth of it, and at least 0.5 s, before the client moves on. */
    int32_t connect_timeout_ms;
    /* The longest silence while a response is due; 0 for no limit. */
    int32_t response_timeout_ms;
    /* How long to keep reconnecting after a break; 0 for 30 s. */
    int32_t retry_ms;
    /* Told of each break that the library is about to ride out. */
    void (*on_retry)(void *context, const char *cause);
    void *context;
};

/* Tries each server once: only a connection that was made is retried. The options are copied, and
 * NULL stands for the defaults. */
struct matchd_client *matchd_connect(const struct matchd_options *options,
                                     struct matchd_error *error);

/* Frees the client, which may be NULL, without waiting. Operations that are not yet acknowledged
 * may be lost: call matchd_sync or matchd_flush first. */
void matchd_close(struct matchd_client *client);

/* False once an error has ended the connection for good. Every request then fails with it. */
bool matchd_usable(const struct matchd_client *client);

struct matchd_server {
    const char *release;
    bool durable;   /* named sessions are kept on disk */
    bool read_only; /* the token allows no writes to named sessions */
};

const struct matchd_server *matchd_get_server(const struct matchd_client *client);

bool matchd_ping(struct matchd_client *client, struct matchd_error *error);

struct matchd_node {
    uint64_t id;         /* new at each start */
    const char *address; /* HOST:PORT */
    uint64_t sessions;   /* those that it owns */
    bool stopping;       /* it is handing them over */
};

typedef bool matchd_nodes_callback(void *context, const struct matchd_node *node);

/* Calls back for each live node of the cluster, in order of address. A daemon that is no node
 * refuses with MATCHD_ERROR_UNSUPPORTED. */
bool matchd_nodes(struct matchd_client *client, matchd_nodes_callback *callback, void *context,
                  struct matchd_error *error);

/* ---- Sessions ---- */

enum matchd_matcher {
    MATCHD_MATCHER_LOOKAHEAD = 1,
    MATCHD_MATCHER_PAPER = 2,
    MATCHD_MATCHER_PAPER_MATRIX = 3, /* needs vertex_bound */
};

enum matchd_switch {
    MATCHD_SWITCH_KEEP = 0,
    MATCHD_SWITCH_ON = 1,
    MATCHD_SWITCH_OFF = 2,
};

/* A field left at zero keeps the session's value, or the default in a new session. */
struct matchd_settings {
    size_t size;
    enum matchd_matcher matcher; /* fixed when the session is created */
    uint32_t vertex_bound;       /* vertices are numbers below this; fixed likewise */
    uint32_t max_block;          /* the most updates in one phase; UINT32_MAX lifts the limit */
    enum matchd_switch improve;
    enum matchd_switch linger;
    uint32_t linger_ms; /* counts when `linger` is on */
    /* An insertion is ignored unless both its ends have joined. Fixed when the session is
     * created. */
    bool roster;
    bool weighted;     /* edges have weights, and heavy pairs are preferred; fixed likewise */
    uint8_t unused[6]; /* zero; it leaves no padding, in which a later field would go unnoticed */
};

struct matchd_session_options {
    size_t size;
    const char *name; /* NULL for a private session, which ends with the connection */
    bool create;      /* create the named session if it is missing */
    const struct matchd_settings *settings;
    /* A lasting name under which the session remembers the last batch it accepted, for a program
     * that resumes after its own restart. NULL makes up a name for this client alone. */
    const char *producer;
    /* These get the results of MATCHD_ASK and MATCHD_COUNT, all in the order of the stream. */
    matchd_answers_callback *on_answers;
    matchd_counts_callback *on_counts;
    void *context;
};

struct matchd_opened {
    bool created;
    uint64_t position;
    uint64_t sequence;   /* the producer's last accepted batch, or 0 */
    uint64_t operations; /* in all its accepted batches: those to skip when resuming */
    const struct matchd_settings *settings;
};

/* Chooses the session that the calls below act on; NULL options open a private one. What is owed
 * on the previous session arrives first, and a watch of it ends. In a cluster the connection moves
 * to the session's owner. If the call is refused, the previous session stays open. */
const struct matchd_opened *matchd_open(struct matchd_client *client,
                                        const struct matchd_session_options *options,
                                        struct matchd_error *error);

/* Deletes a named session, which need not be open. */
bool matchd_drop(struct matchd_client *client, const char *name, struct matchd_error *error);

/* ---- Streaming ---- */

/* Copies operations into the current batch, sending each batch that fills. It waits only while
 * the daemon is behind. An invalid operation fails the call, and those before it are kept.
 *
 * The daemon's refusal of a batch fails whichever call learns of it. That batch and everything
 * submitted after it are then discarded, so the session holds just the acknowledged operations. */
bool matchd_submit(struct matchd_client *client, const struct matchd_operation *operations,
                   size_t count, struct matchd_error *error);

/* The same with lifetimes: NULL, or one for each operation, of which only those of insertions and
 * joins are read. The daemon deletes the edge, or removes the vertex, that long after it takes the
 * batch; 0 is for ever. A later insertion or join replaces the lifetime. */
bool matchd_submit_for(struct matchd_client *client, const struct matchd_operation *operations,
                       const uint32_t *lifetimes_ms, size_t count, struct matchd_error *error);

/* The same with weights too: NULL, or one for each operation, of which only those of insertions
 * are read. Each must be positive and finite, and the session weighted. An insertion replaces the
 * edge's weight; one without a weight leaves it, or gives a new edge the weight 1. A batch ends
 * wherever insertions with and without weights meet. */
bool matchd_submit_weighted(struct matchd_client *client, const struct matchd_operation *operations,
                            const uint32_t *lifetimes_ms, const double *weights, size_t count,
                            struct matchd_error *error);

/* These submit one operation. */
bool matchd_join(struct matchd_client *client, struct matchd_vertex vertex, uint32_t lifetime_ms,
                 struct matchd_error *error);
bool matchd_insert(struct matchd_client *client, struct matchd_vertex u, struct matchd_vertex v,
                   struct matchd_error *error);
bool matchd_insert_weighted(struct matchd_client *client, struct matchd_vertex u,
                            struct matchd_vertex v, double weight, struct matchd_error *error);
bool matchd_delete(struct matchd_client *client, struct matchd_vertex u, struct matchd_vertex v,
                   struct matchd_error *error);
bool matchd_remove(struct matchd_client *client, struct matchd_vertex vertex,
                   struct matchd_error *error);

/* Ends the current batch and sends it, as does every other request. */
bool matchd_push(struct matchd_client *client, struct matchd_error *error);

/* Waits until every operation is acknowledged. It forces no phase, so answers may still be owed. */
bool matchd_sync(struct matchd_client *client, struct matchd_error *error);

/* Waits until every operation has been through its phase and every answer is delivered.
 * `position` may be NULL. */
bool matchd_flush(struct matchd_client *client, uint64_t *position, struct matchd_error *error);

enum matchd_event {
    MATCHD_EVENT_FAILED = 0,
    MATCHD_EVENT_READABLE = 1,  /* the descriptor has input, has ended or has failed */
    MATCHD_EVENT_DELIVERED = 2, /* a callback ran, and the descriptor is not known to be readable */
    MATCHD_EVENT_TIMEOUT = 3,
};

/* Serves the connection until one of those events. `descriptor` may be -1. Riding out a break
 * can take longer than `timeout_ms`. */
enum matchd_event matchd_wait(struct matchd_client *client, int descriptor, int32_t timeout_ms,
                              struct matchd_error *error);

/* Operations of every kind are counted, from the last matchd_open on. */
struct matchd_progress {
    uint64_t submitted; /* less those that a refusal discarded */
    uint64_t acknowledged;
    uint64_t unanswered; /* submitted queries whose results are still to come */
    uint64_t sequence;   /* of the last acknowledged batch */
    uint64_t position;   /* the session's, at the last acknowledgement */
    uint64_t reconnects;
};

/* The figures stay current, and readable after any failure, until matchd_close. */
const struct matchd_progress *matchd_get_progress(const struct matchd_client *client);

/* ---- Reading ---- */

enum matchd_freshness {
    MATCHD_DIRECT = 0, /* flushes first, and so sees every operation */
    MATCHD_STALE = 1,  /* forces no phase, and answers from the last finished one */
};

const struct matchd_answer *matchd_mate(struct matchd_client *client, struct matchd_vertex vertex,
                                        enum matchd_freshness freshness,
                                        struct matchd_error *error);

/* Answers in the order asked. More vertices than a batch holds take several requests, whose
 * positions can differ. */
bool matchd_mates(struct matchd_client *client, const struct matchd_vertex *vertices, size_t count,
                  enum matchd_freshness freshness, matchd_answers_callback *callback, void *context,
                  struct matchd_error *error);

/* As matchd_mates with MATCHD_DIRECT, and each answer has its `state`. */
bool matchd_status(struct matchd_client *client, const struct matchd_vertex *vertices, size_t count,
                   matchd_answers_callback *callback, void *context, struct matchd_error *error);

enum matchd_subject {
    MATCHD_SUBJECT_PAIRS = 1, /* two vertices each */
    MATCHD_SUBJECT_EDGES = 2, /* two vertices each */
    MATCHD_SUBJECT_COVER = 3, /* the matched vertices */
    MATCHD_SUBJECT_GRAPH = 4, /* the edges, of which the first `pairs` are the matching */
    MATCHD_SUBJECT_FREE = 5,  /* the vertices that are present and have no mate */
};

/* A piece of a listing. It never splits a pair or an edge. */
struct matchd_listing {
    uint64_t position;
    uint64_t pairs;  /* the size of the matching */
    uint64_t offset; /* vertices in earlier pieces */
    const struct matchd_vertex *vertices;
    size_t count;          /* of vertices */
    bool more;             /* another piece follows */
    const double *weights; /* from matchd_list_weighted, one for each pair or edge; else NULL */
};

typedef bool matchd_listing_callback(void *context, const struct matchd_listing *listing);

/* Flushes first. The callback runs at least once. */
bool matchd_list(struct matchd_client *client, enum matchd_subject subject,
                 matchd_listing_callback *callback, void *context, struct matchd_error *error);

/* The same with weights, for the pairs, edges or graph of a weighted session. */
bool matchd_list_weighted(struct matchd_client *client, enum matchd_subject subject,
                          matchd_listing_callback *callback, void *context,
                          struct matchd_error *error);

/* The graph's figures are those of the last finished phase. */
struct matchd_statistics {
    const char *session; /* empty for a private one */
    uint64_t vertices;   /* those that have an edge or have joined */
    uint64_t edges;
    uint64_t pairs;
    uint64_t position; /* of the last accepted operation */
    uint64_t pending;  /* accepted operations whose phase has not finished */
    uint64_t ignored;  /* the sum of the next three and ignored_unjoined */
    uint64_t ignored_present;
    uint64_t ignored_absent;
    uint64_t ignored_loops;
    uint64_t phases;
    uint64_t work;  /* edge and interval visits by the matcher */
    uint64_t block; /* updates that fill the next block */
    const struct matchd_settings *settings;
    bool durable;
    uint64_t ignored_unjoined; /* insertions that the roster kept out */
    uint64_t reserved;         /* of the pairs */
    uint64_t expired_edges;
    uint64_t expired_vertices;
    double weight; /* of all pairs, or infinity if that overflows; 0 in an unweighted session */
};

/* Forces no phase. */
const struct matchd_statistics *matchd_stats(struct matchd_client *client,
                                             struct matchd_error *error);

typedef bool matchd_sessions_callback(void *context, const struct matchd_statistics *session);

/* Calls back for each named session, in order of name. None needs to be open. */
bool matchd_sessions(struct matchd_client *client, matchd_sessions_callback *callback,
                     void *context, struct matchd_error *error);

struct matchd_verdict {
    uint64_t position;
    uint64_t edges;
    uint64_t pairs;
    bool sound;        /* valid and maximal, and if weighted, of at least half the best weight */
    const char *fault; /* what is wrong otherwise */
    double weight;     /* as in the statistics */
};

/* Has the daemon check the matching from scratch. */
const struct matchd_verdict *matchd_verify(struct matchd_client *client,
                                           struct matchd_error *error);

struct matchd_maximized {
    uint64_t position;
    uint64_t pairs;
    uint64_t gained; /* pairs; 0 if a heavier matching has fewer */
    bool proven;     /* no matching is larger or, in a weighted session, heavier */
    double weight;   /* as in the statistics */
    double weight_gained;
};

/* Grows the matching to a maximum one, or as far as the time allows. 0 and MATCHD_OFF set no
 * limit. */
const struct matchd_maximized *matchd_maximize(struct matchd_client *client, int32_t time_limit_ms,
                                               struct matchd_error *error);

/* A piece of an update to the pairs. All partings of an update come before its joinings. */
struct matchd_changes {
    uint64_t position;
    const struct matchd_vertex *vertices; /* two for each pair */
    size_t count;                         /* of vertices; may be 0 */
    bool joined;                          /* these pairs were made; otherwise they parted */
    bool more;                            /* the update goes on in another piece */
    /* One for each joined pair of a weighted session; else NULL. A pair whose weight changes is
     * parted and joined again in one update. */
    const double *weights;
};

typedef bool matchd_changes_callback(void *context, const struct matchd_changes *changes);

/* Returns once the first update, which joins all current pairs, is delivered. Later updates come
 * during any call, usually matchd_wait. When a watch ends, as it does if the connection breaks,
 * the next matchd_wait fails with the cause. A new watch starts from all pairs again. */
bool matchd_watch(struct matchd_client *client, matchd_changes_callback *callback, void *context,
                  struct matchd_error *error);

/* As matchd_watch, but a break does not end it: the next matchd_wait watches again, and delivers
 * the net changes since the last update as one update. No update is ever delivered in part. For
 * this the client keeps a copy of the pairs, until the next matchd_follow or matchd_close. */
bool matchd_follow(struct matchd_client *client, matchd_changes_callback *callback, void *context,
                   struct matchd_error *error);

/* ---- Reservations ---- */

/* Unlike other results, it lasts until the next matchd_reserve, matchd_take or matchd_close. */
struct matchd_reserved {
    uint64_t position;
    size_t count; /* of pairs; 0 if none came in time */
    const uint64_t *ids;
    const struct matchd_vertex *vertices; /* two for each id */
    const double *weights;                /* one for each id in a weighted session; else NULL */
};

/* Flushes, then holds up to `count` pairs for the caller alone, the oldest first. One call gives
 * at most 16,384, and a count of 0 stands for 1. The lease is at most 24 hours; 0 for 30 s.
 *
 * With no pair to give it waits up to `wait_ms`, or without limit for MATCHD_OFF, through breaks
 * too. That time is added to response_timeout_ms. Pairs whose reply a break took are offered
 * again when their lease ends. */
const struct matchd_reserved *matchd_reserve(struct matchd_client *client, uint32_t count,
                                             uint32_t lease_ms, int32_t wait_ms,
                                             struct matchd_error *error);

/* Reserves and confirms, and returns the confirmed pairs alone. If none that it reserved could be
 * confirmed, it goes on for the rest of `wait_ms`. If it fails by the end of the connection, pairs
 * may have been confirmed that nobody learns of; matchd_reserve leaves ids to ask about. */
const struct matchd_reserved *matchd_take(struct matchd_client *client, uint32_t count,
                                          int32_t wait_ms, struct matchd_error *error);

enum matchd_ending {
    MATCHD_ENDING_UNANSWERED = -1, /* the call failed before the daemon said */
    MATCHD_ENDING_UNKNOWN = 0,
    MATCHD_ENDING_CONFIRMED = 1,
    MATCHD_ENDING_RELEASED = 2,
    MATCHD_ENDING_DECLINED = 3,
    MATCHD_ENDING_LAPSED = 4,
    MATCHD_ENDING_BROKEN = 5,
};

/* Words to follow "reservation 7", such as "lapsed: its lease ran out". Never NULL. */
const char *matchd_ending_text(enum matchd_ending ending);

/* Removes both vertices of each reservation that still stands. Each id is dealt with whatever
 * becomes of the others, and `endings`, unless NULL, gets how each ended even if the call fails.
 * It succeeds if all are confirmed; a MATCHD_ERROR_RESERVATION code tells of the first that is not.
 *
 * A reservation ends only once, so repeating the call, on any client, gives the same endings. */
bool matchd_confirm(struct matchd_client *client, const uint64_t *ids, size_t count,
                    enum matchd_ending *endings, struct matchd_error *error);

/* Likewise, but gives the pairs back. `decline` also deletes the edge of each. */
bool matchd_release(struct matchd_client *client, const uint64_t *ids, size_t count, bool decline,
                    enum matchd_ending *endings, struct matchd_error *error);

#pragma GCC visibility pop

#ifdef __cplusplus
}
#endif

#endif
