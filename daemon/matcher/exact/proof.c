#include "daemon/matcher/exact/proof.h"

#include <stddef.h>

void proof_add_set(struct proof *proof, amount dual, uint32_t size)
{
    uint32_t start = proof->vertex_count + 1;

    proof->sets[proof->set_count++] = (struct odd_set){dual, start, start + size, 0};
}

void proof_add_vertex(struct proof *proof, uint32_t vertex, amount dual, uint32_t mate)
{
    proof->order[proof->vertex_count++] = vertex;
    proof->claims[vertex] = (struct claim){dual, mate, proof->vertex_count};
}

static void require(struct proof *proof, bool condition)
{
    proof->is_refuted |= !condition;
}

/* The smallest open set that reaches back to the place, or NULL. */
static struct odd_set *find_set(const struct proof *proof, uint32_t place)
{
    uint32_t low = 0;

    for (uint32_t high = proof->depth; low < high;) {
        uint32_t middle = low + (high - low) / 2;

        if (proof->sets[proof->open[middle]].start <= place)
            low = middle + 1;
        else
            high = middle;
    }
    return low == 0 ? NULL : &proof->sets[proof->open[low - 1]];
}

static struct odd_set *innermost(const struct proof *proof)
{
    return proof->depth == 0 ? NULL : &proof->sets[proof->open[proof->depth - 1]];
}

static void open_sets(struct proof *proof, uint32_t place)
{
    while (proof->opened < proof->set_count && proof->sets[proof->opened].start == place) {
        struct odd_set *set = &proof->sets[proof->opened];
        const struct odd_set *around = innermost(proof);

        require(proof, set->dual >= 0 && (around == NULL || set->end <= around->end));
        if (around != NULL)
            set->dual += around->dual;
        proof->open[proof->depth++] = proof->opened++;
    }
}

static void close_sets(struct proof *proof, uint32_t place)
{
    for (const struct odd_set *set; (set = innermost(proof)) != NULL && set->end == place + 1;) {
        require(proof, set->end - set->start == 2 * set->pairs + 1);
        proof->depth--;
        if (proof->depth > 0)
            innermost(proof)->pairs += set->pairs;
    }
}

/* Each edge is checked from its later end. */
static void check_arcs(struct proof *proof, const struct network *network, uint32_t vertex)
{
    const struct claim *claim = &proof->claims[vertex];
    bool has_pair = false;

    for (uint32_t index = network->first[vertex]; index < network->first[vertex + 1]; index++) {
        const struct arc *arc = &network->arcs[index];
        const struct claim *other = &proof->claims[arc->to];
        bool is_pair = arc->to == claim->mate && other->mate == vertex;

        has_pair |= is_pair;
        require(proof, other->place != 0);
        if (other->place > claim->place)
            continue;

        struct odd_set *set = find_set(proof, other->place);
        amount slack = claim->dual + other->dual + (set == NULL ? 0 : set->dual) - arc_weight(arc);
        require(proof, is_pair ? slack == 0 : slack >= 0);
        if (is_pair && set != NULL)
            set->pairs++;
    }
    require(proof, has_pair ? claim->dual >= 0 : claim->dual == 0 && claim->mate == 0);
}

uint32_t proof_check(struct proof *proof, const struct network *network)
{
    uint32_t vertex = proof->order[proof->checked++];

    require(proof, proof->claims[vertex].place == proof->checked);
    open_sets(proof, proof->checked);
    check_arcs(proof, network, vertex);
    close_sets(proof, proof->checked);
    return vertex;
}

bool proof_holds(const struct proof *proof)
{
    return !proof->is_refuted && proof->checked == proof->vertex_count && proof->depth == 0;
}
