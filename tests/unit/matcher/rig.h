/* A matcher beside the independent model. The rig gives ids to the model's vertices as a session
 * would, and checks every phase against every promise that holds for its kind of matcher. */
#ifndef TESTS_UNIT_MATCHER_RIG_H
#define TESTS_UNIT_MATCHER_RIG_H

#include "daemon/matcher/matcher.h"
#include "tests/support/check.h"
#include "tests/support/random.h"
#include "tests/support/stream.h"

#define COUNT_OF(array) (sizeof(array) / sizeof(array)[0])

/* For loops over every kind of matcher, without and with improve. */
#define RIG_VARIANTS 6

struct rig_options {
    enum matcher_kind kind;
    bool improve;
    uint32_t vertex_bound;
    unsigned asked_percent; /* of the moments in mid-block; at those, every vertex is asked */
    uint32_t threshold;
    uint64_t hash_seed;
    bool compacts;          /* after every phase */
    bool fails_allocations; /* each call is tried with its 1st, 2nd, 3rd... allocation failing */
};

struct rig {
    struct rig_options options;
    struct heap heap;
    struct matcher *matcher;
    struct model *model;
    struct tally tally;
    struct random random;
    uint32_t *mates; /* by vertex of the model: the last matching that was seen */
    size_t pair_count;
    uint64_t digest; /* of every matching that was seen */
    size_t last_estimate;
    size_t failed_allocations;
    uint32_t *id_of;
    uint32_t *vertex_of;
    uint32_t id_limit;
};

enum rig_blocks {
    RIG_FULL_BLOCKS,
    RIG_SINGLE_UPDATES,
    RIG_RANDOM_FLUSHES, /* from empty blocks to full ones, most of them short */
};

struct rig_options rig_variant(unsigned variant, uint32_t vertex_bound, unsigned asked_percent);

struct rig *rig_create(struct rig_options options);

/* Also checks that the matcher gave back all its memory. */
void rig_destroy(struct rig *rig);

/* Runs one phase. */
void rig_run(struct rig *rig, const struct model_update *updates, size_t count);

/* Runs a stream's next `count` updates. */
void rig_feed(struct rig *rig, struct stream *stream, size_t count, enum rig_blocks blocks);

/* Interrupts the search when it has asked `patience` times, and returns whether it finished. */
bool rig_maximize(struct rig *rig, size_t patience);

void rig_compact(struct rig *rig);

static inline struct model_update plus(uint32_t u, uint32_t v)
{
    return (struct model_update){MODEL_INSERT, u, v};
}

static inline struct model_update minus(uint32_t u, uint32_t v)
{
    return (struct model_update){MODEL_DELETE, u, v};
}

static inline struct model_update without(uint32_t vertex)
{
    return (struct model_update){MODEL_REMOVE, vertex, 0};
}

/* Runs one phase of the updates that follow the rig. */
#define RIG_RUN(rig, ...)                                                                          \
    do {                                                                                           \
        const struct model_update block_[] = {__VA_ARGS__};                                        \
        rig_run(rig, block_, COUNT_OF(block_));                                                    \
    } while (false)

#endif
