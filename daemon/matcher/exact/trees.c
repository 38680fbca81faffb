/* An event in the agenda may be out of date, but is never late: for every edge that time makes
 * tighter, one end has an event no later than the edge is tight. Events are checked when they are
 * taken, and their vertex is then read again. */
#include "daemon/matcher/exact/trees.h"

#define NEVER ((amount)1 << 126)

/* Most trees end after a few arcs. Those that need more than this do better together, since they
 * then meet halfway. */
#define ALLOWANCE 500
#define HUB_RATIO 4

/* Of the events at one time, those that end a tree come first. */
static amount rank_of(const struct trees *trees, amount delay, bool ends_tree)
{
    return 2 * (trees->blossoms.now + delay) + !ends_tree;
}

/* Whether an event can still come before the end of the search, which it may itself bring nearer.
 */
static bool is_in_reach(struct trees *trees, amount rank)
{
    if (rank > trees->horizon)
        return false;
    if (trees->lone_root != 0 && (rank & 1) == 0)
        trees->horizon = rank;
    return true;
}

static uint32_t leader_of(const struct trees *trees, uint32_t vertex)
{
    return blossoms_leader(&trees->blossoms, vertex);
}

static struct member *state_of(const struct trees *trees, uint32_t vertex)
{
    return &trees->blossoms.members[leader_of(trees, vertex)];
}

static struct branch *branch_of(const struct trees *trees, uint32_t vertex)
{
    return &trees->branches[leader_of(trees, vertex)];
}

static void enqueue(struct trees *trees, uint32_t vertex)
{
    uint32_t place = trees->queue_start + trees->queue_length;
    uint32_t limit = trees->blossoms.vertex_limit;

    if (trees->branches[vertex].is_queued)
        return;
    trees->branches[vertex].is_queued = true;
    trees->queue[place < limit ? place : place - limit] = vertex;
    trees->queue_length++;
}

static uint32_t dequeue(struct trees *trees)
{
    uint32_t vertex = trees->queue[trees->queue_start++];

    if (--trees->queue_length == 0 || trees->queue_start == trees->blossoms.vertex_limit)
        trees->queue_start = 0;
    trees->branches[vertex].is_queued = false;
    return vertex;
}

static void enqueue_node(struct trees *trees, uint32_t leader)
{
    uint32_t size = blossoms_node(&trees->blossoms, leader)->size;

    trees->work += size;
    for (uint32_t vertex = leader; size > 0; size--, vertex = trees->blossoms.nodes[vertex].next)
        enqueue(trees, vertex);
}

/* Puts the node of parent.inner into a tree. */
static void attach(struct trees *trees, struct tie parent, enum label label, uint32_t root)
{
    uint32_t leader = leader_of(trees, parent.inner);
    struct branch *branch = &trees->branches[leader];

    branch->parent = parent;
    branch->root = root;
    branch->previous = 0;
    branch->next = trees->branches[root].first;
    trees->branches[branch->next].previous = leader;
    trees->branches[root].first = leader;
    blossoms_label(&trees->blossoms, leader, label);
}

static void detach(struct trees *trees, uint32_t leader)
{
    const struct branch *branch = &trees->branches[leader];

    if (branch->previous == 0)
        trees->branches[branch->root].first = branch->next;
    else
        trees->branches[branch->previous].next = branch->next;
    trees->branches[branch->next].previous = branch->previous;
    blossoms_label(&trees->blossoms, leader, LABEL_NONE);
}

static void attach_even(struct trees *trees, uint32_t vertex, uint32_t root)
{
    attach(trees, state_of(trees, vertex)->pair, LABEL_EVEN, root);
    enqueue_node(trees, leader_of(trees, vertex));
}

static void attach_odd(struct trees *trees, struct tie parent, uint32_t root)
{
    uint32_t leader = leader_of(trees, parent.inner);

    attach(trees, parent, LABEL_ODD, root);
    if (!blossoms_leads(&trees->blossoms, leader))
        return;

    amount rank = rank_of(trees, blossoms_dual(&trees->blossoms, leader) / 2, false);
    if (is_in_reach(trees, rank))
        agenda_set(&trees->agenda, &(struct turn){.rank = rank, .vertex = leader});
}

