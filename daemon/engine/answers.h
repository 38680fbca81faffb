/* Turns a block's answered queries into Answers messages. */
#ifndef DAEMON_ENGINE_ANSWERS_H
#define DAEMON_ENGINE_ANSWERS_H

#include "daemon/engine/buffer.h"
#include "daemon/engine/names.h"

/* Leaves each batch's answers in it, or none at all where memory runs out. */
void answers_write(struct heap *heap, const struct names *names, const struct cut *cut,
                   const struct query *queries);

#endif
