/* Shorthand for the library's tests. Every call is given &last_error. */
#ifndef TESTS_SERVICE_LIBRARY_CALLS_H
#define TESTS_SERVICE_LIBRARY_CALLS_H

#include "client/lib/matchd.h"
#include "tests/support/check.h"

#define OPTIONS(...) (&(struct matchd_options){.size = sizeof(struct matchd_options), __VA_ARGS__})
#define SESSION(...)                                                                               \
    (&(struct matchd_session_options){.size = sizeof(struct matchd_session_options), __VA_ARGS__})
#define SETTINGS(...)                                                                              \
    (&(struct matchd_settings){.size = sizeof(struct matchd_settings), __VA_ARGS__})

#define LENGTH(array) (sizeof(array) / sizeof *(array))

extern struct matchd_error last_error;

/* The call must succeed; its result is passed on. */
#define MUST(call)                                                                                 \
    __extension__({                                                                                \
        __auto_type result_ = (call);                                                              \
        if (!result_)                                                                              \
            check_fail("%s:%d: %s", __FILE__, __LINE__, last_error.message);                       \
        result_;                                                                                   \
    })

/* The call must fail with this MATCHD_ERROR and a message that contains `part`. */
#define MUST_FAIL(call, name, part)                                                                \
    do {                                                                                           \
        assert_false(call);                                                                        \
        check_contains(last_error.message, part);                                                  \
        assert_int_equal(last_error.code, MATCHD_ERROR_##name);                                    \
    } while (0)

struct matchd_client *calls_connect(const char *address);

/* Connects and opens. */
struct matchd_client *calls_open(const struct matchd_options *options,
                                 const struct matchd_session_options *session);

/* Submits operations written like "+ a b; - 1 2; x a; ? a; #; !; @ a", where # is a count. */
bool calls_submit(struct matchd_client *client, const char *script);

/* Callbacks that write down what they get, as words with a space after each. */
struct notes {
    char text[4096];
};

matchd_answers_callback notes_answers;  /* vertex=mate@position */
matchd_counts_callback notes_counts;    /* edges/pairs@position */
matchd_listing_callback notes_listing;  /* each vertex, and "." at the end */
matchd_changes_callback notes_changes;  /* +u,v or -u,v, and @position at the end of an update */
matchd_sessions_callback notes_session; /* name:edges */

#define NOTING(notes) .on_answers = notes_answers, .on_counts = notes_counts, .context = (notes)

/* Compares the text, and clears it. */
void notes_expect(struct notes *notes, const char *expected);

#endif
