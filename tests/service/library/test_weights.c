/* Weights in the library: what it sends, and what it makes of what comes back. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "tests/service/library/calls.h"
#include "tests/service/library/mock.h"
#include "tests/support/daemon.h"

#define WELCOME(request) (#request " welcome { version: 1 max_frame: 8388608 durable: true }")
#define WEIGHTED(request) (#request " opened { settings { weighted: true } }")
#define CREATE SESSION(.name = "s", .create = true, .settings = SETTINGS(.weighted = true))
#define PAIRS 3000

static bool insert(struct matchd_client *client, double weight)
{
    return matchd_insert_weighted(client, matchd_text("a"), matchd_text("b"), weight, &last_error);
}

static void a_daemon_that_knows_no_weights_is_noticed(void **state)
{
    struct mock *mock = mock_start(ARGUMENTS(WELCOME(1), "2 opened {}", "3 opened {}"));
    struct matchd_client *client =
        calls_open(OPTIONS(.server = mock_address(mock)), SESSION(.name = "s"));

    MUST_FAIL(insert(client, 2), INVALID, "has no weights");
    MUST_FAIL(matchd_list_weighted(client, MATCHD_SUBJECT_PAIRS, notes_listing, NULL, &last_error),
              INVALID, "has no weights");
    MUST_FAIL(matchd_open(client, CREATE, &last_error), UNSUPPORTED, "without weights; upgrade");
    matchd_close(client);
    assert_int_equal(mock_finish(mock), 3);
    mock_free(mock);
}

static void a_batch_has_weights_for_all_insertions_or_none(void **state)
{
    static const double bad[] = {0, -1, INFINITY, NAN};
    struct mock *mock =
        mock_start(ARGUMENTS(WELCOME(1), WEIGHTED(2), "3 accepted { position: 4 }",
                             "4 accepted { position: 5 }", "5 accepted { position: 6 }"));
    struct matchd_client *client = calls_open(OPTIONS(.server = mock_address(mock)), CREATE);

    MUST(calls_submit(client, "- a b") && insert(client, 2) && calls_submit(client, "x c"));
    for (size_t i = 0; i < LENGTH(bad); i++)
        MUST_FAIL(insert(client, bad[i]), INVALID, "positive and finite");
    MUST(insert(client, 3) && calls_submit(client, "+ a b") && insert(client, 4) &&
         matchd_sync(client, &last_error));
    matchd_close(client);
    assert_int_equal(mock_finish(mock), 5);
    assert_int_equal(mock_request(mock, 3)->batch->n_weights, 2);
    assert_memory_equal(mock_request(mock, 3)->batch->weights, ((double[]){2, 3}),
                        2 * sizeof(double));
    assert_int_equal(mock_request(mock, 4)->batch->n_weights, 0);
    assert_int_equal(mock_request(mock, 5)->batch->n_weights, 1);
    mock_free(mock);
}

static void weights_must_fit_their_pairs(void **state)
{
    const char *const *reply = ARGUMENTS("3 listing { vertices { small: [1, 2] } }",
                                         "3 listing { vertices { small: [1, 2] } weights: nan }");

    for (; *reply != NULL; reply++) {
        struct mock *mock = mock_start(ARGUMENTS(WELCOME(1), WEIGHTED(2), *reply));
        struct matchd_client *client = calls_open(OPTIONS(.server = mock_address(mock)), CREATE);

        MUST_FAIL(
            matchd_list_weighted(client, MATCHD_SUBJECT_PAIRS, notes_listing, NULL, &last_error),
            PROTOCOL, "weight");
        matchd_close(client);
        mock_free(mock);
    }
}

static void take_keeps_the_weights_of_the_confirmed(void **state)
{
    struct mock *mock = mock_start(
        ARGUMENTS(WELCOME(1), WEIGHTED(2),
                  "3 reserved { ids: [7, 8] pairs { text: 'a\\nb\\nc\\nd\\n' } weights: [2, 3] }",
                  "4 ended { endings: '\\5\\1' }"));
    struct matchd_client *client = calls_open(OPTIONS(.server = mock_address(mock)), CREATE);
    const struct matchd_reserved *taken = MUST(matchd_take(client, 2, 0, &last_error));

    assert_int_equal(taken->count, 1);
    assert_true(taken->weights[0] == 3 && taken->vertices[0].text[0] == 'c');
    matchd_close(client);
    mock_free(mock);
}

static bool note_weights(void *context, const struct matchd_changes *changes)
{
    double *last = context;

    assert_true(changes->joined == (changes->weights != NULL));
    if (changes->weights != NULL && changes->count > 0)
        *last = changes->weights[changes->count / 2 - 1];
    return true;
}

static void follow_tells_of_a_weight_that_changed_during_a_break(void **state)
{
    struct mock *mock = mock_start(ARGUMENTS(
        WELCOME(1), WEIGHTED(2), "3 changes { joined { small: [1, 2, 3, 4] } weights: [5, 6] }",
        "close", WELCOME(4), WEIGHTED(5),
        "6 changes { joined { small: [1, 2, 3, 4] } weights: [7, 6] }"));
    struct matchd_client *client = calls_open(OPTIONS(.server = mock_address(mock)), CREATE);
    double last = 0;

    MUST(matchd_follow(client, note_weights, &last, &last_error));
    assert_true(last == 6);
    MUST(matchd_wait(client, -1, MATCHD_OFF, &last_error));
    assert_true(last == 7);
    matchd_close(client);
    mock_free(mock);
}

/* Pair i weighs i+1, and its vertices are large numbers, which take the most room. */
static void check_pairs(const struct matchd_vertex *ends, const double *weights, size_t count,
                        size_t *seen)
{
    for (size_t i = 0; i < count / 2; i++, ++*seen) {
        uint64_t pair = ends[2 * i].number / 2 - UINT32_MAX;

        assert_true(weights[i] == (double)pair + 1);
    }
}

