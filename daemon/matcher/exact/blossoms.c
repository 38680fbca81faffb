#include "daemon/matcher/exact/blossoms.h"

static struct blossom *cycle_of(const struct blossoms *blossoms, uint32_t leader)
{
    return &blossoms->cycles[blossoms->nodes[leader].outermost - blossoms->vertex_limit];
}

void blossoms_add(struct blossoms *blossoms, uint32_t vertex, amount dual)
{
    blossoms->members[vertex] =
        (struct member){.dual = dual, .leader = vertex, .pair = {vertex, 0}};
    blossoms->nodes[vertex] =
        (struct node){.leader = vertex, .size = 1, .last = vertex, .outermost = vertex};
}

amount blossoms_dual(const struct blossoms *blossoms, uint32_t leader)
{
    return cycle_of(blossoms, leader)->dual - 2 * blossoms->now * blossoms->members[leader].label;
}

void blossoms_label(struct blossoms *blossoms, uint32_t leader, enum label label)
{
    struct member *member = &blossoms->members[leader];
    amount shift = blossoms->now * (member->label - label);

    member->dual += shift;
    member->label = label;
    if (blossoms_leads(blossoms, leader))
        cycle_of(blossoms, leader)->dual -= 2 * shift;
}

void blossoms_link(struct blossoms *blossoms, uint32_t from, uint32_t to)
{
    struct node *node = blossoms_node(blossoms, blossoms_leader(blossoms, from));

    node->sibling = blossoms->nodes[blossoms_leader(blossoms, to)].outermost;
    node->link = (struct tie){from, to};
}

uint32_t blossoms_sibling(const struct blossoms *blossoms, uint32_t leader)
{
    return blossoms->nodes[blossoms_node(blossoms, leader)->sibling].leader;
}

/* Gives the part's vertices another leader, whose dual is lower by `rise` than the present one's.
 */
static void hand_over(struct blossoms *blossoms, const struct node *part, uint32_t leader,
                      amount rise)
{
    uint32_t vertex = part->leader;

    for (uint32_t left = part->size; left > 0; left--, vertex = blossoms->nodes[vertex].next) {
        blossoms->members[vertex].leader = leader;
        blossoms->members[vertex].dual += rise;
    }
}

static uint32_t find_largest(const struct node *nodes, uint32_t first)
{
    uint32_t largest = first;

    for (uint32_t part = nodes[first].sibling; part != first; part = nodes[part].sibling) {
        if (nodes[part].size > nodes[largest].size)
            largest = part;
    }
    return largest;
}

static uint32_t take_node(struct blossoms *blossoms)
{
    uint32_t node = blossoms->spare;

    if (node == 0)
        return blossoms->vertex_limit + blossoms->used++;
    blossoms->spare = blossoms->nodes[node].sibling;
    return node;
}

uint32_t blossoms_shrink(struct blossoms *blossoms, uint32_t first)
{
    struct node *nodes = blossoms->nodes;
    struct member *members = blossoms->members;
    uint32_t largest = find_largest(nodes, nodes[first].outermost);
    uint32_t leader = nodes[largest].leader;
    uint32_t whole = take_node(blossoms);

    nodes[whole] = nodes[largest];
    for (uint32_t next = nodes[largest].sibling; next != largest; next = nodes[next].sibling) {
        const struct node *part = &nodes[next];
        amount rise = members[part->leader].dual - members[leader].dual;

        members[part->leader].dual = 0;
        hand_over(blossoms, part, leader, rise);
        nodes[nodes[whole].last].next = part->leader;
        nodes[whole].last = part->last;
        nodes[whole].size += part->size;
    }
    members[leader].pair = members[first].pair;
    nodes[leader].outermost = whole;
    *cycle_of(blossoms, leader) = (struct blossom){.largest = largest};
    return leader;
}

static void pair_parts(struct blossoms *blossoms, struct tie pair)
{
    uint32_t first = blossoms_leader(blossoms, pair.inner);

    blossoms->members[first].pair = pair;
    for (uint32_t part = blossoms_sibling(blossoms, first); part != first;) {
        struct tie link = blossoms_node(blossoms, part)->link;
        uint32_t mate = blossoms_sibling(blossoms, part);

        blossoms->members[part].pair = link;
        blossoms->members[mate].pair = (struct tie){link.outer, link.inner};
        part = blossoms_sibling(blossoms, mate);
    }
}

void blossoms_expand(struct blossoms *blossoms, uint32_t leader)
{
    struct node *nodes = blossoms->nodes;
    struct member *members = blossoms->members;
    uint32_t whole = nodes[leader].outermost;
    uint32_t largest = cycle_of(blossoms, leader)->largest;

    for (uint32_t next = nodes[largest].sibling; next != largest; next = nodes[next].sibling) {
        const struct node *part = &nodes[next];
        amount excess = members[part->leader].dual;

        hand_over(blossoms, part, part->leader, -excess);
        members[part->leader].dual = members[leader].dual + excess;
    }
    nodes[leader].outermost = largest;
    nodes[whole].sibling = blossoms->spare;
    blossoms->spare = whole;
    pair_parts(blossoms, members[leader].pair);
}
