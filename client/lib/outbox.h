/* Requests, each kept as its frame from before it is sent until nothing more is owed on it. */
#ifndef CLIENT_LIB_OUTBOX_H
#define CLIENT_LIB_OUTBOX_H

#include <sys/queue.h>

#include "client/lib/draft.h"
#include "client/lib/link.h"

struct packet {
    TAILQ_ENTRY(packet) entry;
    uint64_t id;
    bool refused;
    bool resent; /* an earlier connection may have delivered it */
    size_t written;
    size_t size;
    size_t capacity;

    /* For a batch. Any other request has no operations. */
    struct draft_tally tally;
    uint64_t sequence;
    uint64_t position; /* of its last operation, once accepted */

    uint8_t frame[];
};

TAILQ_HEAD(packets, packet);

struct outbox {
    struct packets open;      /* in order: batches not yet accepted, then any other request */
    struct packet *unwritten; /* the first of those that is not wholly written */
    size_t open_count;
    size_t open_size;
    struct packets unanswered; /* accepted batches whose answers are owed */
    struct packets spare;      /* memory for reuse: fresh pages cost more than filling them */
    uint64_t last_id;
};

void outbox_init(struct outbox *outbox);
void outbox_free(struct outbox *outbox);

/* Gives the request the next id and queues it. */
struct packet *outbox_add(struct outbox *outbox, wire_request *request, struct error *error);

/* Writes as much as the link takes without waiting. */
void outbox_write(struct outbox *outbox, struct link *link);

/* Makes every open request unwritten, for a new connection. */
void outbox_rewind(struct outbox *outbox);

/* Whether so much is open that the next batch must wait. */
bool outbox_is_full(const struct outbox *outbox);

struct packet *outbox_find(const struct packets *packets, uint64_t id);

/* Each takes an open packet off that list. */
void outbox_await_answers(struct outbox *outbox, struct packet *packet);
void outbox_close(struct outbox *outbox, struct packet *packet);

void outbox_close_answered(struct outbox *outbox, struct packet *packet);

/* Frees the spare memory. */
void outbox_trim(struct outbox *outbox);

#endif
