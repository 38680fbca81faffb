#include <string.h>

#include "daemon/base/messages.h"
#include "proto/frame.h"
#include "tests/support/check.h"

#define TEXT_SIZE 100000
#define READERS 200

static struct heap heap;
static char text[TEXT_SIZE];

static struct messages two_large_responses(void)
{
    wire_error body = WIRE_INIT(ERROR);
    struct messages messages = {0};

    memset(text, 'x', TEXT_SIZE - 1);
    body.message = text;
    for (int i = 0; i < 2; i++)
        assert_true(messages_add(&messages, &heap, &RESPONSE(0, ERROR, error, &body)));
    return messages;
}

/* Empties the queue as a socket would, and decodes what comes out. */
static void check_received(struct messages *messages, uint64_t id)
{
    static uint8_t stream[3 * TEXT_SIZE];
    size_t length = 0;
    size_t at = 0;

    for (; messages->first != NULL; messages_drop_one(messages, &heap)) {
        memcpy(stream + length, messages->first->bytes, messages->first->size);
        length += messages->first->size;
    }
    assert_int_equal(messages->size, 0);
    for (int i = 0; i < 2; i++) {
        struct frame frame;
        assert_int_equal(frame_peek(stream + at, length - at, SIZE_MAX, &frame), FRAME_WHOLE);

        wire_response *response = check_allocated(
            matchd__v1__response__unpack(NULL, frame.body, stream + at + frame.header));
        assert_int_equal(response->id, id);
        assert_string_equal(response->error->message, text);
        matchd__v1__response__free_unpacked(response, NULL);
        at += frame.header + frame.body;
    }
    assert_int_equal(at, length);
}

static void many_readers_share_one_copy_under_their_own_ids(void **state)
{
    static struct messages readers[READERS];
    struct messages originals = two_large_responses();
    size_t one_copy = heap_used(&heap);

    for (uint64_t i = 0; i < READERS; i++) {
        assert_true(messages_add_shared(&readers[i], &heap, &originals, i << i % 56));
        assert_true(readers[i].size >= originals.size);
    }
    assert_in_range(heap_used(&heap), one_copy, 2 * one_copy);
    for (uint64_t i = 0; i < READERS; i++) {
        if (i == READERS / 2)
            messages_clear(&originals, &heap);
        check_received(&readers[i], i << i % 56);
    }
    assert_int_equal(heap_used(&heap), 0);
}

static void sharing_that_runs_out_of_memory_leaks_nothing(void **state)
{
    for (size_t nth = 1; nth <= 4; nth++) {
        struct messages originals = two_large_responses();
        struct messages reader = {0};

        heap.fail_countdown = nth;
        assert_false(messages_add_shared(&reader, &heap, &originals, 7));
        messages_clear(&reader, &heap);
        check_received(&originals, 0);
        assert_int_equal(heap_used(&heap), 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(many_readers_share_one_copy_under_their_own_ids),
        cmocka_unit_test(sharing_that_runs_out_of_memory_leaks_nothing),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
