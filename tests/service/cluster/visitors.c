#include "tests/service/cluster/visitors.h"

#include <inttypes.h>
#include <poll.h>
#include <stdlib.h>

#include "tests/service/live/lobby.h"

#define ANCHORS 2 /* the first visitors, which are always forwarded */
#define FRONT_ENDS 4
#define STEP_MS 5
#define PATIENCE_MS 120000

static void hang_up(struct visitor *visitor)
{
    if (visitor->client.peer != NULL)
        peer_close(visitor->client.peer);
    visitor->client.peer = NULL;
    visitor->opening = 0;
}

static bool is_ready(const struct visitor *visitor)
{
    return visitor->client.peer != NULL && visitor->opening == 0 && !visitor->client.busy;
}

static bool may_visit(const struct visitors *visitors, const struct fleet_node *node)
{
    return node != visitors->avoided && node->stage.daemon.process != NULL;
}

static void dial(struct visitors *visitors, struct visitor *visitor, struct fleet_node *node,
                 bool follows_redirects)
{
    struct peer *peer = peer_connect(node->port.address);

    hang_up(visitor);
    visitor->client.peer = peer;
    visitor->node = node;
    peer_try_send(peer, REQUEST(HELLO, hello, .version = WIRE_VERSION,
                                .follows_redirects = follows_redirects));
    peer_try_send(peer, REQUEST(OPEN, open, .session = BYTES(LOBBY), .create = true,
                                .settings = visitors->settings));
    visitor->opening = peer->last_id;
}

static void dial_any(struct visitors *visitors, struct visitor *visitor)
{
    struct random *random = &visitors->crowd.random;
    size_t index = (size_t)(visitor - visitors->all);
    size_t place = index < ANCHORS ? index : random_below(random, VISITORS_NODES);

    while (!may_visit(visitors, &visitors->fleet->nodes[place]))
        place = random_below(random, VISITORS_NODES);
    dial(visitors, visitor, &visitors->fleet->nodes[place],
         index >= ANCHORS && random_chance(random, 50));
}

static void follow(struct visitors *visitors, struct visitor *visitor, const char *address)
{
    struct fleet_node *owner = visitors->fleet->nodes;

    while (strcmp(owner->port.address, address) != 0)
        if (++owner == visitors->fleet->nodes + VISITORS_NODES)
            check_fail("a redirect to %s, where no node is", address);
    visitors->redirects++;
    if (may_visit(visitors, owner))
        dial(visitors, visitor, owner, true);
    else if (may_visit(visitors, visitor->node))
        dial(visitors, visitor, visitor->node, false);
    else
        hang_up(visitor);
}

static void take_opened(struct visitors *visitors, struct visitor *visitor,
                        const wire_response *reply)
{
    if (reply->body_case == WIRE_RESPONSE(ERROR))
        check_fail("an Open was refused: %s", reply->error->message);
    assert_int_equal(reply->body_case, WIRE_RESPONSE(OPENED));
    assert_int_equal(reply->id, visitor->opening);
    if (reply->opened->created && visitors->replies > 0)
        check_fail("the session was made anew");
    visitor->opening = 0;
}

static void take_greeting(struct visitors *visitors, struct visitor *visitor)
{
    const wire_response *reply = peer_receive(visitor->client.peer);

    if (reply == NULL || crowd_is_put_off(reply))
        hang_up(visitor);
    else if (reply->body_case == WIRE_RESPONSE(REDIRECT))
        follow(visitors, visitor, reply->redirect->address);
    else if (reply->body_case != WIRE_RESPONSE(WELCOME))
        take_opened(visitors, visitor, reply);
}

static void take_reply(struct visitors *visitors, struct visitor *visitor)
{
    if (crowd_receive(&visitors->crowd, &visitor->client)) {
        visitors->replies++;
        visitors->writes +=
            visitor->client.call.kind == CALL_BATCH && visitor->turn == visitors->turn;
    } else {
        visitors->failures++;
        hang_up(visitor);
    }
}

static void take_farewell(struct visitor *visitor)
{
    const wire_response *notice = peer_receive(visitor->client.peer);

    assert_true(notice == NULL || (notice->id == 0 && crowd_is_put_off(notice)));
    hang_up(visitor);
}

