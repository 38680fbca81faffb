#include "daemon/session/changes.h"

#include "daemon/session/chunk.h"

struct draft {
    const struct engine *engine;
    struct report *report;
    struct chunk parted;
    struct chunk joined;
};

static bool send_draft(struct draft *draft, bool more)
{
    struct report *report = draft->report;
    struct heap *heap = draft->engine->heap;
    stored_progress progress = progress_to_record(&draft->engine->progress);
    stored_outcome outcome = STORED_INIT(OUTCOME);
    wire_changes changes = WIRE_INIT(CHANGES);

    changes.position = progress.position;
    changes.parted = chunk_take(&draft->parted);
    changes.joined = chunk_take(&draft->joined);
    changes.more = more;
    outcome.progress = &progress;
    outcome.changes = &changes;
    return (!report->for_watchers ||
            parcels_add(&report->changes, heap, &RESPONSE(0, CHANGES, changes, &changes))) &&
           (!report->for_journal ||
            parcels_add_message(&report->records, heap, &STORED(OUTCOME, outcome, &outcome).base));
}

/* Both ends of a pair are among the changes; the lower one speaks for it. */
static bool add_pairs(struct draft *draft, const struct matcher_view *view, struct chunk *chunk)
{
    for (size_t i = 0; i < view->change_count; i++) {
        struct change change = view->changes[i];
        uint32_t mate = view->mates[change.vertex];
        uint32_t other = chunk == &draft->parted ? change.former_mate : mate;

        if (mate == change.former_mate || other < change.vertex)
            continue;
        if (chunk_is_full(chunk) && !send_draft(draft, true))
            return false;
        chunk_add_pair(chunk, change.vertex, other);
    }
    return true;
}

static bool write_report(const struct engine *engine, struct report *report)
{
    struct matcher_view view = matcher_view(engine->matcher);
    struct draft draft = {.engine = engine, .report = report};
    bool written = chunk_open(&draft.parted, engine->heap, engine->names, view.change_count) &&
                   chunk_open(&draft.joined, engine->heap, engine->names, view.change_count) &&
                   add_pairs(&draft, &view, &draft.parted) &&
                   add_pairs(&draft, &view, &draft.joined) && send_draft(&draft, false);

    chunk_close(&draft.parted, engine->heap);
    chunk_close(&draft.joined, engine->heap);
    return written;
}

bool changes_report(struct engine *engine, struct report *report)
{
    if ((report->for_watchers || report->for_journal) && !write_report(engine, report)) {
        parcels_clear(&report->changes, engine->heap);
        parcels_clear(&report->records, engine->heap);
        return false;
    }
    matcher_forget_changes(engine->matcher);
    engine->unreported = false;
    return true;
}
