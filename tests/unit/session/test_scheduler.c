/* The scheduler alone, on a clock that the test steps. */
#include "daemon/engine/settings.h"
#include "daemon/session/scheduler.h"
#include "tests/support/check.h"
#include "tests/unit/engine/batches.h"

#define MAX_LOOKAHEAD 4096
#define LINGER (50 * CLOCK_MILLISECOND)

static struct heap heap;
static uint64_t now;
static uint64_t position;
static struct buffer buffer;
static struct summary summary;
static wire_settings settings;
static struct situation situation;
static struct scheduler *scheduler;

static uint64_t read_clock(void)
{
    return now;
}

static int set_up(void **state)
{
    struct error error;

    now = CLOCK_SECOND;
    position = 0;
    summary = (struct summary){0};
    situation = (struct situation){
        .buffer = &buffer, .summary = &summary, .settings = &settings, .due = CLOCK_NEVER};
    scheduler = scheduler_create(&heap, (struct clock){.now = read_clock}, MAX_LOOKAHEAD);
    return scheduler == NULL || !settings_create(&settings, NULL, &error);
}

static int tear_down(void **state)
{
    buffer_clear(&buffer, &heap);
    scheduler_destroy(scheduler);
    return heap_used(&heap) != 0;
}

static void add_batch(const char *operations)
{
    struct batch *batch = batches_create(&heap, batches_wire(operations, 0));

    batch->arrival = now;
    position += counts_positions(&batch->left.counts);
    buffer_append(&buffer, batch);
}

static void add_task(uint64_t id, struct task_order order)
{
    struct task *task = check_allocated(task_create(&heap, order, NULL, 0));

    task->request_id = id;
    scheduler_add_task(scheduler, task, position);
}

static struct choice expect(enum step_kind kind)
{
    struct choice choice = scheduler_next(scheduler, &situation);

    assert_int_equal(choice.kind, kind);
    return choice;
}

static void expect_phase(size_t positions, enum trigger trigger)
{
    struct cut cut = expect(STEP_PHASE).cut;

    assert_int_equal(counts_positions(&cut.counts), positions);
    assert_int_equal(cut.trigger, trigger);
    summary.progress.position += positions;
    buffer_consume(&buffer, &heap, &cut, NULL, NULL);
}

static void expect_task(uint64_t id)
{
    struct task *task = expect(STEP_TASK).task;

    assert_int_equal(task->request_id, id);
    task_destroy(task, &heap);
}

static void updates_that_nobody_waits_for_stay_until_the_block_is_full(void **state)
{
    settings.max_block = 4;
    add_batch("+++");
    now += 1000 * LINGER;
    expect(STEP_NONE);
    assert_int_equal(scheduler_deadline(scheduler, &situation), CLOCK_NEVER);
    add_batch("+?+");
    expect_phase(4, TRIGGER_FULL);
    expect_phase(1, TRIGGER_FLUSH); /* a query with no update before it */
    expect(STEP_NONE);
}

static void the_linger_counts_from_the_oldest_query(void **state)
{
    add_batch("++");
    now += LINGER;
    add_batch("+?");

    uint64_t deadline = now + LINGER;
    now = deadline - 1;
    add_batch("?+");
    expect(STEP_NONE);
    assert_int_equal(scheduler_deadline(scheduler, &situation), deadline);
    now = deadline;
    expect_phase(6, TRIGGER_LINGER);
}

static void a_watcher_waits_for_every_update_unless_linger_is_off(void **state)
{
    situation.watched = true;
    add_batch("+");
    now += LINGER;
    expect_phase(1, TRIGGER_LINGER);

    settings.linger_case = WIRE_SETTING(LINGER_LINGER_OFF);
    add_batch("+?");
    now += 1000 * LINGER;
    expect(STEP_NONE);
}

static void a_task_runs_at_exactly_its_position(void **state)
{
    add_batch("++");
    add_task(1, (struct task_order){.kind = TASK_FLUSH});
    add_batch("+++");
    scheduler_flush(scheduler, position);
    add_batch("+");
    expect_phase(2, TRIGGER_FLUSH);
    expect_task(1);
    expect_phase(3, TRIGGER_FLUSH);
    expect(STEP_NONE);
}

static void a_shortage_of_memory_ends_the_block(void **state)
{
    add_batch("+");
    situation.starved = true;
    expect_phase(1, TRIGGER_MEMORY);

    situation.starved = false;
    while (buffer.bytes < MAX_LOOKAHEAD) {
        expect(STEP_NONE);
        add_batch("+");
    }
    expect_phase(position - 1, TRIGGER_MEMORY);
}

static void stale_queries_go_first_but_long_ones_starve_no_phase(void **state)
{
    add_batch("+!");
    for (uint64_t id = 1; id <= 4; id++)
        add_task(id, (struct task_order){.kind = TASK_MATE, .stale = true});
    expect_task(1);
    expect_task(2);
    situation.after_worker = true;
    expect_phase(1, TRIGGER_FLUSH);
    expect_task(3);
    expect_task(4);
    expect(STEP_NONE);
}

