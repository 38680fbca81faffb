/* A directory connects on first use, so these need no database. */
#include "daemon/cluster/desk.h"
#include "tests/support/check.h"

struct question {
    struct inquiry inquiry;
    bool fails;
    const struct directory *put_to;
};

static bool run(void *context, struct directory *directory, struct error *error)
{
    struct question *question = context;

    question->put_to = directory;
    return !question->fails || error_set(error, ERROR_STORAGE, "no answer in time");
}

static void finish(void *context, const struct error *failure)
{
    assert_int_equal(failure != NULL, ((struct question *)context)->fails);
}

static void wait_for(struct desk *desk, struct event_base *loop)
{
    while (!desk_is_idle(desk))
        event_base_loop(loop, EVLOOP_ONCE);
}

static void only_a_failed_inquiry_keeps_to_its_connection(void **state)
{
    struct heap heap = {.limit = SIZE_MAX};
    struct postgres_options options = {.url = ""};
    struct event_base *loop = event_base_new();
    struct desk *desk = desk_create(loop, &heap, &options, 2);
    struct question first = {.inquiry = {.run = run, .finish = finish, .context = &first}};
    struct question second = {.inquiry = {.run = run, .finish = finish, .context = &second},
                              .fails = true};

    (void)state;
    desk_submit(desk, &first.inquiry);
    desk_submit(desk, &second.inquiry);
    wait_for(desk, loop);

    const struct directory *failed = second.put_to;
    assert_ptr_not_equal(failed, first.put_to);
    second.fails = false;
    desk_submit(desk, &second.inquiry);
    wait_for(desk, loop);
    assert_ptr_equal(second.put_to, failed);

    desk_submit(desk, &second.inquiry);
    wait_for(desk, loop);
    assert_ptr_equal(second.put_to, first.put_to);
    desk_destroy(desk);
    event_base_free(loop);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_a_failed_inquiry_keeps_to_its_connection),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
