/* A connection that the daemon makes to another daemon: frames out, and frames back. */
#ifndef DAEMON_NET_LINK_H
#define DAEMON_NET_LINK_H

#include "daemon/base/messages.h"
#include "daemon/net/endpoint.h"
#include "daemon/net/network.h"

struct link_options {
    struct network *network;
    const union socket_address *address;
    const char *pin; /* borrowed for the link's life; it counts if the network has TLS */
    /* Called from the loop when something may have been sent or received, or the link may be over.
     * It may close the link. Otherwise it must receive all there is, or pause. */
    void (*on_turn)(void *context);
    void *context;
};

struct link_frame {
    ProtobufCBinaryData whole;
    ProtobufCBinaryData body;
};

struct link;

/* Does not wait for the connection. NULL when memory or descriptors run out. */
struct link *link_open(const struct link_options *options);

/* Takes NULL. */
void link_close(struct link *link);

/* Queues a frame. False when memory runs out. */
bool link_send(struct link *link, const wire_request *request);

/* Half-closes once all that is queued has left. */
void link_end(struct link *link);

/* The size of what is queued. */
size_t link_backlog(const struct link *link);

/* The next frame, which lasts until the next call. False if none has come. */
bool link_receive(struct link *link, struct link_frame *frame);

/* Stops reading, and starts again with a turn. */
void link_pause(struct link *link);
void link_resume(struct link *link);

/* After link_receive has found nothing: why no more will come, as a constant, or else NULL. */
const char *link_ending(const struct link *link);

#endif
