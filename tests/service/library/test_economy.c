/* What the library takes from its process. The linker routes its calls through the counters. */
#include <malloc.h>
#include <string.h>
#include <sys/socket.h>

#include "tests/service/library/calls.h"
#include "tests/service/library/mirror.h"
#include "tests/support/daemon.h"

static size_t allocations;
static size_t failing_allocation; /* counted from 1; 0 for none */
static size_t largest_allocation;
static size_t sends;

static bool may_allocate(size_t size)
{
    largest_allocation = size > largest_allocation ? size : largest_allocation;
    return ++allocations != failing_allocation;
}

/* Defines the wrapper that the linker's --wrap calls in place of `name`. */
#define WRAP(type, name, parameters, body)                                                         \
    type real_##name parameters __asm__("__real_" #name);                                          \
    type wrap_##name parameters __asm__("__wrap_" #name);                                          \
    type wrap_##name parameters                                                                    \
    {                                                                                              \
        return body;                                                                               \
    }

WRAP(void *, malloc, (size_t size), may_allocate(size) ? real_malloc(size) : NULL)
WRAP(void *, calloc, (size_t n, size_t size), may_allocate(n *size) ? real_calloc(n, size) : NULL)
WRAP(void *, realloc, (void *old, size_t size), may_allocate(size) ? real_realloc(old, size) : NULL)
WRAP(char *, strdup, (const char *text), may_allocate(1) ? real_strdup(text) : NULL)
WRAP(char *, strndup, (const char *text, size_t n), may_allocate(n) ? real_strndup(text, n) : NULL)
WRAP(ssize_t, send, (int socket, const void *data, size_t length, int flags),
     (sends++, real_send(socket, data, length, flags)))

static bool do_everything(struct matchd_client *client, struct notes *notes)
{
    bool going = matchd_open(client, SESSION(NOTING(notes)), &last_error) != NULL;

    for (int i = 0; going && i < 100; i++)
        going = calls_submit(client, "+ a b");
    return going && calls_submit(client, "? a; #") && matchd_flush(client, NULL, &last_error) &&
           matchd_mate(client, matchd_text("a"), MATCHD_DIRECT, &last_error) &&
           matchd_list(client, MATCHD_SUBJECT_EDGES, notes_listing, notes, &last_error) &&
           matchd_watch(client, notes_changes, notes, &last_error) &&
           matchd_stats(client, &last_error) && matchd_verify(client, &last_error);
}

static void any_allocation_may_fail(void **state)
{
    struct daemon matchd = daemon_start(NULL);
    size_t nth = 0;

    for (bool failed = true; failed;) {
        struct notes notes = {0};

        allocations = 0;
        failing_allocation = ++nth;

        struct matchd_client *client =
            matchd_connect(OPTIONS(.server = matchd.address), &last_error);
        failed = client == NULL || !do_everything(client, &notes);
        matchd_close(client);
        failing_allocation = 0;
        assert_int_equal(failed, allocations >= nth);
        if (failed)
            assert_int_equal(last_error.code, MATCHD_ERROR_NO_MEMORY);
        else
            notes_expect(&notes, "a=b@101 1/1@102 a b . +a,b @102 ");
    }
    assert_true(nth > 20);
    daemon_stop(&matchd);
}

static void an_update_and_a_query_share_one_write(void **state)
{
    struct daemon matchd = daemon_start(NULL);
    struct matchd_client *client = calls_open(OPTIONS(.server = matchd.address), NULL);

    sends = largest_allocation = 0;
    MUST(matchd_delete(client, matchd_number(1), matchd_number(2), &last_error));
    MUST(matchd_mate(client, matchd_number(1), MATCHD_DIRECT, &last_error));
    assert_int_equal(sends, 1);
    assert_in_range(largest_allocation, 1, 4096);
    matchd_close(client);
    daemon_stop(&matchd);
}

static size_t heap_in_use(void)
{
    struct mallinfo2 heap = mallinfo2();

    return heap.uordblks + heap.hblkhd;
}

static void an_idle_client_is_small_even_after_a_burst(void **state)
{
#ifdef MATCHD_SANITIZED
    print_message("a sanitizer's allocator keeps no mallinfo\n");
    skip();
#endif
    struct daemon matchd = daemon_start(NULL);
    struct matchd_client *client = calls_open(OPTIONS(.server = matchd.address), NULL);
    struct mirror mirror = mirror_create(6);

    mirror_submit(&mirror, client, 50000, true);
    mirror_check(&mirror, client);
    MUST(matchd_mate(client, matchd_number(1), MATCHD_DIRECT, &last_error));

    size_t before = heap_in_use();
    matchd_close(client);
    assert_in_range(before - heap_in_use(), 1, 12 << 10);
    mirror_destroy(&mirror);
    daemon_stop(&matchd);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_allocation_may_fail),
        cmocka_unit_test(an_update_and_a_query_share_one_write),
        cmocka_unit_test(an_idle_client_is_small_even_after_a_burst),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
