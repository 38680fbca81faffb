#include <stdio.h>

#include "daemon/journal/producers.h"
#include "tests/support/check.h"

static struct heap heap;
static struct producers producers;
static struct error error;

static int set_up(void **state)
{
    producers_init(&producers);
    return 0;
}

static int tear_down(void **state)
{
    producers_free(&producers, &heap);
    return heap_used(&heap) != 0;
}

static struct producer *hold(int number, bool temporary)
{
    char name[16];
    int length = snprintf(name, sizeof name, "p%d", number);

    return producers_hold(&producers, &heap, (ProtobufCBinaryData){(size_t)length, (uint8_t *)name},
                          temporary, &error);
}

/* Sends one batch, and returns the number of the one before. */
static uint64_t visit(int number, bool temporary)
{
    struct producer *producer = check_allocated(hold(number, temporary));
    uint64_t before = producer->saved.sequence++;

    producers_release(&producers, &heap, producer);
    return before;
}

static void only_idle_temporary_producers_are_forgotten(void **state)
{
    struct producer *connected = check_allocated(hold(-1, true));

    connected->saved.sequence = 5;
    visit(-2, false);
    for (int number = 0; number < 2 * PRODUCERS_KEPT; number++)
        visit(number, true);
    producers_release(&producers, &heap, connected);

    assert_int_equal(producers.temporary, PRODUCERS_KEPT);
    assert_int_equal(visit(-1, true), 5);
    assert_int_equal(visit(-2, false), 1);
    assert_int_equal(visit(2 * PRODUCERS_KEPT - 1, true), 1);
    assert_int_equal(visit(0, true), 0);
}

static void held_producers_can_be_made_the_most_recent(void **state)
{
    struct producer *connected = check_allocated(hold(-1, true));

    visit(0, true);
    visit(1, false);
    producers_renew_held(&producers);
    assert_ptr_equal(TAILQ_LAST(&producers.list, producer_list), connected);
    assert_true(TAILQ_FIRST(&producers.list)->temporary);
}

static void lasting_producers_are_refused_past_the_limit(void **state)
{
    producers_release(&producers, &heap, hold(-1, false)); /* sent nothing, so takes no place */
    for (int number = 0; number < PRODUCERS_KEPT; number++)
        visit(number, false);

    assert_null(hold(PRODUCERS_KEPT, false));
    assert_int_equal(error.code, ERROR_LIMIT);
    assert_int_equal(visit(0, false), 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(only_idle_temporary_producers_are_forgotten, set_up,
                                        tear_down),
        cmocka_unit_test_setup_teardown(held_producers_can_be_made_the_most_recent, set_up,
                                        tear_down),
        cmocka_unit_test_setup_teardown(lasting_producers_are_refused_past_the_limit, set_up,
                                        tear_down),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
