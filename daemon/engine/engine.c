#include "daemon/engine/engine.h"

#include "daemon/engine/answers.h"
#include "daemon/engine/command.h"
#include "daemon/engine/lifetimes.h"
#include "daemon/engine/resolver.h"
#include "daemon/engine/settings.h"

/* Reading an operation's names costs about as much as this many edge visits. */
#define OPERATION_COST 8

/* So many unused names are never worth a pass over the graph. */
#define UNUSED_NAMES_ALLOWED 256

bool engine_init(struct engine *engine, struct heap *heap, const struct names_secret *secret,
                 const wire_settings *settings)
{
    struct matcher_options options = {.kind = settings_matcher(settings),
                                      .vertex_bound = settings->vertex_bound,
                                      .roster = settings->roster,
                                      .key = secret->numbers};

    *engine = (struct engine){.heap = heap};
    engine->names = names_create(heap, secret);
    engine->matcher = matcher_create(heap, &options);
    if (settings->weighted && engine->matcher != NULL)
        engine->weighted = weighted_create(heap, engine->matcher);
    return engine->names != NULL && engine->matcher != NULL &&
           (engine->weighted != NULL || !settings->weighted);
}

void engine_free(struct engine *engine)
{
    names_destroy(engine->names);
    reservations_destroy(engine->reservations);
    offers_free(&engine->offers, engine->heap);
    optimum_destroy(engine->optimum);
    weighted_destroy(engine->weighted);
    matcher_destroy(engine->matcher);
    heap_free(engine->heap, engine->block_memory);
    *engine = (struct engine){.heap = engine->heap};
}

void engine_rest(struct engine *engine)
{
    matcher_rest(engine->matcher);
    optimum_destroy(engine->optimum);
    engine->optimum = NULL;
    heap_free(engine->heap, engine->block_memory);
    engine->block_memory = NULL;
    engine->block_size = 0;
}

static void *reserve_block(struct engine *engine, size_t size)
{
    if (size >= engine->block_size) {
        size += size / 8 + 1;
        if (!heap_resize_array(engine->heap, &engine->block_memory, size, 1))
            return NULL;
        engine->block_size = size;
    }
    return engine->block_memory;
}

static bool read_operations(struct engine *engine, struct cut *cut, struct block *block)
{
    size_t update_count = counts_updates(&cut->counts);
    size_t query_count = resolver_query_count(&cut->counts);
    size_t stamp_count = resolver_needs_stamps(cut) ? update_count : 0;
    size_t weight_count =
        engine->weighted != NULL && resolver_needs_weights(cut) ? update_count : 0;
    struct stamp *stamps = reserve_block(
        engine, stamp_count * sizeof(struct stamp) + weight_count * sizeof(double) +
                    update_count * sizeof(struct update) + query_count * sizeof(struct query));

    if (stamps == NULL)
        return false;

    double *weights = (double *)(stamps + stamp_count);
    struct update *updates = (struct update *)(weights + weight_count);
    struct query *queries = (struct query *)(updates + update_count);
    *block = (struct block){.updates = updates,
                            .update_count = update_count,
                            .queries = queries,
                            .query_count = query_count,
                            .stamps = stamp_count > 0 ? stamps : NULL,
                            .weights = weight_count > 0 ? weights : NULL};
    if (stamp_count > 0)
        resolver_stamp_cut(cut, stamps);
    if (weight_count > 0)
        resolver_weigh_cut(cut, weights);
    return resolver_read_cut(engine->names, cut, updates, queries);
}

static bool read_command(struct engine *engine, const struct run *run, struct block *block)
{
    size_t count = command_list_updates(run, NULL);
    struct update *updates = reserve_block(engine, count * sizeof *updates);

    if (updates == NULL)
        return false;
    *block = (struct block){.updates = updates, .update_count = command_list_updates(run, updates)};
    return true;
}

static struct run run_of(struct engine *engine, const struct cut *cut)
{
    return (struct run){.heap = engine->heap,
                        .matcher = engine->matcher,
                        .reservations = engine->reservations,
                        .offers = &engine->offers,
                        .batch = cut->first};
}

/* The block borrows the run. */
static bool read_block(struct engine *engine, struct cut *cut, struct run *run, struct block *block)
{
    if (!(cut->counts.commands > 0 ? read_command(engine, run, block)
                                   : read_operations(engine, cut, block)))
        return false;
    block->vertex_limit = names_limit(engine->names);
    block->phase_length = cut->phase_length;
    block->on_broken = command_on_broken;
    block->context = run;
    return true;
}

static bool is_quick_to_read(const struct engine *engine, const struct cut *cut)
{
    const struct command *command = batch_command(cut->first);

    if (cut->phase_length != 0 && counts_updates(&cut->counts) > cut->phase_length)
        return false;
    if (command != NULL && command->kind == COMMAND_EXPIRE)
        return engine_is_small(engine);
    return (command != NULL ? 2 * command->id_count : counts_operations(&cut->counts)) *
               OPERATION_COST <=
           ENGINE_QUICK;
}