static bool check_listing(void *seen, const struct matchd_listing *listing)
{
    check_pairs(listing->vertices, listing->weights, listing->count, seen);
    return true;
}

static bool check_changes(void *seen, const struct matchd_changes *changes)
{
    check_pairs(changes->vertices, changes->weights, changes->count, seen);
    return true;
}

static void many_weights_pass_through_small_frames_and_come_back(void **state)
{
    static struct matchd_operation edges[PAIRS];
    static double weights[PAIRS];
    struct daemon matchd = daemon_start(ARGUMENTS("--max-frame", "4K"));
    struct matchd_client *client = calls_open(OPTIONS(.server = matchd.address), CREATE);
    const double total = PAIRS * (PAIRS + 1.0) / 2;
    size_t seen = 0;

    for (uint64_t i = 0; i < PAIRS; i++) {
        uint64_t pair = UINT32_MAX + i;

        edges[i] = (struct matchd_operation){MATCHD_INSERT, matchd_number(2 * pair),
                                             matchd_number(2 * pair + 1)};
        weights[i] = (double)i + 1;
    }
    MUST(matchd_submit_weighted(client, edges, NULL, weights, PAIRS, &last_error));
    MUST(matchd_list_weighted(client, MATCHD_SUBJECT_EDGES, check_listing, &seen, &last_error));
    assert_true(MUST(matchd_stats(client, &last_error))->weight == total);
    assert_true(MUST(matchd_verify(client, &last_error))->weight == total);
    MUST(matchd_follow(client, check_changes, &seen, &last_error));

    const struct matchd_reserved *held = MUST(matchd_reserve(client, PAIRS, 0, 0, &last_error));
    check_pairs(held->vertices, held->weights, 2 * held->count, &seen);
    assert_int_equal(seen, 3 * PAIRS);
    matchd_close(client);
    daemon_stop(&matchd);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_daemon_that_knows_no_weights_is_noticed),
        cmocka_unit_test(a_batch_has_weights_for_all_insertions_or_none),
        cmocka_unit_test(weights_must_fit_their_pairs),
        cmocka_unit_test(take_keeps_the_weights_of_the_confirmed),
        cmocka_unit_test(follow_tells_of_a_weight_that_changed_during_a_break),
        cmocka_unit_test(many_weights_pass_through_small_frames_and_come_back),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
