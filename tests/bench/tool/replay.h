/* Feeds a stream that is already in memory to the matcher alone. */
#ifndef TESTS_BENCH_TOOL_REPLAY_H
#define TESTS_BENCH_TOOL_REPLAY_H

#include "daemon/matcher/weighted/weighted.h"
#include "tests/bench/tool/trace.h"

struct replay {
    const struct trace *trace;
    size_t position; /* updates done */
    bool improve;
    struct heap heap;
    struct matcher *matcher;
    struct weighted *weighted; /* if the trace has weights */
    struct tally tally;
    struct update *updates; /* the trace in the matcher's terms */
    struct query *queries;  /* by update, for replay_ask */
};

/* Borrows the trace. */
struct replay *replay_create(const struct trace *trace, enum matcher_kind kind);
void replay_destroy(struct replay *replay);

/* The updates in the next block, which is cut short at `end`. A `size` of 0 asks for a full one. */
size_t replay_next_block(const struct replay *replay, size_t size, size_t end);

/* Runs the next `count` updates as one phase, with these queries. */
void replay_run(struct replay *replay, size_t count, struct query *queries, size_t query_count);

/* The same with a query for u after each update. */
void replay_ask(struct replay *replay, size_t count);

/* Runs full blocks without queries. */
void replay_skip_to(struct replay *replay, size_t position);

void replay_maximize(struct replay *replay);

/* Checks the matching that stands, and the answers from the position `first_asked` on. */
struct sizes replay_check(const struct replay *replay, size_t first_asked);

#endif
