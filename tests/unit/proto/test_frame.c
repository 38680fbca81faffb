#include <stdlib.h>
#include <string.h>

#include "proto/frame.h"
#include "proto/wire.h"
#include "tests/support/check.h"

#define LONGEST_TOKEN 16500

static wire_request *decode(ProtobufCAllocator *allocator, size_t budget, const uint8_t *body,
                            size_t length, struct error *error)
{
    return (wire_request *)frame_decode(&matchd__v1__request__descriptor, allocator, budget, body,
                                        length, error);
}

static void check_round_trip(size_t token_length)
{
    static uint8_t token[LONGEST_TOKEN];
    static uint8_t bytes[2 * LONGEST_TOKEN];
    wire_request request = WIRE_INIT(REQUEST);
    wire_hello hello = WIRE_INIT(HELLO);
    struct frame frame;
    struct error error;

    hello.token = (ProtobufCBinaryData){token_length, token};
    request.body_case = WIRE_REQUEST(HELLO);
    request.hello = &hello;

    size_t size = frame_pack(&request.base, bytes);
    assert_int_equal(frame_size(&request.base), size);
    for (size_t length = 0; length < size; length++)
        assert_int_equal(frame_peek(bytes, length, SIZE_MAX, &frame), FRAME_PARTIAL);
    assert_int_equal(frame_peek(bytes, size + 1, SIZE_MAX, &frame), FRAME_WHOLE);
    assert_int_equal(frame.header + frame.body, size);
    assert_int_equal(frame.header, 1 + (frame.body >= 128) + (frame.body >= 16384));

    wire_request *decoded = decode(NULL, SIZE_MAX, bytes + frame.header, frame.body, &error);
    assert_non_null(decoded);
    assert_int_equal(decoded->hello->token.len, token_length);
    protobuf_c_message_free_unpacked(&decoded->base, NULL);
}

static void frames_round_trip_where_the_length_grows(void **state)
{
    for (size_t length = 0; length < 140; length++)
        check_round_trip(length);
    for (size_t length = 16370; length < 16390; length++)
        check_round_trip(length);
}

static void the_limit_applies_as_soon_as_the_length_is_known(void **state)
{
    const uint8_t length_300[] = {0xac, 0x02};
    struct frame frame;

    assert_int_equal(frame_peek(length_300, 1, 299, &frame), FRAME_PARTIAL);
    assert_int_equal(frame.header, 0);
    assert_int_equal(frame_peek(length_300, 2, 300, &frame), FRAME_PARTIAL);
    assert_int_equal(frame_peek(length_300, 2, 299, &frame), FRAME_TOO_LONG);
    assert_int_equal(frame.body, 300);
    assert_int_equal(frame_peek((const uint8_t[]){0}, 1, 0, &frame), FRAME_WHOLE);
}

static void a_length_has_64_bits_at_most(void **state)
{
    uint8_t length[] = {0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0x01};
    struct frame frame;

    assert_int_equal(frame_peek(length, sizeof length, 1000, &frame), FRAME_TOO_LONG);
    length[9] = 0x02;
    assert_int_equal(frame_peek(length, sizeof length, 1000, &frame), FRAME_BAD_LENGTH);
    length[9] = 0x80;
    assert_int_equal(frame_peek(length, sizeof length, 1000, &frame), FRAME_BAD_LENGTH);
}

static void malformed_and_costly_bodies_are_told_apart(void **state)
{
    const uint8_t cut_short[] = {0x12, 0x05, 0x08};
    uint8_t unknown_fields[2100];
    struct error error;

    assert_null(decode(NULL, SIZE_MAX, cut_short, sizeof cut_short, &error));
    assert_int_equal(error.code, ERROR_MALFORMED);

    for (size_t i = 0; i < sizeof unknown_fields; i += 3)
        memcpy(unknown_fields + i, (uint8_t[]){0x80, 0x7f, 0}, 3); /* field 2032 is 0 */
    assert_null(
        decode(NULL, 10 * sizeof unknown_fields, unknown_fields, sizeof unknown_fields, &error));
    assert_int_equal(error.code, ERROR_LIMIT);

    wire_request *request = decode(NULL, SIZE_MAX, unknown_fields, sizeof unknown_fields, &error);
    assert_non_null(request);
    protobuf_c_message_free_unpacked(&request->base, NULL);
}

static size_t from_hex(const char *hex, uint8_t *out)
{
    size_t size = 0;

    for (; *hex != '\0'; hex += 2)
        out[size++] = (uint8_t)strtoul((char[]){hex[0], hex[1], '\0'}, NULL, 16);
    return size;
}

