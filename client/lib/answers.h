/* The daemon sends bare results. This walks the batch that asked for them, to give each its
 * vertex and position. */
#ifndef CLIENT_LIB_ANSWERS_H
#define CLIENT_LIB_ANSWERS_H

#include "client/lib/outbox.h"

/* Results are handed over in pieces that fit on the stack. */
#define ANSWERS_PIECE 256

struct answers_listener {
    matchd_answers_callback *on_answers;
    matchd_counts_callback *on_counts;
    void *context;
};

/* Zeroed between batches. */
struct answers_cursor {
    wire_request *request;
    struct vertices_reader operands;
    size_t operation;
    uint64_t position;
};

/* Checks and delivers the next chunk of a batch's answers, and takes them off its tally. */
bool answers_deliver(struct answers_cursor *cursor, struct packet *batch, const wire_answers *chunk,
                     const struct answers_listener *listener, struct error *error);

void answers_reset(struct answers_cursor *cursor);

/* Checks vertices that the daemon sent, and counts them. */
bool answers_check_vertices(const wire_vertices *vertices, bool allow_none, size_t *count,
                            struct error *error);

/* Takes the next of those; false, and a zeroed vertex, where there is none. */
static inline bool answers_next_vertex(struct vertices_reader *reader, struct matchd_vertex *vertex)
{
    struct name name;
    bool present = vertices_next(reader, &name);

    *vertex = (struct matchd_vertex){name.text, name.length, name.number};
    return present;
}

/* Checks weights that the daemon sent, of which there must be `expected`. */
bool answers_check_weights(const double *weights, size_t count, size_t expected,
                           struct error *error);

/* Those weights for the caller, who may tell by NULL that the session has none. */
static inline const double *answers_weights(const double *weights)
{
    static const double none[1];

    return weights != NULL ? weights : none;
}

#endif
