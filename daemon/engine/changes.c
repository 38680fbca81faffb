#include "daemon/engine/changes.h"

#include "daemon/base/prefetch.h"
#include "daemon/engine/chunk.h"

struct draft {
    const struct engine *engine;
    changes_sink *sink;
    void *context;
    struct chunk parted;
    struct chunk joined;
};

static bool send_draft(struct draft *draft, bool more)
{
    wire_changes changes = WIRE_INIT(CHANGES);

    changes.position = draft->engine->progress.position;
    changes.parted = chunk_take(&draft->parted);
    changes.weights = draft->joined.weights;
    changes.n_weights = chunk_weight_count(&draft->joined);
    changes.joined = chunk_take(&draft->joined);
    changes.more = more;
    return draft->sink(draft->context, &changes);
}

/* Lists the pairs that a strip of the changes parted or joined. Both ends of a pair are among the
 * changes; the lower one speaks for it. Which that is cannot be predicted, so nothing branches. */
static size_t select_pairs(const struct matcher_view *view, size_t start, bool parted,
                           struct edge pairs[STRIP])
{
    size_t end = start + strip_length(start, view->change_count);
    size_t count = 0;

    for (size_t i = start; i < end; i++) {
        struct change change = view->changes[i];
        uint32_t mate = view->mates[change.vertex];
        uint32_t other = parted ? change.former_mate : mate;

        pairs[count] = (struct edge){change.vertex, other};
        count += (size_t)(mate != change.former_mate) & (size_t)(other > change.vertex);
    }
    return count;
}

/* The same with weights: a pair whose weight alone has changed is parted and joined again. */
static size_t select_weighted(const struct weighted *weighted, const struct matcher_view *view,
                              size_t start, bool parted, struct edge pairs[STRIP])
{
    size_t end = start + strip_length(start, view->change_count);
    size_t count = select_pairs(view, start, parted, pairs);

    for (size_t i = start; i < end; i++) {
        struct edge pair = {view->changes[i].vertex, view->changes[i].former_mate};

        if (view->mates[pair.u] == pair.v && pair.v > pair.u && weighted_has_changed(weighted, i))
            pairs[count++] = pair;
    }
    return count;
}

static bool add_pairs(struct draft *draft, const struct matcher_view *view, struct chunk *chunk)
{
    const struct weighted *weighted = draft->engine->weighted;
    bool parted = chunk == &draft->parted;
    struct edge pairs[STRIP];

    for (size_t start = 0; start < view->change_count; start += STRIP) {
        size_t count = weighted != NULL ? select_weighted(weighted, view, start, parted, pairs)
                                        : select_pairs(view, start, parted, pairs);

        for (size_t i = 0; i < count; i++) {
            names_prefetch(chunk->names, pairs[i].u);
            names_prefetch(chunk->names, pairs[i].v);
        }
        for (size_t i = 0; i < count; i++) {
            if (chunk_is_full(chunk) && !send_draft(draft, true))
                return false;
            chunk_add_pair(chunk, pairs[i].u, pairs[i].v);
            if (chunk->weights != NULL)
                chunk_weigh(chunk, weighted_of_pair(weighted, pairs[i].u));
        }
    }
    return true;
}

static bool write_report(const struct engine *engine, changes_sink *sink, void *context)
{
    struct matcher_view view = matcher_view(engine->matcher);
    struct draft draft = {.engine = engine, .sink = sink, .context = context};
    bool written = chunk_open(&draft.parted, engine->heap, engine->names, view.change_count) &&
                   chunk_open(&draft.joined, engine->heap, engine->names, view.change_count) &&
                   (engine->weighted == NULL || chunk_open_weights(&draft.joined, engine->heap)) &&
                   add_pairs(&draft, &view, &draft.parted) &&
                   add_pairs(&draft, &view, &draft.joined) && send_draft(&draft, false);

    chunk_close(&draft.parted, engine->heap);
    chunk_close(&draft.joined, engine->heap);
    return written;
}

bool changes_report(struct engine *engine, changes_sink *sink, void *context)
{
    if (sink != NULL && !write_report(engine, sink, context))
        return false;
    offers_add_changes(&engine->offers, engine->matcher);
    matcher_forget_changes(engine->matcher);
    engine->unreported = false;
    return true;
}
