#include "tests/service/live/crowd.h"

#include <sys/param.h>

#include "tests/service/live/lobby.h"

static uint32_t draw(struct crowd *crowd, uint64_t bound)
{
    return (uint32_t)random_below(&crowd->random, bound);
}

static bool chance(struct crowd *crowd, unsigned percent)
{
    return random_chance(&crowd->random, percent);
}

/* ---- Requests ---- */

/* A connection that has ended shows when the reply is read. */
static void send_call(struct client *client, wire_request *request)
{
    peer_try_send(client->peer, request);
    client->busy = true;
}

/* Every fourth vertex has a name, as read_vertices expects. */
static void print_vertex(FILE *out, uint32_t vertex)
{
    fprintf(out, vertex % 4 == 3 ? " v%u" : " %u", vertex);
}

static void send_updates(struct crowd *crowd, struct client *client, const struct update *updates,
                         size_t count)
{
    char script[CALL_MAX_UPDATES * 32];
    FILE *out = check_allocated(fmemopen(script, sizeof script, "w"));

    history_begin(&crowd->history, &client->call, CALL_BATCH);
    client->call.positions = client->call.count = count;
    for (size_t i = 0; i < count; i++) {
        client->call.updates[i] = updates[i];
        fputc(" +-x   j"[updates[i].operation], out);
        print_vertex(out, updates[i].u);
        if (updates[i].operation <= OPERATION_DELETE)
            print_vertex(out, updates[i].v);
        if (updates[i].lifetime_ms != 0)
            fprintf(out, " @%u", updates[i].lifetime_ms);
        fputs("; ", out);
    }
    fclose(out);
    send_call(client, batch_script(script));
}

static uint32_t draw_lifetime(struct crowd *crowd)
{
    if (chance(crowd, 12))
        return 1 + draw(crowd, LEDGER_BRIEF_MS);
    return chance(crowd, 30) ? HOUR_MS : 0;
}

/* Front ends know nothing of the session, so many of their edges come after an end has left.
 * Neighbours are near one another, for the same edges to come and go again. */
void crowd_write(struct crowd *crowd, struct client *client)
{
    struct update updates[CALL_MAX_UPDATES];
    size_t count = 1 + draw(crowd, chance(crowd, 30) ? CALL_MAX_UPDATES : 6);
    uint32_t u = 0;

    for (size_t i = 0; i < count; i++) {
        uint32_t kind = draw(crowd, 100);

        if (i == 0 || chance(crowd, 40))
            u = draw(crowd, LEDGER_VERTICES);
        updates[i] = (struct update){kind < 30   ? OPERATION_JOIN
                                     : kind < 85 ? OPERATION_INSERT
                                     : kind < 95 ? OPERATION_DELETE
                                                 : OPERATION_REMOVE,
                                     u, (u + draw(crowd, 6)) % LEDGER_VERTICES,
                                     kind < 85 ? draw_lifetime(crowd) : 0};
    }
    send_updates(crowd, client, updates, count);
}

static void send_churn(struct crowd *crowd, struct client *client)
{
    wire_request *request = batch_churn(OPERATION_JOIN);

    history_begin(&crowd->history, &client->call, CALL_BATCH);
    client->call.positions = request->batch->operations.len;
    send_call(client, request);
}

void crowd_list(struct crowd *crowd, struct client *client)
{
    history_begin(&crowd->history, &client->call, CALL_LIST);
    send_call(client, REQUEST(LIST, list, .subject = WIRE_SUBJECT(GRAPH)));
}

static void send_reserve(struct crowd *crowd, struct client *client)
{
    wire_request *request = RESERVE(.count = 1 + draw(crowd, CALL_MAX_IDS));

    request->reserve->lease_ms = chance(crowd, 30) ? 1 + draw(crowd, LEDGER_BRIEF_MS) : HOUR_MS;
    request->reserve->wait_ms = chance(crowd, 50) ? 1 + draw(crowd, 10) : 0;
    history_begin(&crowd->history, &client->call, CALL_RESERVE);
    client->call.reserve = *request->reserve;
    send_call(client, request);
}

static void send_end(struct crowd *crowd, struct client *client, enum ending asked,
                     const uint64_t *ids, size_t count)
{
    struct call *call = &client->call;

    history_begin(&crowd->history, call, CALL_END);
    call->positions = 1;
    call->asked = asked;
    call->count = count;
    memcpy(call->ids, ids, count * sizeof *ids);
    send_call(client, asked == ENDING_CONFIRMED
                          ? REQUEST(CONFIRM, confirm, .n_ids = count, .ids = call->ids)
                          : REQUEST(RELEASE, release, .n_ids = count, .ids = call->ids,
                                    .decline = asked == ENDING_DECLINED));
}

