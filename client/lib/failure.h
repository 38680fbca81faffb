/* Inside the library, a struct error carries the codes of enum matchd_code. */
#ifndef CLIENT_LIB_FAILURE_H
#define CLIENT_LIB_FAILURE_H

#include "client/lib/matchd.h"
#include "proto/error.h"
#include "proto/wire.h"

/* FAIL(error, TIMEOUT, "format", ...) is error_set with a public code. */
#define FAIL(error, code, ...) error_set(error, (enum error_code)MATCHD_ERROR_##code, __VA_ARGS__)

#define FAILED_WITH(error, name) ((int)(error)->code == MATCHD_ERROR_##name)

/* These return false too. */
bool failure_protocol(struct error *error, const char *what_was_sent);
bool failure_stopped(struct error *error);
bool failure_answers_lost(struct error *error);
bool failure_shared_producer(struct error *error, const char *producer);
bool failure_from_daemon(struct error *error, const wire_error *refusal);

/* Whether it is the connection that failed, so that another one may do better. */
bool failure_is_break(const struct error *error);

/* Hands the error to the library's caller, who may have passed NULL for it. */
bool failure_export(const struct error *error, struct matchd_error *exported);

#endif
