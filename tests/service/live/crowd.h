/* Front ends and workers of one session, which send random requests and keep their history. Each
 * has at most one request in flight. The test makes their connections. */
#ifndef TESTS_SERVICE_LIVE_CROWD_H
#define TESTS_SERVICE_LIVE_CROWD_H

#include "tests/service/live/history.h"
#include "tests/support/peer.h"
#include "tests/support/random.h"

#define CROWD_RECENT_IDS 32

struct client {
    struct peer *peer;
    bool busy;
    struct call call;
    uint64_t held[CALL_MAX_IDS]; /* from its last Reserve */
    size_t held_count;
};

struct crowd {
    struct random random;
    uint64_t recent[CROWD_RECENT_IDS]; /* any worker may end these, late or once more */
    size_t ids_seen;
    struct history history;
    struct ledger ledger;
};

/* Each sends one request: of any kind that fits the role, or a batch, or a listing. */
void crowd_act_as_front_end(struct crowd *crowd, struct client *client);
void crowd_act_as_worker(struct crowd *crowd, struct client *client);
void crowd_write(struct crowd *crowd, struct client *client);
void crowd_list(struct crowd *crowd, struct client *client);

/* Notes the reply to the client's request, or that it is lost if that is NULL. */
void crowd_take_reply(struct crowd *crowd, struct client *client, const wire_response *reply);

/* Whether it is a refusal for the time being, by a daemon that stops or lacks its store. */
bool crowd_is_put_off(const wire_response *reply);

/* The rest wait for their replies. They return false, and may be repeated on another connection,
 * if a request is put off or the connection ends. */

/* Reads and notes the reply to the client's request. */
bool crowd_receive(struct crowd *crowd, struct client *client);

/* Replays the history, settles the ledger's doubts, and breaks the reservations whose ids nobody
 * got. No request may be in flight. */
bool crowd_audit(struct crowd *crowd, struct client *client);

/* Gives back every reservation that may stand. */
bool crowd_release_all(struct crowd *crowd, struct client *client);

#endif
