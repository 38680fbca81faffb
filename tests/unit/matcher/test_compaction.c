/* Compacting renumbers vertices and moves edges, and must change no answer whenever it is done. */
#include <stdlib.h>

#include "tests/unit/matcher/rig.h"

#define SEEDS 3
#define ROUNDS 200

/* Two rigs that take the same operations. Only one ever compacts. */
struct twins {
    struct rig *plain;
    struct rig *compacted;
    struct stream *stream;
    struct random random;
    size_t dropped_ids;
};

/* A removed vertex comes back with a higher id in one twin only, and parted pairs make freed
 * vertices compete for the same neighbours. The streams alone do too little of either. */
static struct model_update next_update(struct twins *twins)
{
    uint32_t vertex = (uint32_t)random_below(&twins->random, twins->plain->options.vertex_bound);
    uint32_t mate = twins->plain->mates[vertex];

    if (random_chance(&twins->random, 2))
        return without(vertex);
    if (mate != MODEL_FREE && random_chance(&twins->random, 20))
        return minus(vertex, mate);
    return stream_next(twins->stream);
}

/* From one update, which walks the adjacency lists, to a full block, which sweeps the log. */
static void run_block(struct twins *twins)
{
    size_t full = matcher_full_block(model_counts(twins->plain->model).edges);
    size_t count = 1 + random_below(&twins->random, full >> random_below(&twins->random, 11));
    struct model_update *updates = check_allocated(calloc(count, sizeof *updates));

    for (size_t i = 0; i < count; i++)
        updates[i] = next_update(twins);
    rig_run(twins->plain, updates, count);
    rig_run(twins->compacted, updates, count);
    free(updates);
}

static void maybe_compact(struct twins *twins)
{
    uint32_t former_limit = twins->compacted->id_limit;

    if (random_chance(&twins->random, 30))
        rig_compact(twins->compacted);
    twins->dropped_ids += former_limit - twins->compacted->id_limit;
}

static void play_round(struct twins *twins)
{
    run_block(twins);
    maybe_compact(twins);
    if (random_chance(&twins->random, 10)) {
        assert_true(rig_maximize(twins->plain, SIZE_MAX));
        assert_true(rig_maximize(twins->compacted, SIZE_MAX));
        maybe_compact(twins);
    }
}

/* Returns how many ids compacting took away. */
static size_t compare(unsigned variant, enum stream_shape shape, uint64_t seed)
{
    uint32_t vertices = 40U << 2 * (seed % 3);
    struct rig_options options = rig_variant(variant, vertices, 2);
    struct twins twins = {.plain = rig_create(options),
                          .compacted = rig_create(options),
                          .stream = stream_create(shape, vertices, seed),
                          .random = {seed * STREAM_SHAPE_COUNT + shape}};

    for (unsigned round = 0; round < ROUNDS; round++) {
        play_round(&twins);
        if (twins.plain->digest != twins.compacted->digest)
            check_fail("variant %u, shape %u, seed %ju: the answers differ in round %u", variant,
                       shape, (uintmax_t)seed, round);
    }
    stream_destroy(twins.stream);
    rig_destroy(twins.plain);
    rig_destroy(twins.compacted);
    return twins.dropped_ids;
}

static void test_compacting_at_random_moments_changes_no_answer(void **state)
{
    for (unsigned variant = 0; variant < RIG_VARIANTS; variant++) {
        size_t dropped_ids = 0;

        for (enum stream_shape shape = 0; shape < STREAM_SHAPE_COUNT; shape++)
            for (uint64_t seed = 0; seed < SEEDS; seed++)
                dropped_ids += compare(variant, shape, seed);
        assert_true(dropped_ids > 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_compacting_at_random_moments_changes_no_answer),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
