#include "tests/service/live/ledger.h"

#include <inttypes.h>
#include <stdlib.h>
#include <sys/param.h>

#include "tests/support/check.h"

#define EDGE(ledger, u, v) (&(ledger)->edges[MIN(u, v)][MAX(u, v)])

#define REQUIRE(condition, format, ...)                                                            \
    ((condition) ? (void)0                                                                         \
                 : check_fail("at position %" PRIu64 ": " format, ledger->position, __VA_ARGS__))

/* ---- Reservations ---- */

/* The vertex's reservation, if that may still stand. */
static struct reservation *holder(const struct ledger *ledger, uint32_t vertex)
{
    size_t latest = ledger->latest[vertex];

    if (latest == 0 || !ledger->reservations[latest - 1].may_stand)
        return NULL;
    return &ledger->reservations[latest - 1];
}

static struct reservation *pair_holder(const struct ledger *ledger, uint32_t u, uint32_t v)
{
    return u != v && holder(ledger, u) == holder(ledger, v) ? holder(ledger, u) : NULL;
}

static bool stands(const struct reservation *reservation)
{
    return reservation != NULL && reservation->endings == 0;
}

static int compare_id(const void *id, const void *element)
{
    uint64_t wanted = *(const uint64_t *)id;
    const struct reservation *reservation = element;

    return (wanted > reservation->id) - (wanted < reservation->id);
}

static struct reservation *find(const struct ledger *ledger, uint64_t id)
{
    return check_allocated(bsearch(&id, ledger->reservations, ledger->reservation_count,
                                   sizeof *ledger->reservations, compare_id));
}

/* The daemon shows that the vertex has no reservation. */
static void see_unreserved(struct ledger *ledger, uint32_t vertex, const char *sign)
{
    struct reservation *held = holder(ledger, vertex);

    if (held == NULL)
        return;
    REQUIRE(!stands(held), "%u is %s while reservation %" PRIu64 " stands", vertex, sign, held->id);
    held->may_stand = false;
}

/* ---- Changes that are certain ---- */

static void set_lifetime(struct fact *fact, const struct update *update, uint64_t sent)
{
    fact->earliest_end = update->lifetime_ms != 0 ? sent + update->lifetime_ms : 0;
    fact->brief = update->lifetime_ms != 0 && update->lifetime_ms <= LEDGER_BRIEF_MS;
}

static void delete_edge(struct ledger *ledger, uint32_t u, uint32_t v)
{
    struct reservation *held = pair_holder(ledger, u, v);

    *EDGE(ledger, u, v) = (struct fact){.presence = ABSENT};
    if (held != NULL) {
        held->may_stand = false;
        held->endings |= 1U << ENDING_BROKEN;
    }
}

static void remove_vertex(struct ledger *ledger, uint32_t vertex)
{
    ledger->joins[vertex] = (struct fact){.presence = ABSENT};
    for (uint32_t other = 0; other < LEDGER_VERTICES; other++)
        delete_edge(ledger, vertex, other);
}

static void insert_edge(struct ledger *ledger, const struct update *update, uint64_t sent)
{
    struct fact *edge = EDGE(ledger, update->u, update->v);
    enum presence u = ledger->roster ? ledger->joins[update->u].presence : PRESENT;
    enum presence v = ledger->roster ? ledger->joins[update->v].presence : PRESENT;

    if (update->u == update->v || u == ABSENT || v == ABSENT)
        return;
    if (edge->presence != PRESENT) {
        edge->inserted = edge->presence == ABSENT ? ledger->position : 0;
        edge->presence = u == PRESENT && v == PRESENT ? PRESENT : IN_DOUBT;
    }
    set_lifetime(edge, update, sent);
}

void ledger_update(struct ledger *ledger, const struct update *update, uint64_t sent)
{
    if (update->operation == OPERATION_INSERT) {
        insert_edge(ledger, update, sent);
    } else if (update->operation == OPERATION_DELETE) {
        delete_edge(ledger, update->u, update->v);
    } else if (update->operation == OPERATION_REMOVE) {
        remove_vertex(ledger, update->u);
    } else {
        ledger->joins[update->u].presence = PRESENT;
        set_lifetime(&ledger->joins[update->u], update, sent);
    }
}

/* ---- Changes that are in doubt ---- */

static void doubt_presence(struct fact *fact)
{
    if (fact->presence == PRESENT)
        fact->presence = IN_DOUBT;
}

static void doubt_vertex(struct ledger *ledger, uint32_t vertex)
{
    doubt_presence(&ledger->joins[vertex]);
    for (uint32_t other = 0; other < LEDGER_VERTICES; other++)
        doubt_presence(EDGE(ledger, vertex, other));
}

static void doubt_addition(struct fact *fact, const struct update *update, uint64_t sent)
{
    uint64_t end = sent + update->lifetime_ms;

    if (fact->presence != PRESENT) {
        fact->presence = IN_DOUBT;
        fact->inserted = 0;
    }
    if (update->lifetime_ms != 0 && (fact->earliest_end == 0 || end < fact->earliest_end))
        fact->earliest_end = end;
    fact->brief = false;
}

