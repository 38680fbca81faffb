/* Fails the daemon's Nth allocation, for every N of one conversation. The client must get its
 * answers, an error or a closed connection, and the session must hold whole batches only. */
#include "tests/service/daemon/stage.h"
#include "tests/support/stream.h"

#define BOUND 400
#define BATCHES 4

/* The third is long enough to fill a block, to need a worker and to outgrow the input buffer. */
static const size_t batch_ends[BATCHES + 1] = {0, 30, 40, 2600, 2620};
static struct model_update updates[2620];

struct attempt {
    struct peer *peer;
    bool durable;
    uint64_t accepted; /* changes that are certainly in */
    uint64_t possible; /* those that may be */
};

static wire_request *opening(wire_request *request)
{
    request->open->session = BYTES("trial");
    request->open->producer = BYTES("tester");
    request->open->create = true;
    return request;
}

/* False when the fault has shown: as an error, or as the end of the connection. */
static bool exchange(struct attempt *attempt, wire_request *request, unsigned kind)
{
    const wire_response *response;

    if (peer_try_send(attempt->peer, request) == 0)
        return false;
    while ((response = peer_receive(attempt->peer)) != NULL) {
        if (response->body_case == WIRE_RESPONSE(ERROR)) {
            if (response->error->code != (int)ERROR_NO_MEMORY)
                check_fail("a failed allocation was reported as: %s", response->error->message);
            /* A Reserve whose commit fails holds its pairs until the lease ends. */
            if (response->id == request->id &&
                !(attempt->durable && request->body_case == WIRE_REQUEST(RESERVE)))
                attempt->possible = attempt->accepted;
            return false;
        }
        if (response->id == request->id && response->body_case == kind)
            return true;
    }
    return false;
}

static bool send_batch(struct attempt *attempt)
{
    size_t first = batch_ends[attempt->accepted];
    wire_request *request =
        batch_updates(updates + first, batch_ends[attempt->accepted + 1] - first, true);

    request->batch->sequence = ++attempt->possible;
    if (!exchange(attempt, request, WIRE_RESPONSE(ACCEPTED)))
        return false;
    attempt->accepted++;
    return true;
}

static bool converse(struct attempt *attempt, wire_settings *settings)
{
    wire_vertices *asked = MESSAGE(vertices, .text = BYTES("v3\n4\n"));

    return exchange(attempt, REQUEST(HELLO, hello, .version = 1), WIRE_RESPONSE(WELCOME)) &&
           exchange(attempt, opening(REQUEST(OPEN, open, .settings = settings)),
                    WIRE_RESPONSE(OPENED)) &&
           send_batch(attempt) &&
           exchange(attempt, REQUEST(WATCH, watch, ), WIRE_RESPONSE(CHANGES)) &&
           send_batch(attempt) &&
           exchange(attempt, REQUEST(MATE, mate, .vertices = asked), WIRE_RESPONSE(MATES)) &&
           send_batch(attempt) &&
           exchange(attempt, REQUEST(FLUSH, flush, ), WIRE_RESPONSE(FLUSHED)) &&
           exchange(attempt, REQUEST(MAXIMIZE, maximize, ), WIRE_RESPONSE(MAXIMIZED)) &&
           send_batch(attempt) &&
           exchange(attempt, REQUEST(LIST, list, .subject = WIRE_SUBJECT(GRAPH)),
                    WIRE_RESPONSE(LISTING)) &&
           exchange(attempt, REQUEST(VERIFY, verify, ), WIRE_RESPONSE(VERDICT)) &&
           exchange(attempt, REQUEST(STATS, stats, ), WIRE_RESPONSE(STATISTICS)) &&
           exchange(attempt, REQUEST(SESSIONS, sessions, ), WIRE_RESPONSE(SESSION_LIST));
}

static void check_outcome(struct peer *checker, const struct attempt *attempt)
{
    struct model *model = model_create(BOUND);
    uint64_t batches =
        peer_call(checker, opening(REQUEST(OPEN, open, )), WIRE_RESPONSE(OPENED))->opened->sequence;

    assert_in_range(batches, attempt->accepted, attempt->possible);
    for (size_t i = 0; i < batch_ends[batches]; i++)
        model_apply(model, updates[i]);
    check_against(checker, model);
    assert_int_equal(say_stats(checker)->position, 2 * batch_ends[batches]);
    model_destroy(model);
}

/* A request that changes the session. */
static bool advance(struct attempt *attempt, wire_request *request, unsigned kind)
{
    attempt->possible++;
    if (!exchange(attempt, request, kind))
        return false;
    attempt->accepted++;
    return true;
}