static bool leads_spent_blossom(const struct trees *trees, uint32_t vertex)
{
    return blossoms_leads(&trees->blossoms, vertex) && blossoms_dual(&trees->blossoms, vertex) == 0;
}

/* A blossom without a dual would only make later trees larger. A leader comes before the rest of
 * its node, so one walk finds them all. */
static void expand_spent(struct trees *trees, uint32_t leader)
{
    uint32_t size = blossoms_node(&trees->blossoms, leader)->size;

    trees->work += size;
    for (uint32_t vertex = leader; size > 0; size--, vertex = trees->blossoms.nodes[vertex].next) {
        while (leads_spent_blossom(trees, vertex))
            blossoms_expand(&trees->blossoms, vertex);
    }
}

static void fell(struct trees *trees, uint32_t root)
{
    trees->count--;
    for (uint32_t leader; (leader = trees->branches[root].first) != 0;) {
        detach(trees, leader);
        if (trees->count > 0)
            enqueue_node(trees, leader);
        if (leads_spent_blossom(trees, leader))
            expand_spent(trees, leader);
    }
    if (trees->count > 0)
        return;
    while (trees->queue_length > 0)
        dequeue(trees);
    agenda_clear(&trees->agenda);
    trees->blossoms.now = 0;
}

/* Gives an even or free node the pair, and flips the path from it to its root. */
static void flip(struct trees *trees, struct tie pair)
{
    for (;;) {
        struct member *even = state_of(trees, pair.inner);
        uint32_t odd = even->pair.outer;

        even->pair = pair;
        if (odd == 0)
            return;

        struct tie parent = branch_of(trees, odd)->parent;
        state_of(trees, odd)->pair = parent;
        pair = (struct tie){parent.outer, parent.inner};
    }
}

static void augment(struct trees *trees, uint32_t even, uint32_t other)
{
    uint32_t root = branch_of(trees, even)->root;
    bool has_tree = state_of(trees, other)->label == LABEL_EVEN;
    uint32_t other_root = branch_of(trees, other)->root;

    flip(trees, (struct tie){even, other});
    flip(trees, (struct tie){other, even});
    fell(trees, root);
    if (has_tree)
        fell(trees, other_root);
}

/* The leader of the nearest common ancestor. The climbs take turns, so that neither goes far past
 * it. Vertex 0 stands above the root, and leads itself. */
static uint32_t find_apex(struct trees *trees, uint32_t climber, uint32_t waiter)
{
    for (trees->marks++;;) {
        uint32_t leader = leader_of(trees, climber);
        struct branch *branch = &trees->branches[leader];

        if (leader != 0 && branch->mark == trees->marks)
            return leader;
        branch->mark = trees->marks;
        climber = waiter;
        waiter = branch->parent.outer;
    }
}

/* Takes the path from a vertex up to the apex out of the tree, and into a cycle. */
static void lay_path(struct trees *trees, uint32_t vertex, uint32_t apex, bool runs_upward)
{
    for (uint32_t leader; (leader = leader_of(trees, vertex)) != apex;) {
        struct tie parent = trees->branches[leader].parent;

        if (runs_upward)
            blossoms_link(&trees->blossoms, parent.inner, parent.outer);
        else
            blossoms_link(&trees->blossoms, parent.outer, parent.inner);
        if (state_of(trees, leader)->label == LABEL_ODD)
            enqueue_node(trees, leader);
        detach(trees, leader);
        vertex = parent.outer;
    }
}

static void shrink(struct trees *trees, uint32_t u, uint32_t v)
{
    uint32_t apex = find_apex(trees, u, v);
    struct branch place = trees->branches[apex];

    lay_path(trees, u, apex, false);
    blossoms_link(&trees->blossoms, u, v);
    lay_path(trees, v, apex, true);
    detach(trees, apex);
    blossoms_shrink(&trees->blossoms, apex);
    attach(trees, place.parent, LABEL_EVEN, place.root);
}

