#include "daemon/engine/offers.h"

#define WORD_BITS 64

/* Reading this many empty words costs about as much as one visit. */
#define WORDS_PER_VISIT 8

static bool is_current(const struct offers *offers, const struct matcher_view *view)
{
    return offers->marks != NULL && offers->generation == view->generation;
}

static bool is_offer(const struct matcher_view *view, const struct attribute *reservations,
                     size_t place)
{
    struct edge edge = view->log[place];

    return !edge_is_gap(edge) && view->mates[edge.u] == edge.v &&
           attribute_get(reservations, edge.u) == 0;
}

static void mark(struct offers *offers, size_t place)
{
    uint64_t bit = UINT64_C(1) << place % WORD_BITS;

    offers->mark_count += (offers->marks[place / WORD_BITS] & bit) == 0;
    offers->marks[place / WORD_BITS] |= bit;
    if (place / WORD_BITS < offers->first_word)
        offers->first_word = place / WORD_BITS;
}

void offers_free(struct offers *offers, struct heap *heap)
{
    heap_free(heap, offers->marks);
    *offers = (struct offers){0};
}

void offers_add(struct offers *offers, const struct matcher *matcher, uint32_t place)
{
    struct matcher_view view = matcher_view(matcher);

    if (is_current(offers, &view))
        mark(offers, place);
}

void offers_add_changes(struct offers *offers, const struct matcher *matcher)
{
    struct matcher_view view = matcher_view(matcher);

    for (size_t i = 0; is_current(offers, &view) && i < view.change_count; i++) {
        struct edge pair = {view.changes[i].vertex, view.mates[view.changes[i].vertex]};

        if (pair.u < pair.v)
            mark(offers, matcher_find(matcher, pair));
    }
}

size_t offers_estimate(const struct offers *offers, const struct matcher *matcher, size_t count)
{
    struct matcher_view view = matcher_view(matcher);

    if (!is_current(offers, &view))
        return view.log_length;
    return offers->mark_count - count + view.log_length / WORD_BITS / WORDS_PER_VISIT;
}

/* The edges move only when the graph makes a pass over them all, which pays for this one. */
bool offers_prepare(struct offers *offers, struct heap *heap, const struct matcher *matcher)
{
    const struct attribute *reservations = &matcher_attributes(matcher)->of[VERTEX_RESERVATION];
    struct matcher_view view = matcher_view(matcher);

    if (is_current(offers, &view))
        return true;
    offers_free(offers, heap);
    offers->marks = heap_zalloc(heap, view.log_capacity / WORD_BITS + 1, sizeof *offers->marks);
    if (offers->marks == NULL)
        return false;
    offers->generation = view.generation;
    for (size_t place = 1; place < view.log_length; place++)
        if (is_offer(&view, reservations, place))
            mark(offers, place);
    return true;
}

size_t offers_next(struct offers *offers, const struct matcher *matcher, size_t place)
{
    const struct attribute *reservations = &matcher_attributes(matcher)->of[VERTEX_RESERVATION];
    struct matcher_view view = matcher_view(matcher);
    size_t word = place > 0 ? place / WORD_BITS : offers->first_word;

    for (; word * WORD_BITS < view.log_length; word++) {
        for (uint64_t bits = offers->marks[word]; bits != 0; bits &= bits - 1) {
            size_t found = word * WORD_BITS + (size_t)__builtin_ctzll(bits);

            if (found <= place)
                continue;
            if (is_offer(&view, reservations, found))
                return found;
            offers->marks[word] ^= UINT64_C(1) << found % WORD_BITS;
            offers->mark_count--;
        }
        if (word == offers->first_word && offers->marks[word] == 0)
            offers->first_word++;
    }
    return 0;
}