void ledger_doubt_update(struct ledger *ledger, const struct update *update, uint64_t sent)
{
    struct reservation *broken = NULL;

    if (update->operation == OPERATION_JOIN) {
        doubt_addition(&ledger->joins[update->u], update, sent);
    } else if (update->operation == OPERATION_REMOVE) {
        doubt_vertex(ledger, update->u);
        broken = holder(ledger, update->u);
    } else if (update->operation == OPERATION_DELETE) {
        doubt_presence(EDGE(ledger, update->u, update->v));
        broken = pair_holder(ledger, update->u, update->v);
    } else if (update->u != update->v) {
        doubt_addition(EDGE(ledger, update->u, update->v), update, sent);
    }
    if (broken != NULL)
        broken->endings |= 1U << ENDING_BROKEN;
}

void ledger_doubt_end(struct ledger *ledger, uint64_t id, enum ending asked)
{
    struct reservation *reservation = find(ledger, id);

    if (!reservation->may_stand)
        return;
    reservation->endings |= 1U << asked;
    if (asked == ENDING_DECLINED)
        doubt_presence(EDGE(ledger, reservation->u, reservation->v));
    if (asked == ENDING_CONFIRMED) {
        doubt_vertex(ledger, reservation->u);
        doubt_vertex(ledger, reservation->v);
    }
}

static bool may_be_due(const struct fact *fact, uint64_t now)
{
    return fact->earliest_end != 0 && fact->earliest_end <= now;
}

void ledger_doubt_expiry(struct ledger *ledger, uint64_t now)
{
    for (uint32_t u = 0; u < LEDGER_VERTICES; u++) {
        struct reservation *held = holder(ledger, u);

        if (held != NULL && held->earliest_end <= now)
            held->endings |= 1U << ENDING_LAPSED;
        if (may_be_due(&ledger->joins[u], now) && !stands(held))
            doubt_vertex(ledger, u);
        for (uint32_t v = 0; v < LEDGER_VERTICES; v++)
            if (may_be_due(&ledger->edges[u][v], now) && !stands(pair_holder(ledger, u, v)))
                doubt_presence(&ledger->edges[u][v]);
    }
}

/* ---- Replies ---- */

void ledger_end(struct ledger *ledger, uint64_t id, enum ending asked, enum ending told)
{
    struct reservation *reservation = find(ledger, id);
    bool ended_before = told < ENDING_KINDS && (reservation->endings >> told & 1);
    bool ends_now = reservation->may_stand && told == asked;

    REQUIRE(ended_before || ends_now,
            "reservation %" PRIu64 " of %u-%u has the ending %d; it %s, or has one of %#x", id,
            reservation->u, reservation->v, told,
            reservation->may_stand ? "may stand" : "does not stand", reservation->endings);
    if (ends_now && ended_before) {
        ledger_doubt_end(ledger, id, asked);
    } else if (ends_now && told == ENDING_CONFIRMED) {
        remove_vertex(ledger, reservation->u);
        remove_vertex(ledger, reservation->v);
    } else if (ends_now && told == ENDING_DECLINED) {
        delete_edge(ledger, reservation->u, reservation->v);
    }
    reservation->may_stand = false;
    reservation->endings = 1U << told;
    ledger->endings[told]++;
}

static void see(struct ledger *ledger, struct fact *fact, bool present, const char *what,
                uint32_t u, uint32_t v)
{
    REQUIRE(fact->presence != (present ? ABSENT : PRESENT), "the %s of %u and %u %s", what, u, v,
            present ? "should be gone" : "has vanished without a cause");
    if (present)
        fact->presence = PRESENT;
    else
        *fact = (struct fact){.presence = ABSENT};
}

static void see_join(struct ledger *ledger, uint32_t vertex, bool present)
{
    see(ledger, &ledger->joins[vertex], present, "join", vertex, vertex);
}

static void see_edge(struct ledger *ledger, uint32_t u, uint32_t v, bool present)
{
    REQUIRE(u < LEDGER_VERTICES && v < LEDGER_VERTICES, "%u-%u was never inserted", u, v);
    see(ledger, EDGE(ledger, u, v), present, "edge", u, v);
    if (present && ledger->roster) {
        see_join(ledger, u, true);
        see_join(ledger, v, true);
    }
}

