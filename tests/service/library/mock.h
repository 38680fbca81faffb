/* A server that follows a script, for what a real daemon never does or cannot be timed to do.
 * Requests are numbered from 1 across connections. A step is one of:
 *
 *   "3 accepted { position: 1 }"   once request 3 is in, respond to it, in protobuf's text format
 *   "0 error { ... }"              respond with id 0
 *   "3"                            just wait for request 3
 *   "=text"                        send these bytes
 *   "close"                        hang up, and take the next connection
 *   "aside"                        take the next connection, and keep this one open
 *   "back"                         hang up, and return to the one set aside
 *
 * After the last step it reads on, in silence. */
#ifndef TESTS_SERVICE_LIBRARY_MOCK_H
#define TESTS_SERVICE_LIBRARY_MOCK_H

#include "proto/wire.h"

struct mock;

/* The steps are copied. */
struct mock *mock_start(const char *const *steps);
const char *mock_address(const struct mock *mock);

/* Close the client first. Returns the number of requests, which can then be looked at. */
size_t mock_finish(struct mock *mock);
const wire_request *mock_request(const struct mock *mock, size_t number);

/* Finishes first, if need be. */
void mock_free(struct mock *mock);

#endif