static bool converse_live(struct attempt *attempt, wire_settings *settings)
{
    static const char players[] = "j a; j b @3600000; j c; j d; j e; j f; j g; + g h; "
                                  "+ a b; + c d @3600000; + e f";
    wire_vertices *asked = MESSAGE(vertices, .text = BYTES("a\ne\n"));
    wire_request *reserve = REQUEST(RESERVE, reserve, .count = 3, .lease_ms = 3600000);
    uint64_t ids[3];

    if (!exchange(attempt, REQUEST(HELLO, hello, .version = 1), WIRE_RESPONSE(WELCOME)) ||
        !exchange(attempt, opening(REQUEST(OPEN, open, .settings = settings)),
                  WIRE_RESPONSE(OPENED)) ||
        !advance(attempt, batch_script(players), WIRE_RESPONSE(ACCEPTED)) ||
        !advance(attempt, reserve, WIRE_RESPONSE(RESERVED)))
        return false;
    assert_int_equal(attempt->peer->response->reserved->n_ids, COUNT(ids));
    memcpy(ids, attempt->peer->response->reserved->ids, sizeof ids);
    reserve->reserve->wait_ms = 3600000;
    return advance(attempt, REQUEST(CONFIRM, confirm, .n_ids = 1, .ids = ids),
                   WIRE_RESPONSE(ENDED)) &&
           advance(attempt, REQUEST(RELEASE, release, .n_ids = 1, .ids = ids + 1, .decline = true),
                   WIRE_RESPONSE(ENDED)) &&
           exchange(attempt, REQUEST(STATUS, status, .vertices = asked), WIRE_RESPONSE(MATES)) &&
           exchange(attempt, REQUEST(LIST, list, .subject = WIRE_SUBJECT(FREE)),
                    WIRE_RESPONSE(LISTING)) &&
           advance(attempt, REQUEST(RELEASE, release, .n_ids = 1, .ids = ids + 2),
                   WIRE_RESPONSE(ENDED)) &&
           advance(attempt, REQUEST(RESERVE, reserve, .lease_ms = 1), WIRE_RESPONSE(RESERVED)) &&
           advance(attempt, reserve, WIRE_RESPONSE(RESERVED));
}

static void check_live_outcome(struct peer *checker, const struct attempt *attempt)
{
    /* After each request that changes the session. The brief lease may have lapsed or not. */
    static const struct {
        uint64_t vertices, edges, least_reserved, most_reserved;
    } steps[] = {{0, 0, 0, 0}, {7, 3, 0, 0}, {7, 3, 3, 3}, {5, 2, 2, 2},
                 {5, 1, 1, 1}, {5, 1, 0, 0}, {5, 1, 0, 1}, {5, 1, 1, 1}};
    bool fits = false;

    peer_call(checker, opening(REQUEST(OPEN, open, )), WIRE_RESPONSE(OPENED));
    assert_true(
        peer_call(checker, REQUEST(VERIFY, verify, ), WIRE_RESPONSE(VERDICT))->verdict->sound);

    const wire_statistics *found = say_stats(checker);
    for (uint64_t i = attempt->accepted; i <= attempt->possible; i++)
        fits |= found->vertices == steps[i].vertices && found->edges == steps[i].edges &&
                found->reserved >= steps[i].least_reserved &&
                found->reserved <= steps[i].most_reserved;
    if (!fits)
        check_fail("after %ju to %ju requests: %ju vertices, %ju edges, %ju reserved",
                   (uintmax_t)attempt->accepted, (uintmax_t)attempt->possible,
                   (uintmax_t)found->vertices, (uintmax_t)found->edges, (uintmax_t)found->reserved);
}

/* A session with a roster has the conversation of a lobby. */
static void fail_each_allocation(struct stage *stage, const char *const *arguments,
                                 wire_settings *settings)
{
    bool live = settings->roster;
    size_t shown = 0;
    bool struck = true;

    stage_share_heap(stage);
    stage_start(stage, arguments);
    struct peer *checker = stage_join(stage, NULL);
    for (size_t n = 1; struck; n++) {
        stage->heap->fail_countdown = n;

        struct attempt attempt = {.peer = stage_dial(stage), .durable = arguments != NULL};
        bool finished = (live ? converse_live : converse)(&attempt, settings);
        struck = atomic_exchange(&stage->heap->fail_countdown, 0) == 0;
        assert_true(struck || finished);
        shown += !finished;
        stage_dismiss(stage, attempt.peer);
        (live ? check_live_outcome : check_outcome)(checker, &attempt);
        peer_call(checker, REQUEST(DROP, drop, .session = BYTES("trial")), WIRE_RESPONSE(DROPPED));
        stage_check_bystander(stage);
    }
    assert_true(shown > (live ? 20 : 50));
}

static void in_memory(void **state)
{
    fail_each_allocation(*state, NULL, MESSAGE(settings, LINGER_OFF));
}

static void with_the_paper_matcher(void **state)
{
    fail_each_allocation(*state, NULL,
                         MESSAGE(settings, .matcher = WIRE_MATCHER(PAPER), LINGER_OFF));
}

static void durable_and_improving(void **state)
{
    struct stage *stage = *state;

    fail_each_allocation(
        stage,
        ARGUMENTS("--state-dir", scratch_path(stage->scratch, "state"), "--sync", "periodic"),
        MESSAGE(settings, LINGER_OFF, .growth_case = WIRE_SETTING(GROWTH_IMPROVE),
                .improve = true));
}

static void live_in_memory(void **state)
{
    fail_each_allocation(*state, NULL, MESSAGE(settings, .roster = true));
}

static void live_and_durable(void **state)
{
    struct stage *stage = *state;

    fail_each_allocation(
        stage,
        ARGUMENTS("--state-dir", scratch_path(stage->scratch, "state"), "--sync", "periodic"),
        MESSAGE(settings, .roster = true));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        STAGE_TEST(in_memory),
        STAGE_TEST(with_the_paper_matcher),
        STAGE_TEST(durable_and_improving),
        STAGE_TEST(live_in_memory),
        STAGE_TEST(live_and_durable),
    };
    struct stream *stream = stream_create(STREAM_REMOVALS, BOUND, 1);

    for (size_t i = 0; i < COUNT(updates); i++)
        updates[i] = stream_next(stream);
    stream_destroy(stream);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