static void upkeep_comes_first_but_a_snapshot_lets_one_request_by(void **state)
{
    add_batch("+");
    add_task(1, (struct task_order){.kind = TASK_FLUSH});
    add_batch("+");
    add_task(2, (struct task_order){.kind = TASK_FLUSH});
    situation.wants_report = situation.wants_compaction = situation.wants_snapshot = true;
    expect(STEP_REPORT);
    situation.wants_report = false;
    expect(STEP_COMPACT);
    situation.wants_compaction = false;
    expect_phase(1, TRIGGER_FLUSH);
    expect_task(1);
    expect(STEP_SNAPSHOT);
    task_destroy(check_allocated(scheduler_remove_task(scheduler)), &heap);
    assert_null(scheduler_remove_task(scheduler));
}

static void a_backlog_of_short_blocks_is_one_step_unless_it_is_watched(void **state)
{
    char operations[1001] = "";

    settings.max_block = 3;
    add_batch(memset(operations, '+', 1000));
    buffer.first->bytes = buffer.bytes = 0;
    situation.watched = true;
    expect_phase(3, TRIGGER_FULL);
    situation.watched = false;
    assert_int_equal(expect(STEP_PHASE).cut.phase_length, 3);
    expect_phase(996, TRIGGER_FULL);
    expect(STEP_NONE);
}

static void a_paused_maximization_lets_only_stale_queries_by(void **state)
{
    add_task(1, (struct task_order){.kind = TASK_MAXIMIZE});

    struct task *search = expect(STEP_TASK).task;
    add_batch("+!");
    add_task(2, (struct task_order){.kind = TASK_MATE, .stale = true});
    scheduler_put_back(scheduler, search, 0);
    situation.after_worker = situation.wants_snapshot = true;
    expect_task(2);
    expect_task(1);
}

static void add_worker(uint64_t id, uint64_t wait)
{
    add_task(id, (struct task_order){.kind = TASK_RESERVE, .count = 1, .time_limit = wait});
}

static void expect_worker(uint64_t id, size_t count)
{
    struct task *task = expect(STEP_TASK).task;

    assert_int_equal(task->request_id, id);
    assert_int_equal(task->order.count, count);
    summary.reserved += count;
    task_destroy(task, &heap);
}

static void workers_see_every_update_and_then_wait_in_turn(void **state)
{
    uint64_t start = now;

    add_batch("+");
    add_worker(1, 10 * LINGER);
    add_worker(2, 20 * LINGER);
    add_worker(3, 5 * LINGER);
    add_worker(4, 0);
    expect_phase(1, TRIGGER_FLUSH);
    expect_worker(4, 0);
    expect(STEP_NONE);
    assert_int_equal(scheduler_deadline(scheduler, &situation), start + 5 * LINGER);

    add_batch("+");
    expect(STEP_NONE);
    now += LINGER;
    expect_phase(1, TRIGGER_LINGER);
    summary.pairs = 1;
    expect_worker(1, 1);
    expect(STEP_NONE);

    now = start + 5 * LINGER;
    expect_worker(3, 0);
    assert_true(scheduler_end_wait(scheduler, NULL));
    expect_worker(2, 0);
    assert_int_equal(scheduler_deadline(scheduler, &situation), CLOCK_NEVER);
}

static void a_worker_that_is_put_back_keeps_its_turn_until_the_stream_moves(void **state)
{
    summary.pairs = 2;
    add_worker(1, LINGER);
    add_worker(2, LINGER);
    scheduler_put_back(scheduler, expect(STEP_TASK).task, position);
    expect(STEP_NONE);
    add_batch("+!");
    expect_phase(1, TRIGGER_FLUSH);
    expect_worker(1, 1);
    expect_worker(2, 1);
}

static void a_wait_ends_with_one_flush(void **state)
{
    settings.linger_case = WIRE_SETTING(LINGER_LINGER_OFF);
    add_worker(1, LINGER);
    add_batch("++");
    expect(STEP_NONE);
    now += LINGER;
    expect_phase(2, TRIGGER_FLUSH);
    add_batch("+");
    expect_worker(1, 0);
}

static void expiries_come_when_due_but_not_too_often(void **state)
{
    situation.due = now + LINGER;
    expect(STEP_NONE);
    assert_int_equal(scheduler_deadline(scheduler, &situation), situation.due);
    now = situation.due;
    expect(STEP_EXPIRY);
    expect(STEP_NONE);
    assert_int_equal(scheduler_deadline(scheduler, &situation), now + 10 * CLOCK_MILLISECOND);
    now += 10 * CLOCK_MILLISECOND;
    expect(STEP_EXPIRY);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(updates_that_nobody_waits_for_stay_until_the_block_is_full),
        TEST(the_linger_counts_from_the_oldest_query),
        TEST(a_watcher_waits_for_every_update_unless_linger_is_off),
        TEST(a_task_runs_at_exactly_its_position),
        TEST(a_shortage_of_memory_ends_the_block),
        TEST(stale_queries_go_first_but_long_ones_starve_no_phase),
        TEST(upkeep_comes_first_but_a_snapshot_lets_one_request_by),
        TEST(a_paused_maximization_lets_only_stale_queries_by),
        TEST(a_backlog_of_short_blocks_is_one_step_unless_it_is_watched),
        TEST(a_wait_ends_with_one_flush),
        TEST(workers_see_every_update_and_then_wait_in_turn),
        TEST(a_worker_that_is_put_back_keeps_its_turn_until_the_stream_moves),
        TEST(expiries_come_when_due_but_not_too_often),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