void ledger_reserve(struct ledger *ledger, const uint64_t *ids, const uint32_t *ends, size_t count,
                    uint64_t earliest_end)
{
    uint64_t youngest = 0;

    for (size_t i = 0; i < count; i++) {
        uint32_t u = ends[2 * i];
        uint32_t v = ends[2 * i + 1];
        size_t index = ledger->reservation_count++;

        REQUIRE(ids[i] < UINT64_C(1) << 53 &&
                    ids[i] > (index > 0 ? ledger->reservations[index - 1].id : 0),
                "the id %" PRIu64 " does not rise, or is too large", ids[i]);
        see_edge(ledger, u, v, true);
        see_unreserved(ledger, u, "offered again");
        see_unreserved(ledger, v, "offered again");

        uint64_t inserted = EDGE(ledger, u, v)->inserted;
        REQUIRE(inserted == 0 || inserted > youngest, "%u-%u comes after a younger pair", u, v);
        youngest = MAX(youngest, inserted);

        ledger->reservations = check_allocated(
            reallocarray(ledger->reservations, index + 1, sizeof *ledger->reservations));
        ledger->reservations[index] = (struct reservation){ids[i], u, v, earliest_end, true, 0};
        ledger->latest[u] = ledger->latest[v] = index + 1;
    }
}

/* A pair is held back once one of its lifetimes is over, though the expiry is yet to run. */
static bool may_be_taken(const struct ledger *ledger, uint32_t vertex, uint64_t now)
{
    bool taken = holder(ledger, vertex) != NULL || may_be_due(&ledger->joins[vertex], now);

    for (uint32_t mate = 0; mate < LEDGER_VERTICES; mate++) {
        const struct fact *edge = EDGE(ledger, vertex, mate);

        taken |= edge->presence != ABSENT &&
                 (may_be_due(edge, now) || may_be_due(&ledger->joins[mate], now));
    }
    return taken;
}

/* The matching is maximal, so once every pair is taken, every edge has an end that is. */
void ledger_check_all_offered(const struct ledger *ledger, uint64_t now)
{
    if (ledger->unseen > 0)
        return;
    for (uint32_t u = 0; u < LEDGER_VERTICES; u++)
        for (uint32_t v = u + 1; v < LEDGER_VERTICES; v++)
            REQUIRE(ledger->edges[u][v].presence != PRESENT || may_be_taken(ledger, u, now) ||
                        may_be_taken(ledger, v, now),
                    "neither end of %u-%u was offered", u, v);
}

void ledger_see_graph(struct ledger *ledger, const uint32_t *ends, size_t edges, size_t pairs)
{
    bool listed[LEDGER_VERTICES][LEDGER_VERTICES] = {0};
    bool matched[LEDGER_VERTICES] = {0};
    bool kept[LEDGER_VERTICES] = {0};

    for (size_t i = 0; i < edges; i++) {
        uint32_t u = MIN(ends[2 * i], ends[2 * i + 1]);
        uint32_t v = MAX(ends[2 * i], ends[2 * i + 1]);

        see_edge(ledger, u, v, true);
        listed[u][v] = true;
        REQUIRE((matched[u] || matched[v]) == (i >= pairs),
                "the matching is not valid and maximal at %u-%u", u, v);
        if (i < pairs) {
            matched[u] = matched[v] = true;
            kept[u] = kept[v] = pair_holder(ledger, u, v) != NULL;
        }
    }
    for (uint32_t u = 0; u < LEDGER_VERTICES; u++) {
        if (!kept[u])
            see_unreserved(ledger, u, "parted from its mate");
        for (uint32_t v = u + 1; v < LEDGER_VERTICES; v++)
            see_edge(ledger, u, v, listed[u][v]);
    }
}

bool ledger_see_state(struct ledger *ledger, uint32_t vertex, enum vertex_state state,
                      uint32_t mate)
{
    bool may_have_edge = false;

    for (uint32_t other = 0; other < LEDGER_VERTICES; other++) {
        if (state == STATE_ABSENT || other == mate)
            see_edge(ledger, vertex, other, other == mate);
        may_have_edge |= EDGE(ledger, vertex, other)->presence != ABSENT;
    }
    REQUIRE((state >= STATE_PAIRED) == (mate < LEDGER_VERTICES), "%u has the state %d and mate %u",
            vertex, state, mate);
    if (state == STATE_ABSENT || ledger->roster || !may_have_edge)
        see_join(ledger, vertex, state != STATE_ABSENT);
    if (state != STATE_RESERVED) {
        see_unreserved(ledger, vertex, "not reserved");
        return true;
    }

    struct reservation *held = pair_holder(ledger, vertex, mate);
    if (ledger->unseen > 0)
        return stands(held);
    REQUIRE(held != NULL, "%u-%u is reserved, but for nobody", vertex, mate);
    held->endings = 0;
    return true;
}

bool ledger_awaits_expiry(const struct ledger *ledger)
{
    bool awaits = false;

    for (uint32_t u = 0; u < LEDGER_VERTICES; u++) {
        awaits |= ledger->joins[u].presence == PRESENT && ledger->joins[u].brief;
        for (uint32_t v = 0; v < LEDGER_VERTICES; v++)
            awaits |= ledger->edges[u][v].presence == PRESENT && ledger->edges[u][v].brief;
    }
    return awaits;
}
