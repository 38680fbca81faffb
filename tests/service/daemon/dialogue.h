/* The usual exchanges with a daemon. Each fails the test if the daemon answers otherwise. */
#ifndef TESTS_SERVICE_DAEMON_DIALOGUE_H
#define TESTS_SERVICE_DAEMON_DIALOGUE_H

#include <stdio.h>

#include "tests/support/model.h"
#include "tests/support/peer.h"

#define LINGER_OFF .linger_case = WIRE_SETTING(LINGER_LINGER_OFF), .linger_off = true

/* These build a Batch request, which lasts until the next one is built. */

/* Operations as in the native stream, with semicolons between: "+ 1 ann; ? 1; x ann; !".
 * A join is "j ann". It or an insertion may end in a lifetime in milliseconds: "+ 1 ann @20". */
wire_request *batch_script(const char *script);

/* Every fourth vertex travels as text. With `ask`, a query for u follows each update. */
wire_request *batch_updates(const struct model_update *updates, size_t count, bool ask);

/* The operation on 2i and 2i+1, or on 2i alone, for `count` values of i from `first`. */
wire_request *batch_pairs(enum operation operation, uint32_t first, uint32_t count);

/* Gives a batch weights, which it borrows: WEIGHED("+ a b; + b c", 2, 0.5). */
wire_request *batch_weighed(wire_request *batch, double *weights, size_t count);
#define WEIGHED(script, ...)                                                                       \
    batch_weighed(batch_script(script), (double[]){__VA_ARGS__},                                   \
                  sizeof((double[]){__VA_ARGS__}) / sizeof(double))

const wire_welcome *say_hello(struct peer *peer, const char *token);

/* Creates the session if need be, with linger off. "" is the private one. */
void say_open(struct peer *peer, const char *session);

void say_ping(struct peer *peer);

/* Returns the batch's id once it is accepted. */
uint64_t say_batch(struct peer *peer, wire_request *batch);

uint64_t say_flush(struct peer *peer);

/* The name of the mate, or "" for none. It lasts until the next call. */
const char *say_mate(struct peer *peer, const char *vertex, bool stale);

const wire_statistics *say_stats(struct peer *peer);

/* Expects all a batch's answers: names with a blank between them, and - for a free vertex. */
void expect_answers(struct peer *peer, uint64_t id, const char *expected);

/* Reads a whole listing, and returns how many vertices it has. */
size_t expect_listing(struct peer *peer, uint64_t id);

size_t count_vertices(const wire_vertices *vertices);

/* Appends each name after a blank, and `none` for each FORM_NONE. */
void print_names(FILE *out, const wire_vertices *vertices, const char *none);

/* Decodes vertices that batch_updates sent into `out`, and returns how many there are. */
size_t read_vertices(const wire_vertices *vertices, uint32_t *out);

/* The open session must have the model's edges, and a valid and maximal matching of them. */
void check_against(struct peer *peer, struct model *model);

#endif
