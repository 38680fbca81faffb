/* A durable weighted session under random updates, reservations, expiry, searches and kills. After
 * each, the listing must be the model's graph with the certificate, and a watcher must hold its
 * pairs. */
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>

#include "tests/service/live/lobby.h"
#include "tests/unit/weighted/scales.h"

#define VERTICES 24
#define LONGEST_BATCH 120
#define STEPS 150

struct game {
    struct stage *stage;
    struct peer *peer;
    struct peer *watcher;
    uint64_t watch;
    struct random random;
    struct scales scales;
    uint64_t reservations[VERTICES];
    uint32_t mates[SCALES_VERTICES];
    uint32_t watched[SCALES_VERTICES];
    double watched_weights[SCALES_VERTICES];
};

static void start(struct game *game)
{
    struct stage *stage = game->stage;

    stage_start(stage, ARGUMENTS("--state-dir", scratch_path(stage->scratch, "state"), "--sync",
                                 "periodic"));
    game->peer =
        lobby_enter(stage, MESSAGE(settings, LINGER_OFF, .weighted = true, .max_block = 100));
    game->watcher = lobby_enter(stage, NULL);
    game->watch = peer_send(game->watcher, REQUEST(WATCH, watch, ));
    memset(game->watched, 0xff, sizeof game->watched);
}

static void follow_changes(struct game *game, const wire_changes *changes)
{
    uint32_t ends[SCALES_VERTICES];

    for (size_t i = changes->parted != NULL ? read_vertices(changes->parted, ends) : 0; i-- > 0;) {
        assert_int_equal(game->watched[ends[i]], ends[i ^ 1]);
        game->watched[ends[i]] = MODEL_FREE;
    }
    assert_int_equal(read_vertices(changes->joined, ends), 2 * changes->n_weights);
    for (size_t i = 0; i < 2 * changes->n_weights; i++) {
        assert_int_equal(game->watched[ends[i]], MODEL_FREE);
        game->watched[ends[i]] = ends[i ^ 1];
        game->watched_weights[ends[i]] = changes->weights[i / 2];
    }
}

static void check_watcher(struct game *game)
{
    uint64_t flush = peer_send(game->watcher, REQUEST(FLUSH, flush, ));

    for (const wire_response *response; (response = peer_receive(game->watcher))->id != flush;) {
        assert_int_equal(response->body_case, WIRE_RESPONSE(CHANGES));
        follow_changes(game, response->changes);
    }
    assert_memory_equal(game->watched, game->mates, sizeof game->mates);
    for (uint32_t u = 0; u < VERTICES; u++)
        if (game->mates[u] != MODEL_FREE)
            assert_true(game->watched_weights[u] == game->scales.weights[u][game->mates[u]]);
}

static void check(struct game *game)
{
    static struct scales listed;
    uint32_t ends[VERTICES * VERTICES];
    const wire_listing *listing =
        peer_call(game->peer, REQUEST(LIST, list, .subject = WIRE_SUBJECT(GRAPH), .weights = true),
                  WIRE_RESPONSE(LISTING))
            ->listing;

    memset(&listed, 0, sizeof listed);
    memset(game->mates, 0xff, sizeof game->mates);
    assert_int_equal(read_vertices(listing->vertices, ends), 2 * listing->n_weights);
    for (size_t i = 0; i < 2 * listing->n_weights; i++) {
        listed.weights[ends[i]][ends[i ^ 1]] = listing->weights[i / 2];
        if (i / 2 < listing->pairs)
            game->mates[ends[i]] = ends[i ^ 1];
    }
    assert_memory_equal(listed.weights, game->scales.weights, sizeof listed.weights);
    scales_check(&game->scales, game->mates, say_stats(game->peer)->weight);
}

static void update(struct game *game, enum spread spread)
{
    size_t count =
        1 + random_below(&game->random, random_chance(&game->random, 20) ? LONGEST_BATCH : 6);
    bool has_weights = random_chance(&game->random, 90);
    struct model_update updates[LONGEST_BATCH];
    double weights[LONGEST_BATCH];
    size_t insertions = 0;

    for (size_t i = 0; i < count; i++) {
        updates[i] = scales_draw_update(&game->random, VERTICES);
        weights[insertions] = has_weights ? scales_draw_weight(&game->random, spread) : 0;
        scales_apply(&game->scales, updates[i], weights[insertions]);
        insertions += has_weights && updates[i].action == MODEL_INSERT;
    }
    say_batch(game->peer, batch_weighed(batch_updates(updates, count, false), weights, insertions));
}

