#include "daemon/engine/answers.h"

#include "daemon/engine/chunk.h"
#include "daemon/engine/resolver.h"

#define COUNTS_PER_MESSAGE 256
#define PREFETCH_DISTANCE 16

struct draft {
    struct heap *heap;
    struct chunk mates;
    size_t counts;
    uint64_t edges[COUNTS_PER_MESSAGE];
    uint64_t pairs[COUNTS_PER_MESSAGE];
};

static bool send_draft(struct draft *draft, struct batch *batch, bool more)
{
    wire_answers answers = WIRE_INIT(ANSWERS);

    answers.mates = chunk_take(&draft->mates);
    answers.edges = draft->edges;
    answers.pairs = draft->pairs;
    answers.n_edges = answers.n_pairs = draft->counts;
    answers.more = more;
    draft->counts = 0;
    return messages_add(&batch->answers, draft->heap,
                        &RESPONSE(batch->request_id, ANSWERS, answers, &answers));
}

/* The operations matter only to tell counts from mates. */
static bool next_is_count(const uint8_t **operation)
{
    while (**operation != OPERATION_ASK && **operation != OPERATION_COUNT)
        ++*operation;
    return *(*operation)++ == OPERATION_COUNT;
}

static bool answer_batch(struct draft *draft, struct batch *batch, const struct counts *part,
                         const struct query *query)
{
    const uint8_t *operation = batch->left.operations;
    bool mates_only = part->count_queries == 0;

    for (size_t left = counts_queries(part); left > 0; left--) {
        if ((chunk_is_full(&draft->mates) || draft->counts == COUNTS_PER_MESSAGE) &&
            !send_draft(draft, batch, true))
            return false;
        if (mates_only && left > PREFETCH_DISTANCE)
            names_prefetch(draft->mates.names, query[PREFETCH_DISTANCE].subject);
        if (mates_only || !next_is_count(&operation)) {
            chunk_add(&draft->mates, query++->subject);
        } else {
            draft->edges[draft->counts] = query++->subject;
            draft->pairs[draft->counts++] = query++->subject;
        }
    }
    return send_draft(draft, batch, counts_queries(part) < counts_queries(&batch->left.counts));
}

void answers_write(struct heap *heap, const struct names *names, const struct cut *cut,
                   const struct query *queries)
{
    struct draft draft;

    draft.heap = heap;
    draft.counts = 0;
    if (!chunk_open(&draft.mates, heap, names, cut->counts.asks))
        return;
    for (struct batch *batch = cut->first; batch; batch = cut_after(cut, batch)) {
        const struct counts *part = cut_part(cut, batch);

        if (counts_queries(part) > 0 && !answer_batch(&draft, batch, part, queries))
            messages_clear(&batch->answers, heap);
        queries += resolver_query_count(part);
    }
    chunk_close(&draft.mates, heap);
}
