/* Turns a block's answered queries into Answers messages. */
#ifndef DAEMON_SESSION_ANSWERS_H
#define DAEMON_SESSION_ANSWERS_H

#include "daemon/session/buffer.h"
#include "daemon/session/names.h"

/* Leaves each segment's answers in it, or none at all where memory runs out. */
void answers_write(struct heap *heap, const struct names *names, const struct span *span,
                   const struct query *queries);

#endif
