/* The inside of a weighted matcher. */
#ifndef DAEMON_MATCHER_WEIGHTED_STATE_H
#define DAEMON_MATCHER_WEIGHTED_STATE_H

#include "daemon/matcher/state.h"
#include "daemon/matcher/weighted/repair.h"

/* The repairs of a phase, at each of which it may pause. */
enum stage {
    STAGE_DONE,
    STAGE_UNTOUCHED, /* among the edges that the block leaves alone */
    STAGE_TOUCHED,
    STAGE_SWAPPED,
};

struct weighted {
    struct matcher *matcher;
    struct pairs pairs;

    /* The phase under way. */
    enum stage stage;
    struct block block;
    struct phase phase;
    struct repair repair;
    void *shared; /* scratch memory for one step at a time */
};

#endif
