#include "tests/service/live/history.h"

#include <inttypes.h>
#include <stdlib.h>
#include <sys/param.h>

#include "tests/service/live/lobby.h"

/* The daemon rounds its times, and sets its clock anew at each start. */
#define CLOCK_SLACK_MS 3

void history_begin(struct history *history, struct call *call, enum call_kind kind)
{
    *call = (struct call){.kind = kind, .floor = history->highest_position, .sent = now_ms()};
}

static void read_reserved(struct call *call, const wire_reserved *reserved)
{
    assert_in_range(reserved->n_ids, 0, call->reserve.count);
    assert_int_equal(count_vertices(reserved->pairs), 2 * reserved->n_ids);
    call->position = reserved->position;
    call->count = read_vertices(reserved->pairs, call->ends) / 2;
    for (size_t i = 0; i < call->count; i++)
        call->ids[i] = reserved->ids[i];
}

static void read_reply(struct call *call, const wire_response *reply)
{
    static const unsigned kinds[] = {
        [CALL_BATCH] = WIRE_RESPONSE(ACCEPTED),   [CALL_END] = WIRE_RESPONSE(ENDED),
        [CALL_LIST] = WIRE_RESPONSE(LISTING),     [CALL_MAXIMIZE] = WIRE_RESPONSE(MAXIMIZED),
        [CALL_RESERVE] = WIRE_RESPONSE(RESERVED),
    };

    if (reply->body_case == WIRE_RESPONSE(ERROR))
        check_fail("a request was refused: %s", reply->error->message);
    assert_int_equal(reply->body_case, kinds[call->kind]);
    if (call->kind == CALL_BATCH) {
        call->position = reply->accepted->position;
    } else if (call->kind == CALL_END) {
        assert_int_equal(reply->ended->endings.len, call->count);
        call->position = reply->ended->position;
        memcpy(call->endings, reply->ended->endings.data, call->count);
    } else if (call->kind == CALL_LIST) {
        assert_true(count_vertices(reply->listing->vertices) <= LEDGER_VERTICES * LEDGER_VERTICES);
        call->position = reply->listing->position;
        call->pairs = reply->listing->pairs;
        call->count = read_vertices(reply->listing->vertices, call->ends) / 2;
    } else if (call->kind == CALL_MAXIMIZE) {
        call->position = reply->maximized->position;
    } else {
        read_reserved(call, reply->reserved);
    }
}

/* A wait that ends without pairs shows nothing: they may come the moment after. */
static bool waited_in_vain(const struct call *call)
{
    return call->kind == CALL_RESERVE && call->count == 0 && call->reserve.wait_ms > 0;
}

void history_add(struct history *history, const struct call *call, const wire_response *reply)
{
    struct call *kept = &history->calls[history->count];

    assert_true(history->count < HISTORY_MAX_CALLS);
    *kept = *call;
    kept->lost = reply == NULL;
    kept->received = now_ms();
    kept->position = call->floor;
    if (reply != NULL) {
        read_reply(kept, reply);
        if (waited_in_vain(kept))
            return;
        if (kept->position < call->floor + call->positions)
            check_fail("a reply at position %" PRIu64 " misses what was acknowledged at %" PRIu64,
                       kept->position, call->floor);
    }
    history->highest_position = MAX(history->highest_position, kept->position);
    history->count++;
}

/* A batch is placed by its first operation, since a block may end, and a worker be served, in the
 * middle of it. */
static uint64_t place(const struct call *call)
{
    return call->lost || call->positions == 0 ? call->position
                                              : call->position - call->positions + 1;
}

/* At one position the operation comes first, then what may have followed it, then listings, then
 * reservations by id, and last the workers who got none. */
static uint64_t rank(const struct call *call)
{
    if (call->lost)
        return 1;
    if (call->kind != CALL_RESERVE)
        return call->positions > 0 ? 0 : 2;
    return call->count > 0 ? 2 + call->ids[0] : UINT64_MAX;
}

static int compare_calls(const void *left, const void *right)
{
    if (place(left) != place(right))
        return place(left) < place(right) ? -1 : 1;
    return (rank(left) > rank(right)) - (rank(left) < rank(right));
}

static void doubt(struct ledger *ledger, const struct call *call)
{
    for (size_t i = 0; i < call->count; i++) {
        if (call->kind == CALL_BATCH)
            ledger_doubt_update(ledger, &call->updates[i], call->sent);
        else
            ledger_doubt_end(ledger, call->ids[i], call->asked);
    }
}

static void run_operation(struct ledger *ledger, const struct call *call)
{
    uint64_t index = ++ledger->position - place(call);

    if (call->kind == CALL_BATCH && index < call->count)
        ledger_update(ledger, &call->updates[index], call->sent);
    for (size_t i = 0; call->kind == CALL_END && i < call->count; i++)
        ledger_end(ledger, call->ids[i], call->asked, call->endings[i]);
}

/* Positions that no reply accounts for belong to expiries and lost requests, in any order. */
static void run_to(const struct history *history, struct ledger *ledger, uint64_t position,
                   uint64_t now)
{
    const struct call *running = history->running;

    while (running != NULL && ledger->position < MIN(position, running->position))
        run_operation(ledger, running);
    for (int pass = 0; pass < 2 && position > ledger->position; pass++) {
        for (size_t i = 0; i < history->replayed; i++)
            if (history->calls[i].lost && history->calls[i].floor < position)
                doubt(ledger, &history->calls[i]);
        ledger_doubt_expiry(ledger, now + CLOCK_SLACK_MS);
    }
    assert_true(position >= ledger->position);
    ledger->position = position;
}

static void replay(struct history *history, struct ledger *ledger, const struct call *call)
{
    run_to(history, ledger, call->position - call->positions, call->received);
    if (call->positions > 0) {
        if (history->running != NULL && history->running->position >= place(call))
            check_fail("position %" PRIu64 " was given out twice", place(call));
        history->running = call;
    } else if (call->kind == CALL_LIST) {
        ledger_see_graph(ledger, call->ends, call->count, call->pairs);
    } else if (call->kind == CALL_RESERVE) {
        ledger_reserve(ledger, call->ids, call->ends, call->count,
                       call->sent + call->reserve.lease_ms);
        if (call->count < call->reserve.count)
            ledger_check_all_offered(ledger, call->received + CLOCK_SLACK_MS);
    }
}

void history_replay(struct history *history, struct ledger *ledger, uint64_t position)
{
    qsort(history->calls, history->count, sizeof *history->calls, compare_calls);
    for (; history->replayed < history->count; history->replayed++) {
        const struct call *call = &history->calls[history->replayed];

        if (call->lost)
            ledger->unseen += call->reserve.count;
        else
            replay(history, ledger, call);
    }
    run_to(history, ledger, position, now_ms());
    history->highest_position = position;
    history->count = history->replayed = 0;
    history->running = NULL;
}