static void check_merged(const ProtobufCMessageDescriptor *type, const char *parts,
                         const char *whole)
{
    uint8_t body[64];
    uint8_t expected[64];
    struct error error;
    ProtobufCMessage *message =
        frame_decode(type, NULL, SIZE_MAX, body, from_hex(parts, body), &error);

    assert_non_null(message);
    assert_int_equal(protobuf_c_message_pack(message, body), from_hex(whole, expected));
    assert_memory_equal(body, expected, strlen(whole) / 2);
    protobuf_c_message_free_unpacked(message, NULL);
}

static void a_field_in_parts_is_merged_at_any_depth(void **state)
{
    static const char *const requests[][2] = {
        /* A batch, then its sequence; a session's name, then `create`. */
        {"0803220b0a010112062204610a620a22021801", "0803220d0a010112062204610a620a1801"},
        {"1a030a016108011a021001", "08011a050a01611001"},
        /* Settings in parts, within one Open and across two. */
        {"1a081a0218051a022801", "1a061a0418052801"},
        {"1a041a0218051a041a023801", "1a061a0418053801"},
        /* Columns of numbers are joined, and bytes replaced. */
        {"220b0a01021206120401000000220b0a01011206120402000000",
         "220f0a0101120a12080100000002000000"},
        /* A Ping between the parts of an Open voids the first. */
        {"1a030a016172001a021001", "1a021001"},
        {"1a030a01611a0210017200", "7200"},
    };

    for (size_t i = 0; i < sizeof requests / sizeof *requests; i++)
        check_merged(&matchd__v1__request__descriptor, requests[i][0], requests[i][1]);
    /* Settings in parts, in the first of a list of sessions. */
    check_merged(&matchd__v1__response__descriptor, "620e0a0872021805720238010a021001",
                 "620c0a067204180538010a021001");
}

static void many_parts_are_merged_within_the_budget(void **state)
{
    static const uint8_t one_id[] = {0x82, 0x01, 10, 0x0a, 8, 7, 0, 0, 0, 0, 0, 0, 0};
    uint8_t body[2000 * sizeof one_id];
    struct error error;

    for (size_t at = 0; at < sizeof body; at += sizeof one_id)
        memcpy(body + at, one_id, sizeof one_id);
    assert_null(decode(NULL, 4 * sizeof body, body, sizeof body, &error));
    assert_int_equal(error.code, ERROR_LIMIT);
    assert_null(decode(NULL, SIZE_MAX, body, sizeof body - 1, &error));
    assert_int_equal(error.code, ERROR_MALFORMED);

    wire_request *request = decode(NULL, SIZE_MAX, body, sizeof body, &error);
    assert_int_equal(request->confirm->n_ids, 2000);
    assert_int_equal(request->confirm->ids[1999], 7);
    protobuf_c_message_free_unpacked(&request->base, NULL);
}

struct ration {
    int left;
    int live;
};

static void *take_ration(void *context, size_t size)
{
    struct ration *ration = context;

    if (ration->left-- <= 0)
        return NULL;
    ration->live++;
    return malloc(size);
}

static void return_ration(void *context, void *memory)
{
    ((struct ration *)context)->live--;
    free(memory);
}

static void a_failed_allocation_is_reported_and_leaks_nothing(void **state)
{
    const uint8_t hello_with_token[] = {0x12, 0x03, 0x12, 0x01, 't', 0x12, 0x00};
    struct ration ration;
    ProtobufCAllocator allocator = {take_ration, return_ration, &ration};
    wire_request *request = NULL;
    int allowed = 0;

    for (; request == NULL; allowed++) {
        struct error error = {0};

        ration = (struct ration){.left = allowed};
        request = decode(&allocator, SIZE_MAX, hello_with_token, sizeof hello_with_token, &error);
        if (request != NULL)
            protobuf_c_message_free_unpacked(&request->base, &allocator);
        else
            assert_int_equal(error.code, ERROR_NO_MEMORY);
        assert_int_equal(ration.live, 0);
    }
    assert_true(allowed > 3);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(frames_round_trip_where_the_length_grows),
        cmocka_unit_test(the_limit_applies_as_soon_as_the_length_is_known),
        cmocka_unit_test(a_length_has_64_bits_at_most),
        cmocka_unit_test(malformed_and_costly_bodies_are_told_apart),
        cmocka_unit_test(a_field_in_parts_is_merged_at_any_depth),
        cmocka_unit_test(many_parts_are_merged_within_the_budget),
        cmocka_unit_test(a_failed_allocation_is_reported_and_leaks_nothing),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
