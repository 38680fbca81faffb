/* One request and its response on a link that carries nothing else just then. */
#ifndef CLIENT_LIB_DIALOGUE_H
#define CLIENT_LIB_DIALOGUE_H

#include "client/lib/outbox.h"

#define DIALOGUE_RELEASE_SIZE 64

struct dialogue {
    struct link *link;
    struct outbox outbox;
    Matchd__V1__Response__BodyCase expected; /* a Redirect passes for Opened */
};

/* dialogue_end must follow, after a failure too. */
bool dialogue_begin(struct dialogue *dialogue, struct link *link, wire_request *request,
                    Matchd__V1__Response__BodyCase expected, struct error *error);
void dialogue_end(struct dialogue *dialogue);

/* The response, for the caller to free. After MATCHD_ERROR_TIMEOUT it may be called again. */
wire_response *dialogue_await(struct dialogue *dialogue, int64_t deadline, struct error *error);

/* What a daemon says of itself. */
struct greeting {
    char release[DIALOGUE_RELEASE_SIZE];
    size_t max_frame;
    bool durable;
    bool read_only;
    bool clustered;
    bool isolated;
};

/* Says hello on a link that has just connected. */
bool dialogue_greet(struct link *link, const char *token, bool follows_redirects, int64_t deadline,
                    struct greeting *greeting, struct error *error);

bool dialogue_read_redirect(const wire_redirect *redirect, struct address *address,
                            struct error *error);

/* Borrows a string that ends in a NUL. */
ProtobufCBinaryData dialogue_bytes(const char *text);

#endif
