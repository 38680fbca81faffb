#include "tests/bench/tool/replay.h"

#include <stdlib.h>
#include <sys/random.h>

#include "tests/bench/tool/tool.h"

static const enum update_kind update_kinds[] = {[ACTION_INSERT] = UPDATE_INSERT,
                                                [ACTION_DELETE] = UPDATE_DELETE,
                                                [ACTION_REMOVE] = UPDATE_REMOVE};

struct replay *replay_create(const struct trace *trace, enum matcher_kind kind)
{
    struct replay *replay = tool_allocate(1, sizeof *replay);
    struct matcher_options options = {.kind = kind, .vertex_bound = (uint32_t)trace->vertex_limit};

    replay->trace = trace;
    replay->updates = tool_allocate(trace->count, sizeof *replay->updates);
    replay->queries = tool_allocate(trace->count, sizeof *replay->queries);
    for (size_t i = 0; i < trace->count; i++) {
        struct step step = trace->steps[i];

        replay->updates[i] = (struct update){step.u, step.v, update_kinds[step.action]};
        replay->queries[i].subject = step.u;
    }
    if (getentropy(&options.key, sizeof options.key) != 0)
        tool_fail("the system gives no random bytes");
    replay->matcher = matcher_create(&replay->heap, &options);
    if (replay->matcher == NULL)
        tool_fail("out of memory");
    if (trace->weights != NULL) {
        replay->weighted = weighted_create(&replay->heap, replay->matcher);
        if (replay->weighted == NULL)
            tool_fail("out of memory");
    }
    return replay;
}

void replay_destroy(struct replay *replay)
{
    weighted_destroy(replay->weighted);
    matcher_destroy(replay->matcher);
    free(replay->updates);
    free(replay->queries);
    free(replay);
}

size_t replay_next_block(const struct replay *replay, size_t size, size_t end)
{
    if (size == 0)
        size = matcher_full_block(matcher_view(replay->matcher).edge_count);
    return size < end - replay->position ? size : end - replay->position;
}

void replay_run(struct replay *replay, size_t count, struct query *queries, size_t query_count)
{
    struct block block = {.updates = replay->updates + replay->position,
                          .update_count = count,
                          .queries = queries,
                          .query_count = query_count,
                          .vertex_limit = replay->trace->vertex_limit,
                          .improve = replay->improve};

    if (replay->weighted != NULL)
        block.weights = replay->trace->weights + replay->position;
    if (replay->weighted != NULL ? !weighted_run(replay->weighted, &block, 0, &replay->tally)
                                 : !matcher_run(replay->matcher, &block, &replay->tally))
        tool_fail("out of memory");
    matcher_forget_changes(replay->matcher);
    replay->position += count;
}

void replay_ask(struct replay *replay, size_t count)
{
    struct query *queries = replay->queries + replay->position;

    for (uint32_t i = 0; i < count; i++)
        queries[i].moment = i + 1;
    replay_run(replay, count, queries, count);
}

void replay_skip_to(struct replay *replay, size_t position)
{
    while (replay->position < position)
        replay_run(replay, replay_next_block(replay, 0, position), NULL, 0);
}

static bool never(void *context)
{
    return false;
}

void replay_maximize(struct replay *replay)
{
    if (!matcher_begin_search(replay->matcher))
        tool_fail("out of memory");
    if (!matcher_search(replay->matcher, (struct interruption){never, NULL}))
        tool_fail("wrong result: maximize had no time limit, and proved nothing");
    matcher_end_search(replay->matcher, &replay->tally);
    matcher_forget_changes(replay->matcher);
}

struct sizes replay_check(const struct replay *replay, size_t first_asked)
{
    struct matcher_view view = matcher_view(replay->matcher);
    struct model_graph *graph = model_graph_create();

    for (size_t i = 0; i < replay->position; i++) {
        model_graph_apply(graph, replay->trace->steps[i]);
        if (i >= first_asked)
            model_graph_check_answer(graph, replay->trace->steps[i].u, replay->queries[i].subject);
    }
    struct sizes sizes = model_graph_check(graph, view.mates, view.vertex_limit);

    if (sizes.edges != view.edge_count || sizes.pairs != view.pair_count)
        tool_fail("wrong result: the matcher miscounts its edges or pairs");
    model_graph_destroy(graph);
    return sizes;
}
