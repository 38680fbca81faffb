/* The journal and the committer over a fake store, and recovery from what they leave in it. */
#include "daemon/base/log.h"
#include "daemon/engine/changes.h"
#include "daemon/engine/settings.h"
#include "daemon/journal/records.h"
#include "daemon/journal/recovery.h"
#include "daemon/journal/snapshot.h"
#include "tests/support/check.h"
#include "tests/unit/engine/batches.h"
#include "tests/unit/journal/fake_store.h"

struct named_write {
    struct write write;
    char name;
};

static const struct names_secret secret;
static struct heap heap;
static struct event_base *loop;
static struct fake_store store;
static struct committer *committer;
static struct contents *contents;
static struct journal *journal;
static uint64_t taken_position;

/* Each write that was told: its name, then . for done, r for refused, f for fenced, u for unknown.
 */
static char told[64];

static void on_done(struct write *write, enum commit_result result, const struct error *failure)
{
    struct batch *batch = write->batch;
    size_t length = strlen(told);

    assert_true((failure == NULL) == (result == COMMIT_DONE));
    if (length + 2 < sizeof told)
        memcpy(told + length, (char[]){((struct named_write *)write)->name, ".rfu"[result], 0}, 3);
    if (batch != NULL && result == COMMIT_DONE) {
        contents->position += counts_positions(&batch->left.counts);
        buffer_append(&contents->buffer, batch);
    } else if (batch != NULL) {
        taken_position = contents->position;
        batch_destroy(batch, &heap);
    }
    heap_free(&heap, write);
}

static void on_written(void *context, enum commit_result result)
{
    assert_non_null(journal);
}

static struct write *new_write(char name, enum store_write_kind kind)
{
    struct named_write *named = check_allocated(heap_alloc(&heap, 1, sizeof *named));

    *named = (struct named_write){{.commit.kind = kind, .done = on_done}, name};
    return &named->write;
}

static void submit_batch(char name, const char *operations, uint32_t first)
{
    const wire_batch *wire = batches_wire(operations, first);
    struct write *write = new_write(name, STORE_APPEND);

    write->batch = batches_create(&heap, wire);
    assert_true(records_add_batch(&write->commit.blobs, &heap, taken_position, wire, NULL, NULL));
    taken_position += counts_positions(&write->batch->left.counts);
    assert_true(journal_submit(journal, write));
}

/* Lets the commits end with this result, and returns what the writes were told. */
static const char *commit(enum commit_result result)
{
    told[0] = '\0';
    store.result = result;
    while (!committer_is_idle(committer))
        event_base_loop(loop, EVLOOP_ONCE);
    assert_false(store.out_of_order);
    return told;
}

static bool pack_outcome(void *records, wire_changes *changes)
{
    return records_add_outcome(records, &contents->engine, changes);
}

static void run_phase(uint64_t positions)
{
    struct cut cut = buffer_cut(&contents->buffer, (struct bounds){SIZE_MAX, positions, SIZE_MAX});
    struct messages records = {0};

    assert_int_equal(engine_run(&contents->engine, &cut, false, false), ENGINE_DONE);
    buffer_consume(&contents->buffer, &heap, &cut, NULL, NULL);
    assert_true(changes_report(&contents->engine, pack_outcome, &records));
    journal_add_outcome(journal, &records);
}

static void on_progress(void *context)
{
    ++*(size_t *)context;
}

static struct summary loaded;
static uint64_t loaded_position;

static bool on_loaded(void *context, struct contents *recovered, const struct history *history,
                      struct error *error)
{
    assert_int_equal(history->records, store.records.count);
    loaded = engine_summary(&recovered->engine);
    loaded_position = recovered->position;
    contents_destroy(recovered);
    return true;
}

/* Returns the records and chunks that were read. */
static size_t recover(void)
{
    size_t blobs = 0;
    struct recovery_options options = {&heap, &secret, on_progress, on_loaded, &blobs};
    struct error error;

    if (!recovery_load(&store.base, 1, &options, &error))
        check_fail("%s", error.message);
    return blobs;
}

static int set_up(void **state)
{
    struct write *header = new_write('h', STORE_APPEND);
    wire_settings settings;
    struct error error;

    fake_store_init(&store);
    taken_position = 0;
    loop = check_allocated(event_base_new());
    committer = check_allocated(committer_create(loop, &heap, &store.base, true));
    assert_true(settings_create(&settings, NULL, &error));
    contents = check_allocated(contents_create(&heap, &secret, "s", &settings));
    journal = check_allocated(journal_create(
        &(struct journal_options){committer, contents, {.log = 1}, on_written, NULL}));
    assert_true(records_add_header(&header->commit.blobs, contents, &settings));
    assert_true(journal_submit(journal, header));
    assert_false(journal_exists(journal));
    assert_string_equal(commit(COMMIT_DONE), "h.");
    assert_true(journal_exists(journal));
    return 0;
}

static int tear_down(void **state)
{
    journal_close(journal);
    contents_destroy(contents);
    committer_destroy(committer);
    store_close(&store.base);
    event_base_free(loop);
    return heap_used(&heap) != 0;
}

