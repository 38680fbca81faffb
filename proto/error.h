/* How failures are reported: a function that can fail for a reason worth telling
 * returns false or NULL and fills the struct error passed as its last argument. */
#ifndef PROTO_ERROR_H
#define PROTO_ERROR_H

#include <stdbool.h>

/* The values of the schema's ErrorCode. */
enum error_code {
    ERROR_MALFORMED = 1,
    ERROR_UNSUPPORTED = 2,
    ERROR_INVALID = 3,
    ERROR_NO_SESSION = 4,
    ERROR_CONFLICT = 5,
    ERROR_SEQUENCE_GAP = 6,
    ERROR_UNAUTHENTICATED = 7,
    ERROR_FORBIDDEN = 8,
    ERROR_LIMIT = 9,
    ERROR_NO_MEMORY = 10,
    ERROR_STORAGE = 11,
    ERROR_LAGGING = 12,
    ERROR_SHUTTING_DOWN = 13,
};

/* Every code is below this. */
#define ERROR_CODES (ERROR_SHUTTING_DOWN + 1)

#define ERROR_MESSAGE_SIZE 512

struct error {
    enum error_code code;
    /* One line of valid UTF-8 without control characters, whatever went into it. */
    char message[ERROR_MESSAGE_SIZE];
};

/* All three return false, so that a caller can report and return in one statement. */
bool error_set(struct error *error, enum error_code code, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Puts "context: " before the message. */
bool error_prefix(struct error *error, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

bool error_no_memory(struct error *error);

#endif
