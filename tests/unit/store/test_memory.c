/* Fails the Nth allocation of the store, SQLite's included, for every N of one life. */
#include <sqlite3.h>
#include <stdlib.h>
#include <unistd.h>

#include "tests/unit/store/rig.h"

#define STEPS 4

static struct {
    unsigned countdown; /* 0 when no failure is to come */
    bool lasting;
    bool struck;
    sqlite3_mem_methods real;
} memory;

static bool must_fail(void)
{
    if (memory.countdown == 0 || --memory.countdown > 0)
        return false;
    memory.countdown = memory.lasting;
    memory.struck = true;
    return true;
}

static void *take(int size)
{
    return must_fail() ? NULL : memory.real.xMalloc(size);
}

static void *resize(void *block, int size)
{
    return must_fail() ? NULL : memory.real.xRealloc(block, size);
}

/* The linker sends the store's own calls here. */
void *failing_calloc(size_t count, size_t size) __asm__("__wrap_calloc");
void *real_calloc(size_t count, size_t size) __asm__("__real_calloc");
void *failing_reallocarray(void *array, size_t count, size_t size) __asm__("__wrap_reallocarray");
void *real_reallocarray(void *array, size_t count, size_t size) __asm__("__real_reallocarray");
char *failing_strdup(const char *text) __asm__("__wrap_strdup");
char *real_strdup(const char *text) __asm__("__real_strdup");

void *failing_calloc(size_t count, size_t size)
{
    return must_fail() ? NULL : real_calloc(count, size);
}

void *failing_reallocarray(void *array, size_t count, size_t size)
{
    return must_fail() ? NULL : real_reallocarray(array, count, size);
}

char *failing_strdup(const char *text)
{
    return must_fail() ? NULL : real_strdup(text);
}

static void arm(unsigned nth, bool lasting)
{
    memory.countdown = nth;
    memory.lasting = lasting;
    memory.struck = false;
}

/* After a failure, which must be put down to memory. */
static void relent(const struct rig *rig)
{
    memory.countdown = 0;
    assert_true(memory.struck);
    if (rig->error.code != ERROR_NO_MEMORY)
        check_fail("a failed allocation was reported as: %s", rig->error.message);
}

static void plan_step(struct rig *rig, int step)
{
    if (step < 2) {
        rig_append(rig, step, 100 * KIB);
    } else if (step == 2) {
        rig_chunk(rig, 1, true, 40 * KIB);
        rig_snapshot(rig, 1, 0);
    } else {
        rig_drop(rig, 0);
        rig_drop(rig, 1);
    }
}

static void a_commit_is_whole_or_refused(void **state)
{
    struct rig *rig = *state;
    unsigned refusals = 0;

    rig_restart(rig, false, 1);
    for (unsigned round = 0, struck = true; struck; round++) {
        arm(1 + round / 2, round % 2);
        for (int step = 0; step < STEPS; step++) {
            plan_step(rig, step);
            if (rig_try_commit(rig, NULL))
                continue;
            refusals++;
            relent(rig);
            rig_check(rig);
            plan_step(rig, step);
            rig_commit(rig);
        }
        struck = memory.struck;
        memory.countdown = 0;
        rig_check(rig);
    }
    rig_crash(rig);
    assert_true(rig_loads(rig));
    assert_true(refusals > STEPS);
}

static void a_store_is_loaded_whole_or_not_at_all(void **state)
{
    struct rig *rig = *state;

    rig_open(rig);
    for (int step = 0; step < STEPS - 1; step++) {
        plan_step(rig, step);
        rig_commit(rig);
    }
    rig_crash(rig);
    for (unsigned nth = 1, struck = true; struck; nth++) {
        arm(nth, false);
        if (!rig_loads(rig))
            relent(rig);
        struck = memory.struck;
        memory.countdown = 0;
    }
    assert_true(rig_loads(rig));
}

/* Each attempt starts from what the last one left, until the database exists. */
static void a_failed_creation_can_be_tried_again(void **state)
{
    struct rig *rig = *state;

    for (unsigned nth = 1; access(rig_file(rig, "matchd.db"), F_OK) != 0; nth++) {
        arm(nth, false);
        if (!rig_loads(rig))
            relent(rig);
    }
    memory.countdown = 0;
    assert_true(rig_loads(rig));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(a_commit_is_whole_or_refused),
        RIG_TEST(a_store_is_loaded_whole_or_not_at_all),
        RIG_TEST(a_failed_creation_can_be_tried_again),
    };

    sqlite3_config(SQLITE_CONFIG_GETMALLOC, &memory.real);
    sqlite3_mem_methods failing = memory.real;
    failing.xMalloc = take;
    failing.xRealloc = resize;
    sqlite3_config(SQLITE_CONFIG_MALLOC, &failing);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
