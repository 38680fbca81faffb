/* The inside of a weighted matcher. */
#ifndef DAEMON_MATCHER_WEIGHTED_STATE_H
#define DAEMON_MATCHER_WEIGHTED_STATE_H

#include "daemon/matcher/state.h"
#include "daemon/matcher/weighted/paths.h"
#include "daemon/matcher/weighted/repair.h"

/* The steps of a phase at which it may pause. All but the searches are repairs. */
enum stage {
    STAGE_DONE,
    STAGE_UNTOUCHED, /* among the edges that the block leaves alone */
    STAGE_TOUCHED,
    STAGE_SEARCHES,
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
    struct effort effort;
    bool searches;
    size_t next_search;
    uint64_t searches_end; /* the work at which those of a long phase stop */
    void *shared;          /* scratch memory for one step at a time */
};

#endif
