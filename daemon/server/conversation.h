/* The protocol's side of a connection: it takes frames one at a time, keeps their responses
 * in order, and ends with every answer that is owed. It does no I/O. */
#ifndef DAEMON_SERVER_CONVERSATION_H
#define DAEMON_SERVER_CONVERSATION_H

#include "daemon/server/endpoint.h"
#include "daemon/server/outbox.h"
#include "daemon/server/requests.h"

enum conversation_stage {
    CONVERSATION_OPEN,
    CONVERSATION_ENDING, /* it takes no more frames, but responses are still owed */
    CONVERSATION_OVER,   /* all that remains is in the outbox */
};

struct conversation {
    struct caller caller;
    enum conversation_stage stage;
    struct outbox outbox;
    /* What waits for the member: a request, or else a refusal or the last word. */
    wire_request *request;
    struct parcels withheld;
    bool dismissed;   /* it was ended with an error */
    size_t last_size; /* of the latest request */
    bool failed;      /* a response was lost, so the connection must be closed */
    char peer[ENDPOINT_TEXT_SIZE];
    /* Called when there may be more to do. It must only schedule that. */
    void (*wake)(void *context);
    void *context;
};

/* The conversation must be zeroed, and must not move. Release it even if this fails. */
bool conversation_init(struct conversation *conversation, struct service *service, const char *peer,
                       void (*wake)(void *context), void *context);
void conversation_release(struct conversation *conversation);

/* The longest body that it takes now. */
size_t conversation_max_frame(const struct conversation *conversation);

/* Whether the last frame has yet to be dealt with. Until it has, no other may be given. */
bool conversation_is_holding(const struct conversation *conversation);

void conversation_take(struct conversation *conversation, ProtobufCBinaryData body);

/* Takes a frame that could not be read, of which `start` is the part that came. */
void conversation_refuse(struct conversation *conversation, ProtobufCBinaryData start,
                         const struct error *error);

/* Deals with what it holds, or with its end. False if it must wait to be woken. */
bool conversation_advance(struct conversation *conversation);

/* Drops what it holds, and ends once earlier requests have their responses. `cause` is then
 * sent as the last word; it is NULL when the client has simply finished. */
void conversation_end(struct conversation *conversation, const struct error *cause);

/* The same without waiting: responses that are still owed are never sent. */
void conversation_cut_off(struct conversation *conversation, const struct error *cause);

/* Counts a refusal, and logs it if it is of a kind that an operator can act on. */
void conversation_report(struct conversation *conversation, const struct error *error);

#endif
