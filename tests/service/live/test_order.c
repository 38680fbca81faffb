/* Who comes first: the oldest edge of a vertex that lost its mate, and the oldest pair. */
#include "tests/service/live/lobby.h"

/* The waiters have met the daemon in an order other than that of their edges. */
#define QUEUE "j w3; j w5; j w1; j w4; j w2; + h m; !; + h w1; + w2 h; + h w3; + w4 h; + h w5; !"

/* The matcher has other ways for blocks that are short and long beside the graph. */
static const struct {
    uint32_t pairs_before;
    uint32_t updates_in_block;
} sizes[] = {{0, 0}, {0, 600}, {20000, 0}, {20000, 30}, {20000, 3000}};

static void check_successor(struct stage *stage, const char *script, const char *expected)
{
    for (size_t i = 0; i < COUNT(sizes); i++) {
        struct peer *peer = stage_join(stage, "");

        say_batch(peer, batch_pairs(OPERATION_INSERT, 0, sizes[i].pairs_before));
        say(peer, QUEUE);
        say_batch(peer, batch_pairs(OPERATION_INSERT, 50000, sizes[i].updates_in_block / 2));
        say(peer, script);
        say_batch(peer, batch_pairs(OPERATION_DELETE, 50000, sizes[i].updates_in_block / 2));
        assert_string_equal(say_mate(peer, "h", false), expected);
        stage_dismiss(stage, peer);
    }
}

static void the_oldest_edge_to_a_free_vertex_wins(void **state)
{
    stage_start(*state, NULL);
    check_successor(*state, "x m", "w1");
    check_successor(*state, "- h m", "w1");
    check_successor(*state, "+ h new; x m", "w1");
    check_successor(*state, "+ w1 other; !; x m", "w2");
}

static void edges_that_the_block_deletes_are_passed_over(void **state)
{
    stage_start(*state, NULL);
    check_successor(*state, "x m; - h w1; x w2", "w3");
    check_successor(*state, "x w1; x m", "w2");
}

static void renewing_keeps_a_place_and_deleting_loses_it(void **state)
{
    stage_start(*state, NULL);
    check_successor(*state, "+ w1 h; x m", "w1");
    check_successor(*state, "+ h w1" FOR_AN_HOUR "; j w1" FOR_AN_HOUR "; !; x m", "w1");
    check_successor(*state, "- h w1; + h w1; !; x m", "w2");
}

static void a_queue_is_served_to_its_end_across_compactions(void **state)
{
    static const char *const pairs[] = {"h-m", "h-w1", "h-w2", "h-w3", "h-w4", "h-w5"};
    struct peer *peer = lobby_start(*state);

    say(peer, QUEUE);
    for (size_t i = 0; i < COUNT(pairs); i++) {
        if (i % 2 == 0)
            say_batch(peer, batch_churn(OPERATION_INSERT));
        say_end(peer, DECLINE(say_reserve(peer, 5, pairs[i])), ENDING_DECLINED);
    }
    say_status(peer, "h", "absent");
}

static void pairs_are_offered_by_the_age_of_their_edges(void **state)
{
    struct peer *peer = lobby_start(*state);

    /* a-b is the last to become a pair, with the oldest edge. */
    say(peer, "j g; j e; j c; + a m; !; + a b; + c d; + e f; + g h; + i j; !");
    say(peer, "+ c d; - e f; !; + e f; x m");
    uint64_t oldest = say_reserve(peer, 2, "a-b c-d");
    say_end(peer, RELEASE(oldest), ENDING_RELEASED);
    say_batch(peer, batch_churn(OPERATION_INSERT));
    say_reserve(peer, 9, "a-b g-h i-j e-f");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        STAGE_TEST(the_oldest_edge_to_a_free_vertex_wins),
        STAGE_TEST(edges_that_the_block_deletes_are_passed_over),
        STAGE_TEST(renewing_keeps_a_place_and_deleting_loses_it),
        STAGE_TEST(a_queue_is_served_to_its_end_across_compactions),
        STAGE_TEST(pairs_are_offered_by_the_age_of_their_edges),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