/* Of an odd blossom's cycle, the tree keeps the path of even length from where it enters to the
 * base. That path runs against the cycle's direction if the entry is an even way after the base. */
static void expand(struct trees *trees, uint32_t leader)
{
    struct blossoms *blossoms = &trees->blossoms;
    struct branch place = trees->branches[leader];
    uint32_t base = state_of(trees, leader)->pair.inner;

    detach(trees, leader);
    blossoms_expand(blossoms, leader);

    uint32_t entry = leader_of(trees, place.parent.inner);
    uint32_t exit = leader_of(trees, base);
    bool runs_against = true;
    for (uint32_t part = exit; part != entry; part = blossoms_sibling(blossoms, part))
        runs_against = !runs_against;

    uint32_t start = runs_against ? exit : entry;
    uint32_t end = runs_against ? entry : exit;
    attach_odd(trees, place.parent, place.root);
    for (uint32_t odd = start; odd != end;) {
        uint32_t even = blossoms_sibling(blossoms, odd);
        struct tie link = blossoms_node(blossoms, runs_against ? odd : even)->link;

        attach_even(trees, even, place.root);
        attach_odd(trees, runs_against ? link : (struct tie){link.outer, link.inner}, place.root);
        odd = blossoms_sibling(blossoms, even);
    }
    while ((end = blossoms_sibling(blossoms, end)) != start)
        enqueue_node(trees, end);
}

/* Whether an edge from an even vertex to one that is not odd completes an augmenting path. */
static bool augments(const struct trees *trees, uint32_t even, uint32_t other)
{
    const struct member *state = state_of(trees, other);

    if (state->label == LABEL_NONE)
        return state->pair.outer == 0;
    return branch_of(trees, even)->root != branch_of(trees, other)->root;
}

/* Follows such an edge once it is tight. Returns whether the even vertex's tree still stands. */
static bool follow(struct trees *trees, uint32_t even, uint32_t other)
{
    if (augments(trees, even, other)) {
        augment(trees, even, other);
        return false;
    }
    if (state_of(trees, other)->label == LABEL_EVEN) {
        shrink(trees, even, other);
        return true;
    }

    uint32_t root = branch_of(trees, even)->root;
    uint32_t mate = state_of(trees, other)->pair.outer;
    attach_odd(trees, (struct tie){other, even}, root);
    attach_even(trees, mate, root);

    /* A lone tree never reads an odd hub, whereas each of many trees would. */
    uint32_t degree = network_degree(&trees->network, other);
    if (degree / HUB_RATIO > network_degree(&trees->network, mate))
        trees->patience += degree;
    return true;
}

static amount slack_of(const struct trees *trees, amount dual, uint32_t neighbor, uint32_t arc)
{
    return dual + blossoms_vertex_dual(&trees->blossoms, neighbor) -
           arc_weight(&trees->network.arcs[arc]);
}

static void read_even(struct trees *trees, uint32_t vertex)
{
    amount dual = blossoms_vertex_dual(&trees->blossoms, vertex);
    struct turn own = {.rank = rank_of(trees, dual, true), .vertex = vertex};
    uint32_t end = trees->network.first[vertex + 1];

    if (dual == 0) {
        flip(trees, (struct tie){vertex, 0});
        fell(trees, branch_of(trees, vertex)->root);
        return;
    }
    is_in_reach(trees, own.rank);
    for (uint32_t arc = trees->network.first[vertex]; arc < end; arc++) {
        uint32_t other = trees->network.arcs[arc].to;
        enum label label = state_of(trees, other)->label;

        if (label == LABEL_ODD || leader_of(trees, other) == leader_of(trees, vertex))
            continue;

        amount slack = slack_of(trees, dual, other, arc);
        if (slack == 0) {
            if (!follow(trees, vertex, other))
                return;
            continue;
        }

        amount delay = label == LABEL_EVEN ? slack >> 1 : slack;
        amount rank = rank_of(trees, delay, augments(trees, vertex, other));
        if (!is_in_reach(trees, rank))
            continue;
        if (label == LABEL_NONE)
            agenda_offer(&trees->agenda, &(struct turn){rank, other, vertex, arc});
        else if (rank < own.rank)
            own = (struct turn){rank, vertex, other, arc};
    }
    if (is_in_reach(trees, own.rank))
        agenda_set(&trees->agenda, &own);
}