static void receive_any(struct visitors *visitors)
{
    struct pollfd sockets[VISITOR_COUNT];

    for (size_t i = 0; i < VISITOR_COUNT; i++) {
        const struct peer *peer = visitors->all[i].client.peer;

        sockets[i] = (struct pollfd){peer != NULL ? peer->socket : -1, POLLIN, 0};
    }
    poll(sockets, VISITOR_COUNT, STEP_MS);
    for (size_t i = 0; i < VISITOR_COUNT; i++) {
        struct visitor *visitor = &visitors->all[i];

        if (sockets[i].revents == 0)
            continue;
        if (visitor->opening != 0)
            take_greeting(visitors, visitor);
        else if (visitor->client.busy)
            take_reply(visitors, visitor);
        else
            take_farewell(visitor);
    }
}

static void check_time(uint64_t start, const char *what)
{
    if (now_ms() - start > PATIENCE_MS)
        check_fail("%s", what);
}

/* Returns once the first `count` visitors have the session open. */
static void connect_first(struct visitors *visitors, size_t count)
{
    for (uint64_t start = now_ms();; receive_any(visitors)) {
        bool all_ready = true;

        for (struct visitor *visitor = visitors->all; visitor < visitors->all + count; visitor++) {
            if (visitor->client.peer == NULL)
                dial_any(visitors, visitor);
            all_ready &= is_ready(visitor);
        }
        if (all_ready)
            return;
        check_time(start, "the session does not open");
    }
}

void visitors_gather(struct visitors *visitors)
{
    visitors_leave(visitors);
    connect_first(visitors, VISITOR_COUNT);
}

void visitors_begin_turn(struct visitors *visitors, size_t requests)
{
    visitors->turn++;
    visitors->allowance = requests;
    visitors->writes = 0;
}

bool visitors_have_ended_turn(const struct visitors *visitors)
{
    return visitors->allowance == 0 && visitors->writes > 0;
}

static void act(struct visitors *visitors, size_t index)
{
    struct client *client = &visitors->all[index].client;

    visitors->all[index].turn = visitors->turn;
    if (visitors->allowance > 0) {
        visitors->allowance--;
        (index < FRONT_ENDS ? crowd_act_as_front_end : crowd_act_as_worker)(&visitors->crowd,
                                                                            client);
    } else if (visitors->writes == 0 && index < ANCHORS) {
        crowd_write(&visitors->crowd, client);
    }
}

void visitors_step(struct visitors *visitors)
{
    receive_any(visitors);
    for (size_t i = 0; i < VISITOR_COUNT; i++) {
        if (visitors->all[i].client.peer == NULL)
            dial_any(visitors, &visitors->all[i]);
        else if (is_ready(&visitors->all[i]))
            act(visitors, i);
    }
}

static void await_quiet(struct visitors *visitors)
{
    uint64_t start = now_ms();

    for (size_t i = 0; i < VISITOR_COUNT; i++) {
        while (visitors->all[i].client.busy) {
            receive_any(visitors);
            check_time(start, "a request gets neither a reply nor the end of its connection");
        }
    }
}

/* Even a healthy node may miss its lease on a loaded machine. */
static void insist(struct visitors *visitors, bool (*task)(struct crowd *, struct client *))
{
    for (uint64_t start = now_ms();; hang_up(&visitors->all[0])) {
        connect_first(visitors, 1);
        if (task(&visitors->crowd, &visitors->all[0].client))
            return;
        check_time(start, "the session is not served");
    }
}

void visitors_audit(struct visitors *visitors, bool thorough)
{
    uint64_t start = now_ms();

    await_quiet(visitors);
    insist(visitors, crowd_audit);
    if (!thorough)
        return;
    insist(visitors, crowd_release_all);
    do {
        receive_any(visitors);
        insist(visitors, crowd_audit);
        check_time(start, "a lifetime does not end");
    } while (ledger_awaits_expiry(&visitors->crowd.ledger));
}

void visitors_leave(struct visitors *visitors)
{
    for (size_t i = 0; i < VISITOR_COUNT; i++)
        hang_up(&visitors->all[i]);
}