static void conclude_command(struct engine *engine, struct run *run, const struct block *block)
{
    struct progress *progress = &engine->progress;

    if (block->on_applied == NULL)
        command_finish(run);
    if (batch_command(run->batch)->kind != COMMAND_EXPIRE) {
        command_answer(run, progress->position);
        return;
    }
    for (size_t i = 0; i < block->update_count; i++) {
        progress->expired_edges += block->updates[i].kind == UPDATE_DELETE;
        progress->expired_vertices += block->updates[i].kind == UPDATE_REMOVE;
    }
}

/* A pair that is given back may lose its vertices to heavier edges, so that is part of the phase.
 */
static enum engine_result run_weighted(struct engine *engine, struct run *run, struct block *block,
                                       bool quick)
{
    run->weighted = engine->weighted;
    if (batch_command(run->batch) != NULL)
        block->on_applied = command_finish;
    if (quick && weighted_estimate(engine->weighted, block) > ENGINE_QUICK)
        return ENGINE_TOO_LONG;
    if (!weighted_run(engine->weighted, block, quick ? ENGINE_QUICK : 0, &engine->progress.tally))
        return ENGINE_NO_MEMORY;
    return weighted_is_paused(engine->weighted) ? ENGINE_TOO_LONG : ENGINE_DONE;
}

static enum engine_result run_block(struct engine *engine, struct cut *cut, struct run *run,
                                    struct block *block, bool improve, bool quick)
{
    if (engine->weighted != NULL && weighted_is_paused(engine->weighted)) {
        *block = weighted_resume(engine->weighted, &engine->progress.tally);
        return ENGINE_DONE;
    }
    if (quick && !is_quick_to_read(engine, cut))
        return ENGINE_TOO_LONG;
    names_hurry(engine->names, quick);
    if (!read_block(engine, cut, run, block))
        return quick ? ENGINE_TOO_LONG : ENGINE_NO_MEMORY;
    block->improve = improve && block->update_count > 0;
    if (engine->weighted != NULL)
        return run_weighted(engine, run, block, quick);
    if (quick && matcher_estimate(engine->matcher, block) > ENGINE_QUICK)
        return ENGINE_TOO_LONG;
    return matcher_run(engine->matcher, block, &engine->progress.tally) ? ENGINE_DONE
                                                                        : ENGINE_NO_MEMORY;
}

enum engine_result engine_run(struct engine *engine, struct cut *cut, bool improve, bool quick)
{
    struct progress *progress = &engine->progress;
    struct run run = run_of(engine, cut);
    struct block block;
    enum engine_result result = run_block(engine, cut, &run, &block, improve, quick);

    if (result != ENGINE_DONE)
        return result;
    progress->position += counts_positions(&cut->counts);
    if (block.update_count > 0)
        progress->phases +=
            block.phase_length != 0 ? (block.update_count - 1) / block.phase_length + 1 : 1;
    if (block.update_count > 0 ||
        (block.on_applied != NULL && matcher_view(engine->matcher).change_count > 0)) {
        progress->outcomes++;
        engine->unreported = true;
    }
    if (cut->counts.commands > 0)
        conclude_command(engine, &run, &block);
    if (block.query_count > 0)
        answers_write(engine->heap, engine->names, cut, block.queries);
    return ENGINE_DONE;
}

bool engine_replay(struct engine *engine, struct cut *cut)
{
    struct tally counted_before = {0};
    struct run run = run_of(engine, cut);
    struct block block;

    if (!read_block(engine, cut, &run, &block) ||
        !matcher_replay(engine->matcher, &block, &counted_before))
        return false;
    if (cut->counts.commands > 0)
        command_finish(&run);
    engine->progress.position += counts_positions(&cut->counts);
    return true;
}

struct summary engine_summary(const struct engine *engine)
{
    struct matcher_view view = matcher_view(engine->matcher);

    return (struct summary){.progress = engine->progress,
                            .vertices = view.vertex_count,
                            .edges = view.edge_count,
                            .pairs = view.pair_count,
                            .reserved = reservations_view(engine->reservations).count,
                            .weight =
                                engine->weighted != NULL ? weighted_total(engine->weighted) : 0,
                            .next_due = lifetimes_next_due(engine->matcher)};
}

bool engine_is_small(const struct engine *engine)
{
    struct matcher_view view = matcher_view(engine->matcher);

    return (view.log_length + view.vertex_limit) * OPERATION_COST <= ENGINE_QUICK;
}

bool engine_wants_compaction(const struct engine *engine)
{
    struct matcher_view view = matcher_view(engine->matcher);
    size_t unused = view.vertex_limit - view.vertex_count;

    return unused > view.vertex_count / 8 + view.edge_count / 16 + UNUSED_NAMES_ALLOWED ||
           matcher_is_oversized(engine->matcher);
}

void engine_compact(struct engine *engine)
{
    /* Zeroed for names that the matcher has not met, left by a phase that ran out of memory. */
    uint32_t *new_ids = heap_zalloc(engine->heap, names_limit(engine->names), sizeof *new_ids);

    if (new_ids != NULL && (engine->weighted != NULL ? weighted_compact(engine->weighted, new_ids)
                                                     : matcher_compact(engine->matcher, new_ids))) {
        names_compact(engine->names, new_ids);
        if (engine->reservations != NULL)
            reservations_rename(engine->reservations, new_ids);
    }
    heap_free(engine->heap, new_ids);
}
