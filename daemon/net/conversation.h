/* The order of a connection's frames: it passes requests on one at a time, queues their responses,
 * and ends with every one that is owed. It does no I/O, and reads no request. */
#ifndef DAEMON_NET_CONVERSATION_H
#define DAEMON_NET_CONVERSATION_H

#include "daemon/net/endpoint.h"
#include "daemon/net/network.h"
#include "daemon/net/outbox.h"

enum conversation_stage {
    CONVERSATION_OPEN,
    CONVERSATION_ENDING, /* it takes no more frames, but responses are still owed */
    CONVERSATION_OVER,   /* all that remains is in the outbox */
};

struct conversation {
    struct network *network;
    void *caller; /* the responder's; NULL once it is over */
    enum conversation_stage stage;
    struct outbox outbox;
    bool holding; /* the last frame has yet to be dealt with, so no other may be given */
    struct messages withheld; /* its refusal, or the last word */
    bool encrypted;
    bool greeted;       /* set by the responder; lifts the limits on strangers */
    bool may_wait_long; /* set by the responder: run what is held again now and then, though unwoken
                         */
    bool dismissed;     /* it was ended with an error */
    size_t last_size;   /* of the latest request */
    bool failed;        /* a response was lost, so the connection must be closed */
    char peer[ENDPOINT_TEXT_SIZE];
    /* Called when there may be more to do. It must only schedule that. */
    void (*wake)(void *context);
    void *context;
    const struct transport *transport; /* set by the connection */
};

/* Whatever understands the requests. */
struct responder {
    /* Returns the `caller` for the others, or NULL when memory runs out. */
    void *(*open)(void *context, struct conversation *conversation);
    /* Reads a request from a body that it only borrows, and holds it. */
    bool (*read)(void *caller, ProtobufCBinaryData body, struct error *error);
    /* Carries out or refuses what it holds. False if it must wait to be woken. */
    bool (*run)(void *caller);
    /* Whether every request so far has its first response or, `wholly`, all its responses. */
    bool (*has_answered)(void *caller, bool wholly);
    /* Drops what it holds. No more requests will come. */
    void (*finish)(void *caller);
    /* At any time. */
    void (*close)(void *caller);
    /* Output has left. May be NULL. */
    void (*sent)(void *caller);
};

/* ---- For the connection ---- */

/* The conversation must be zeroed, and must not move. Release it even if this fails. */
bool conversation_init(struct conversation *conversation, struct network *network, const char *peer,
                       void (*wake)(void *context), void *context);
void conversation_release(struct conversation *conversation);

/* The longest body that it takes now. */
size_t conversation_max_frame(const struct conversation *conversation);

void conversation_take(struct conversation *conversation, ProtobufCBinaryData body);

/* Takes a frame that could not be read, of which `start` is the part that came. */
void conversation_take_unread(struct conversation *conversation, ProtobufCBinaryData start,
                              const struct error *error);

/* Deals with what it holds, or with its end. False if it must wait to be woken. */
bool conversation_advance(struct conversation *conversation);

/* Drops what it holds, and ends once earlier requests have their responses. `cause` is then
 * sent as the last word; it is NULL when the client has simply finished. */
void conversation_end(struct conversation *conversation, const struct error *cause);

/* Some of the outbox has been written. */
void conversation_note_sent(struct conversation *conversation);

/* Counts a refusal, and logs it if it is of a kind that an operator can act on. */
void conversation_report(struct conversation *conversation, const struct error *error);

/* ---- For the responder. Each wakes the connection. ---- */

/* Takes the messages, leaving the queue empty. */
void conversation_send(struct conversation *conversation, struct messages *messages);

/* Sends an error, which it counts but does not log. */
void conversation_send_error(struct conversation *conversation, uint64_t id,
                             const struct error *error);

/* Refuses the request that is being run. A client that has not been greeted gets only one try,
 * so this may close the caller. */
void conversation_refuse(struct conversation *conversation, uint64_t id, const struct error *error);

/* A response is lost. */
void conversation_fail(struct conversation *conversation);

/* Ends it without the responses that are still owed, and closes the caller. */
void conversation_cut_off(struct conversation *conversation, const struct error *cause);

#endif