static void writes_of_one_turn_share_a_commit_and_are_told_in_order(void **state)
{
    submit_batch('a', "++", 0);
    assert_true(journal_submit(journal, new_write('w', STORE_APPEND)));
    submit_batch('b', "+", 10);
    assert_int_equal(contents->position, 0);
    assert_string_equal(commit(COMMIT_DONE), "a.w.b.");
    assert_int_equal(store.commits, 2);
    assert_int_equal(contents->buffer.first->record, 1);
    assert_int_equal(contents->buffer.last->record, 2);
}

static void a_write_with_nothing_to_wait_for_is_not_queued(void **state)
{
    struct write *write = new_write('w', STORE_APPEND);

    assert_false(journal_submit(journal, write));
    submit_batch('a', "+", 0);
    commit(COMMIT_DONE);
    run_phase(1);
    assert_true(journal_submit(journal, write));
    assert_string_equal(commit(COMMIT_DONE), "w.");
    recover();
    assert_int_equal(loaded.pairs, 1);
}

static void a_failure_is_told_from_the_newest_back_and_loses_no_outcome(void **state)
{
    submit_batch('a', "++++", 0);
    commit(COMMIT_DONE);
    for (int round = 0; round < 3; round++) {
        run_phase(1);
        submit_batch('b', "-", 0);
        submit_batch('c', "-", 2);
        assert_string_equal(commit(COMMIT_REFUSED), "crbr");
        assert_true(committer_figures(committer).failing);
    }
    submit_batch('d', "+", 100);
    assert_string_equal(commit(COMMIT_DONE), "d.");
    assert_false(committer_figures(committer).failing);
    recover();
    assert_int_equal(loaded.progress.outcomes, 3);
    assert_int_equal(loaded.pairs, 3);
    assert_int_equal(loaded_position, 5);
}

static void nothing_is_added_behind_a_drop_unless_it_fails(void **state)
{
    submit_batch('a', "+", 0);
    commit(COMMIT_DONE);
    run_phase(1);
    assert_true(journal_submit(journal, new_write('d', STORE_DROP)));
    assert_true(journal_is_dropping(journal));
    assert_string_equal(commit(COMMIT_REFUSED), "dr");
    assert_false(journal_is_dropping(journal));

    assert_true(journal_submit(journal, new_write('d', STORE_DROP)));
    assert_true(journal_submit(journal, new_write('w', STORE_APPEND)));
    journal_close(journal);
    journal = NULL;
    assert_string_equal(commit(COMMIT_DONE), "d.w.");
    assert_int_equal(store.records.count, 0);
}

static void check_that_nothing_follows(enum commit_result result, const char *expected)
{
    submit_batch('a', "+", 0);
    commit(COMMIT_DONE);
    run_phase(1);
    submit_batch('b', "-", 0);
    submit_batch('c', "-", 2);
    assert_string_equal(commit(result), expected);
    assert_true(journal_is_dropping(journal));
    journal_save_outcomes(journal);
    commit(COMMIT_DONE);
    assert_int_equal(store.records.count, 2);
}

static void a_fenced_log_takes_no_more_records(void **state)
{
    check_that_nothing_follows(COMMIT_FENCED, "cfbf");
}

static void nor_does_one_whose_commit_is_unknown(void **state)
{
    check_that_nothing_follows(COMMIT_UNKNOWN, "cubu");
}

static void churn_until_a_snapshot_is_due(void)
{
    static char operations[20001];

    while (!journal_wants_snapshot(journal, TOLERANCE_IDLE)) {
        submit_batch('a', memset(operations, '+', sizeof operations - 1), 1000);
        submit_batch('b', memset(operations, '-', sizeof operations - 2), 1000);
        commit(COMMIT_DONE);
        run_phase(UINT64_MAX);
    }
}

static void take_snapshot(void)
{
    struct messages chunks = {0};

    assert_true(journal_begin_snapshot(journal, &chunks));
    assert_true(snapshot_write_graph(&chunks, &contents->engine));
    journal_end_snapshot(journal, &chunks, true);
    assert_false(journal_wants_snapshot(journal, TOLERANCE_CLOSING));
}

static void a_snapshot_replaces_all_but_the_batches_that_have_not_run(void **state)
{
    churn_until_a_snapshot_is_due();
    take_snapshot();
    commit(COMMIT_REFUSED);
    assert_false(journal_wants_snapshot(journal, TOLERANCE_IDLE));
    assert_int_equal(store.snapshot.count, 0);

    churn_until_a_snapshot_is_due();
    submit_batch('c', "++", 0);
    commit(COMMIT_DONE);
    run_phase(1);
    take_snapshot();
    commit(COMMIT_DONE);
    assert_int_equal(committer_figures(committer).snapshots, 1);
    assert_false(journal_wants_snapshot(journal, TOLERANCE_IDLE));
    assert_int_equal(recover(), store.snapshot.count + 1);
    assert_int_equal(loaded.edges, 2);
    assert_int_equal(loaded.progress.position + 1, contents->position);
    assert_int_equal(loaded_position, contents->position);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(writes_of_one_turn_share_a_commit_and_are_told_in_order),
        TEST(a_write_with_nothing_to_wait_for_is_not_queued),
        TEST(a_failure_is_told_from_the_newest_back_and_loses_no_outcome),
        TEST(nothing_is_added_behind_a_drop_unless_it_fails),
        TEST(a_fenced_log_takes_no_more_records),
        TEST(nor_does_one_whose_commit_is_unknown),
        TEST(a_snapshot_replaces_all_but_the_batches_that_have_not_run),
    };

    log_configure(LEVEL_ERROR, false);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