void crowd_act_as_front_end(struct crowd *crowd, struct client *client)
{
    if (chance(crowd, 90)) {
        crowd_write(crowd, client);
    } else if (chance(crowd, 60)) {
        crowd_list(crowd, client);
    } else if (chance(crowd, 85)) {
        history_begin(&crowd->history, &client->call, CALL_MAXIMIZE);
        send_call(client, REQUEST(MAXIMIZE, maximize, ));
    } else {
        send_churn(crowd, client);
    }
}

/* A slow worker leaves what it holds for later, or to its lease. */
void crowd_act_as_worker(struct crowd *crowd, struct client *client)
{
    enum ending asked = chance(crowd, 50)   ? ENDING_CONFIRMED
                        : chance(crowd, 60) ? ENDING_RELEASED
                                            : ENDING_DECLINED;

    if (client->held_count > 0 && chance(crowd, 65)) {
        send_end(crowd, client, asked, client->held, client->held_count);
    } else if (crowd->ids_seen > 0 && chance(crowd, 40)) {
        uint64_t ids[3];

        for (size_t i = 0; i < COUNT(ids); i++)
            ids[i] = crowd->recent[draw(crowd, MIN(crowd->ids_seen, CROWD_RECENT_IDS))];
        send_end(crowd, client, asked, ids, COUNT(ids));
    } else {
        send_reserve(crowd, client);
    }
    client->held_count = 0;
}

/* ---- Replies ---- */

void crowd_take_reply(struct crowd *crowd, struct client *client, const wire_response *reply)
{
    client->busy = false;
    history_add(&crowd->history, &client->call, reply);
    if (reply == NULL || reply->body_case != WIRE_RESPONSE(RESERVED))
        return;
    for (size_t i = 0; i < reply->reserved->n_ids; i++) {
        client->held[client->held_count++] = reply->reserved->ids[i];
        crowd->recent[crowd->ids_seen++ % CROWD_RECENT_IDS] = reply->reserved->ids[i];
    }
}

bool crowd_is_put_off(const wire_response *reply)
{
    return reply != NULL && reply->body_case == WIRE_RESPONSE(ERROR) &&
           ((int)reply->error->code == ERROR_SHUTTING_DOWN ||
            (int)reply->error->code == ERROR_STORAGE);
}

bool crowd_receive(struct crowd *crowd, struct client *client)
{
    const wire_response *reply = peer_receive(client->peer);

    if (!crowd_is_put_off(reply)) {
        crowd_take_reply(crowd, client, reply);
        return reply != NULL;
    }
    /* A Reserve whose commit is refused holds its pairs all the same. */
    if (client->call.kind == CALL_RESERVE && (int)reply->error->code == ERROR_STORAGE)
        crowd_take_reply(crowd, client, NULL);
    client->busy = false;
    return false;
}

/* NULL if the daemon does not serve the request. */
static const wire_mates *ask_for_states(struct peer *peer)
{
    char script[8 * LEDGER_VERTICES];
    FILE *out = check_allocated(fmemopen(script, sizeof script, "w"));

    fputc('?', out);
    for (uint32_t vertex = 0; vertex < LEDGER_VERTICES; vertex++)
        print_vertex(out, vertex);
    fclose(out);
    peer_try_send(peer, REQUEST(STATUS, status, .vertices = batch_script(script)->batch->vertices));

    const wire_response *reply = peer_receive(peer);
    if (reply == NULL || crowd_is_put_off(reply))
        return NULL;
    assert_int_equal(reply->body_case, WIRE_RESPONSE(MATES));
    assert_int_equal(reply->mates->states.len, LEDGER_VERTICES);
    return reply->mates;
}

bool crowd_audit(struct crowd *crowd, struct client *client)
{
    struct update deletions[LEDGER_VERTICES / 2];
    uint32_t mates[LEDGER_VERTICES];
    size_t count = 0;

    crowd_list(crowd, client);

    const wire_mates *seen = crowd_receive(crowd, client) ? ask_for_states(client->peer) : NULL;
    if (seen == NULL)
        return false;
    assert_int_equal(read_vertices(seen->mates, mates), LEDGER_VERTICES);
    history_replay(&crowd->history, &crowd->ledger, seen->position);
    for (uint32_t u = 0; u < LEDGER_VERTICES; u++)
        if (!ledger_see_state(&crowd->ledger, u, seen->states.data[u], mates[u]) && u < mates[u])
            deletions[count++] = (struct update){OPERATION_DELETE, u, mates[u], 0};

    if (count > 0) {
        send_updates(crowd, client, deletions, count);
        if (!crowd_receive(crowd, client))
            return false;
        history_replay(&crowd->history, &crowd->ledger, crowd->history.highest_position);
    }
    crowd->ledger.unseen = 0;
    return true;
}

bool crowd_release_all(struct crowd *crowd, struct client *client)
{
    const struct ledger *ledger = &crowd->ledger;

    for (size_t i = 0; i < ledger->reservation_count; i++) {
        if (ledger->reservations[i].may_stand) {
            send_end(crowd, client, ENDING_RELEASED, &ledger->reservations[i].id, 1);
            if (!crowd_receive(crowd, client))
                return false;
        }
    }
    return true;
}
