#include "client/lib/failure.h"

#include <stdio.h>

#define AGREES(name)                                                                               \
    ((int)MATCHD_ERROR_##name == ERROR_##name &&                                                   \
     (int)MATCHD__V1__ERROR_CODE__ERROR_##name == ERROR_##name)

_Static_assert(AGREES(MALFORMED) && AGREES(UNSUPPORTED) && AGREES(INVALID) && AGREES(NO_SESSION) &&
                   AGREES(CONFLICT) && AGREES(SEQUENCE_GAP) && AGREES(UNAUTHENTICATED) &&
                   AGREES(FORBIDDEN) && AGREES(LIMIT) && AGREES(NO_MEMORY) && AGREES(STORAGE) &&
                   AGREES(LAGGING) && AGREES(SHUTTING_DOWN),
               "the public codes and our own are the protocol's");

bool failure_protocol(struct error *error, const char *what_was_sent)
{
    return FAIL(error, PROTOCOL, "the server sent %s; check that the address is that of a matchd",
                what_was_sent);
}

bool failure_stopped(struct error *error)
{
    return FAIL(error, STOPPED, "a callback ended the connection");
}

bool failure_answers_lost(struct error *error)
{
    return FAIL(error, ANSWERS_LOST,
                "the connection broke while answers were owed, and they are lost; "
                "ask anew, or repeat the stream in a new session");
}

bool failure_shared_producer(struct error *error, const char *producer)
{
    return FAIL(error, CONFLICT,
                "another client is sending as producer \"%s\"; give each its own name", producer);
}

bool failure_from_daemon(struct error *error, const wire_error *refusal)
{
    /* A code from a newer daemon passes, but none may pose as the library's own. */
    if ((int)refusal->code <= 0 || (int)refusal->code >= MATCHD_ERROR_CONNECT)
        return failure_protocol(error, "an error without a valid code");
    return error_set(error, (enum error_code)refusal->code, "%s", refusal->message);
}

bool failure_is_break(const struct error *error)
{
    return FAILED_WITH(error, CONNECT) || FAILED_WITH(error, TIMEOUT) ||
           FAILED_WITH(error, DISCONNECTED) || FAILED_WITH(error, SHUTTING_DOWN);
}

bool failure_export(const struct error *error, struct matchd_error *exported)
{
    if (exported != NULL) {
        exported->code = (enum matchd_code)error->code;
        snprintf(exported->message, sizeof exported->message, "%s", error->message);
    }
    return false;
}
