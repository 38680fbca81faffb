/* What a session may hold, given all that its clients have been told. It shares no code with the
 * daemon. Nobody is told what an expiry removed, or what became of a request whose reply was lost,
 * so a fact can be in doubt until a later reply settles it. A reply that fits no possibility
 * fails the test. */
#ifndef TESTS_SERVICE_LIVE_LEDGER_H
#define TESTS_SERVICE_LIVE_LEDGER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "proto/wire.h"

#define LEDGER_VERTICES 48

/* Lifetimes up to this long end while the test runs. */
#define LEDGER_BRIEF_MS 30

enum presence {
    ABSENT,
    PRESENT,
    IN_DOUBT,
};

/* An edge, or a vertex's join. */
struct fact {
    enum presence presence;
    uint64_t earliest_end; /* in the test's milliseconds; 0 if it has no lifetime */
    bool brief;            /* if present, it certainly has a brief lifetime */
    uint64_t inserted;     /* the position that gives an edge its age; 0 if unknown */
};

struct reservation {
    uint64_t id;
    uint32_t u, v;
    uint64_t earliest_end;
    bool may_stand;
    unsigned endings; /* a bit for each that it may have had */
};

struct update {
    enum operation operation; /* INSERT, DELETE, REMOVE or JOIN */
    uint32_t u, v;
    uint32_t lifetime_ms; /* or 0 */
};

struct ledger {
    bool roster;
    uint64_t position;
    struct fact joins[LEDGER_VERTICES];
    struct fact edges[LEDGER_VERTICES][LEDGER_VERTICES]; /* the lesser end first */
    struct reservation *reservations;                    /* in order of id */
    size_t reservation_count;
    size_t latest[LEDGER_VERTICES]; /* the index of a vertex's last reservation, plus 1 */
    size_t unseen;                  /* pairs that lost replies may have reserved */
    size_t endings[ENDING_KINDS];   /* how often each was reported */
};

/* ---- Operations, in the order of their positions ---- */

/* `sent` is when the request left, so no lifetime in it began earlier. */
void ledger_update(struct ledger *ledger, const struct update *update, uint64_t sent);

/* `asked` is the ending that the request brings about, and `told` the one in its reply. */
void ledger_end(struct ledger *ledger, uint64_t id, enum ending asked, enum ending told);

/* These may have happened, or not. The expiry ran no later than `now`. */
void ledger_doubt_update(struct ledger *ledger, const struct update *update, uint64_t sent);
void ledger_doubt_end(struct ledger *ledger, uint64_t id, enum ending asked);
void ledger_doubt_expiry(struct ledger *ledger, uint64_t now);

/* ---- What the daemon showed at the current position ---- */

/* One reply's reservations, with two vertices for each in `ends`. */
void ledger_reserve(struct ledger *ledger, const uint64_t *ids, const uint32_t *ends, size_t count,
                    uint64_t earliest_end);

/* A Reserve got fewer pairs than it asked for, no later than `now`. */
void ledger_check_all_offered(const struct ledger *ledger, uint64_t now);

/* The two ends of each edge, the pairs first. */
void ledger_see_graph(struct ledger *ledger, const uint32_t *ends, size_t edges, size_t pairs);

/* Returns false for a reserved vertex whose reservation may be an unseen one. */
bool ledger_see_state(struct ledger *ledger, uint32_t vertex, enum vertex_state state,
                      uint32_t mate);

/* Whether something with a brief lifetime is certainly still there. */
bool ledger_awaits_expiry(const struct ledger *ledger);

#endif