static void reserve(struct game *game)
{
    const wire_reserved *reserved =
        peer_call(game->peer, RESERVE(.lease_ms = HOUR_MS), WIRE_RESPONSE(RESERVED))->reserved;
    uint32_t ends[2];

    if (reserved->n_ids == 0)
        return;
    read_vertices(reserved->pairs, ends);
    assert_true(reserved->weights[0] == game->scales.weights[ends[0]][ends[1]]);
    for (size_t i = 0; i < 2; i++) {
        game->scales.reserved[ends[i]] = ends[i ^ 1] + 1;
        game->reservations[ends[i]] = reserved->ids[0];
    }
}

static void end_reservation(struct game *game, uint32_t u)
{
    uint32_t v = game->scales.reserved[u] - 1;

    if (random_chance(&game->random, 70)) {
        say_end(game->peer, RELEASE(game->reservations[u]), ENDING_RELEASED);
        game->scales.reserved[u] = game->scales.reserved[v] = 0;
        return;
    }
    say_end(game->peer, CONFIRM(game->reservations[u]), ENDING_CONFIRMED);
    scales_apply(&game->scales, (struct model_update){MODEL_REMOVE, u, 0}, 0);
    scales_apply(&game->scales, (struct model_update){MODEL_REMOVE, v, 0}, 0);
}

/* As batch_updates names it. */
static const char *prefix_of(uint32_t vertex)
{
    return vertex % 4 == 3 ? "v" : "";
}

/* A lease lapses with a new edge in its way, and that edge then expires. The model is left with
 * neither. */
static void expire(struct game *game, uint32_t u, enum spread spread)
{
    uint32_t v = (u + 1 + (uint32_t)random_below(&game->random, VERTICES - 1)) % VERTICES;
    uint64_t expired = say_stats(game->peer)->expired_edges;
    char script[32];

    snprintf(script, sizeof script, "+ %s%u %s%u @2", prefix_of(u), u, prefix_of(v), v);
    peer_call(game->peer, RESERVE(.lease_ms = 2), WIRE_RESPONSE(RESERVED));
    say_batch(game->peer, WEIGHED(script, scales_draw_weight(&game->random, spread)));
    while (say_stats(game->peer)->expired_edges == expired)
        follow_changes(game,
                       peer_expect(game->watcher, game->watch, WIRE_RESPONSE(CHANGES))->changes);
    scales_apply(&game->scales, (struct model_update){MODEL_DELETE, u, v}, 0);
}

static void take_step(struct game *game, enum spread spread)
{
    uint32_t vertex = (uint32_t)random_below(&game->random, VERTICES);

    if (game->scales.reserved[vertex] != 0)
        end_reservation(game, vertex);
    else if (random_chance(&game->random, 25))
        reserve(game);
    else if (random_chance(&game->random, 10))
        expire(game, vertex, spread);
    else if (random_chance(&game->random, 5))
        peer_call(game->peer, REQUEST(MAXIMIZE, maximize, ), WIRE_RESPONSE(MAXIMIZED));
    else
        update(game, spread);
    check(game);
    check_watcher(game);
}

/* Passing vertices bring a compaction and a snapshot, and the watcher is spared them. */
static void churn(struct game *game)
{
    stage_dismiss(game->stage, game->watcher);
    for (int i = 0; stage_metric(game->stage, "matchd_snapshots_total") == 0; i++) {
        assert_true(i < 1000);
        say_batch(game->peer, batch_churn(OPERATION_JOIN));
        say_flush(game->peer);
    }
}

static void weights_and_pairs_last_through_everything(void **state)
{
    struct game *game = check_allocated(calloc(1, sizeof *game));
    uint32_t before[SCALES_VERTICES];

    game->stage = *state;
    start(game);
    for (enum spread spread = 0; spread < SPREADS; spread++) {
        for (size_t step = 0; step < STEPS; step++)
            take_step(game, spread);
        if (spread % 2 == 0)
            churn(game);
        check(game);
        memcpy(before, game->mates, sizeof before);
        lobby_end(game->stage, SIGKILL);
        start(game);
        check(game);
        check_watcher(game);
        assert_memory_equal(game->mates, before, sizeof before);
    }
    free(game);
}

int main(void)
{
    const struct CMUnitTest tests[] = {STAGE_TEST(weights_and_pairs_last_through_everything)};

    return cmocka_run_group_tests(tests, NULL, NULL);
}
