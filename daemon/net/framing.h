/* Brings frames from a transport, through an inbox, to a conversation. */
#ifndef DAEMON_NET_FRAMING_H
#define DAEMON_NET_FRAMING_H

#include "daemon/net/conversation.h"
#include "daemon/net/inbox.h"

enum framing {
    FRAMING_FRAME,    /* the conversation has taken a whole frame */
    FRAMING_PROGRESS, /* something else has happened, such as a read */
    FRAMING_WAIT,     /* the transport has no more for now */
};

/* One step, with at most one read. The conversation must be open and hold nothing. It is ended
 * when the input ends, or can no longer be cut into frames. */
enum framing framing_step(struct transport *transport, struct inbox *inbox,
                          struct conversation *conversation);

#endif
