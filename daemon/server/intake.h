/* Brings frames from a transport, through an inbox, to a conversation. */
#ifndef DAEMON_SERVER_INTAKE_H
#define DAEMON_SERVER_INTAKE_H

#include "daemon/server/conversation.h"
#include "daemon/server/inbox.h"

enum intake {
    INTAKE_FRAME,    /* the conversation has taken a whole frame */
    INTAKE_PROGRESS, /* something else has happened, such as a read */
    INTAKE_WAIT,     /* the transport has no more for now */
};

/* One step, with at most one read. The conversation must be open and hold nothing. It is ended
 * when the input ends, or can no longer be cut into frames. */
enum intake intake_step(struct transport *transport, struct inbox *inbox,
                        struct conversation *conversation);

#endif
