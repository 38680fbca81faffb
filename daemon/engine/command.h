/* Runs a command as a block of ordinary updates. Nothing changes until the matcher has taken the
 * block, so a command that runs out of memory can be tried again. */
#ifndef DAEMON_ENGINE_COMMAND_H
#define DAEMON_ENGINE_COMMAND_H

#include "daemon/engine/batch.h"
#include "daemon/engine/offers.h"
#include "daemon/engine/reservations.h"
#include "daemon/matcher/weighted/weighted.h"

/* A block under way, and all that it may end. */
struct run {
    struct heap *heap;
    struct matcher *matcher;
    struct reservations *reservations; /* may be NULL */
    struct offers *offers;
    struct batch *batch;       /* the block's first */
    struct weighted *weighted; /* may be NULL */
};

/* Lists the command's updates, unless `updates` is NULL, and returns how many there are. */
size_t command_list_updates(const struct run *run, struct update *updates);

/* The on_broken of any block, with or without a command. Its context is the run. */
void command_on_broken(void *context, struct edge pair);

/* Once the graph has changed: ends the reservations whose pairs stay. It takes the run, and can be
 * the block's on_applied. */
void command_finish(void *context);

/* Then leaves the Ended response in the batch, or nothing if memory runs out. */
void command_answer(const struct run *run, uint64_t position);

#endif