static void read_unlabeled(struct trees *trees, uint32_t vertex)
{
    amount dual = blossoms_vertex_dual(&trees->blossoms, vertex);
    struct turn own = {.rank = NEVER};
    uint32_t end = trees->network.first[vertex + 1];

    for (uint32_t arc = trees->network.first[vertex]; arc < end; arc++) {
        uint32_t other = trees->network.arcs[arc].to;

        if (state_of(trees, other)->label != LABEL_EVEN)
            continue;

        amount slack = slack_of(trees, dual, other, arc);
        amount rank = rank_of(trees, slack, augments(trees, other, vertex));
        if (rank < own.rank)
            own = (struct turn){rank, vertex, other, arc};
    }
    if (own.vertex != 0 && is_in_reach(trees, own.rank))
        agenda_set(&trees->agenda, &own);
}

static bool is_tight(const struct trees *trees, const struct turn *turn)
{
    return turn->neighbor != 0 && state_of(trees, turn->neighbor)->label == LABEL_EVEN &&
           leader_of(trees, turn->neighbor) != leader_of(trees, turn->vertex) &&
           slack_of(trees, blossoms_vertex_dual(&trees->blossoms, turn->vertex), turn->neighbor,
                    turn->arc) == 0;
}

static void take_turn(struct trees *trees)
{
    struct turn turn = agenda_take(&trees->agenda);

    trees->blossoms.now = turn.rank >> 1;
    if (state_of(trees, turn.vertex)->label == LABEL_ODD) {
        if (leads_spent_blossom(trees, turn.vertex))
            expand(trees, turn.vertex);
        return;
    }
    enqueue(trees, turn.vertex);
    if (is_tight(trees, &turn))
        follow(trees, turn.neighbor, turn.vertex);
}

/* The arcs that the next step reads. */
static uint32_t next_cost(const struct trees *trees)
{
    uint32_t vertex = trees->queue[trees->queue_start];

    if (trees->queue_length == 0 || state_of(trees, vertex)->label == LABEL_ODD)
        return 0;
    return network_degree(&trees->network, vertex);
}

bool trees_step(struct trees *trees)
{
    if (trees->count == 0)
        return true;

    uint32_t cost = 1 + next_cost(trees);
    if (trees->lone_root != 0 && trees->work + cost > trees->patience) {
        fell(trees, trees->lone_root);
        return true;
    }
    trees->work += cost;
    if (trees->queue_length == 0) {
        take_turn(trees);
        return trees->count == 0;
    }

    uint32_t vertex = dequeue(trees);
    enum label label = state_of(trees, vertex)->label;
    if (label == LABEL_EVEN)
        read_even(trees, vertex);
    else if (label == LABEL_NONE)
        read_unlabeled(trees, vertex);
    return trees->count == 0;
}

void trees_plant(struct trees *trees, uint32_t vertex)
{
    struct tie pair = state_of(trees, vertex)->pair;

    if (pair.inner != vertex || pair.outer != 0 ||
        blossoms_vertex_dual(&trees->blossoms, vertex) == 0)
        return;
    trees->count++;
    trees->lone_root = 0;
    trees->horizon = NEVER;
    attach_even(trees, vertex, vertex);
}

void trees_plant_alone(struct trees *trees, uint32_t vertex)
{
    trees_plant(trees, vertex);
    trees->lone_root = vertex;
    trees->patience = trees->work + ALLOWANCE;
}
