/* How requests are cut from the stream, and what bad ones get. */
#include <stdlib.h>

#include "tests/service/daemon/stage.h"

#define WRITE(peer, literal) peer_write(peer, literal, sizeof(literal) - 1)

static void append(ProtobufCBinaryData *stream, ProtobufCBinaryData frame)
{
    stream->data = check_allocated(realloc(stream->data, stream->len + frame.len));
    memcpy(stream->data + stream->len, frame.data, frame.len);
    stream->len += frame.len;
    free(frame.data);
}

/* A whole conversation. The long name gives one frame a length of two bytes. */
static ProtobufCBinaryData compose(void)
{
    struct peer numbering = {0};
    ProtobufCBinaryData stream = {0};
    char script[200] = "+ 1 ann; ? 1; ? ";

    memset(script + strlen(script), 'n', 130);
    append(&stream, peer_frame(&numbering, REQUEST(HELLO, hello, .version = WIRE_VERSION)));
    append(&stream, peer_frame(&numbering, REQUEST(OPEN, open, )));
    append(&stream, peer_frame(&numbering, batch_script(script)));
    append(&stream, peer_frame(&numbering, REQUEST(FLUSH, flush, )));
    return stream;
}

static void expect_composed(struct peer *peer)
{
    peer_expect(peer, 1, WIRE_RESPONSE(WELCOME));
    peer_expect(peer, 2, WIRE_RESPONSE(OPENED));
    peer_expect(peer, 3, WIRE_RESPONSE(ACCEPTED));
    expect_answers(peer, 3, "ann -");
    assert_int_equal(peer_expect(peer, 4, WIRE_RESPONSE(FLUSHED))->flushed->position, 3);
}

/* Each round trip of another client takes the loop once round, past what was just written. */
static void let_daemon_read(struct stage *stage)
{
    for (int i = 0; i < 3; i++)
        say_ping(stage->bystander);
}

static void a_stream_may_be_split_at_any_byte(void **state)
{
    ProtobufCBinaryData stream = compose();

    stage_start(*state, NULL);
    for (size_t split = 1; split < stream.len; split++) {
        struct peer *peer = stage_dial(*state);

        peer_write(peer, stream.data, split);
        let_daemon_read(*state);
        peer_write(peer, stream.data + split, stream.len - split);
        expect_composed(peer);
        stage_dismiss(*state, peer);
    }

    struct peer *peer = stage_dial(*state);
    for (size_t i = 0; i < stream.len; i++) {
        peer_write(peer, stream.data + i, 1);
        let_daemon_read(*state);
    }
    expect_composed(peer);
    free(stream.data);
}

/* The sizes lie on both sides of each step by which the input buffer grows. */
static void frames_of_every_size_follow_each_other(void **state)
{
    static const uint32_t sizes[] = {1,     1817,   1818,   1819, 1820,   1821, 1822,
                                     40000, 116500, 116510, 2,    250000, 3,    40000};
    ProtobufCBinaryData stream = {0};
    uint32_t total = 0;

    stage_start(*state, NULL);
    struct peer *peer = stage_join(*state, "");
    uint64_t id = peer->last_id;
    for (size_t i = 0; i < COUNT(sizes); total += sizes[i++])
        append(&stream, peer_frame(peer, batch_pairs(OPERATION_INSERT, total, sizes[i])));
    peer_write(peer, stream.data, stream.len);
    for (size_t i = 0; i < COUNT(sizes); i++)
        peer_expect(peer, ++id, WIRE_RESPONSE(ACCEPTED));
    assert_int_equal(say_flush(peer), total);
    assert_int_equal(say_stats(peer)->pairs, total);
    free(stream.data);
}

static void pipelined_requests_take_effect_in_order(void **state)
{
    ProtobufCBinaryData stream = {0};

    stage_start(*state, NULL);
    struct peer *peer = stage_join(*state, "");
    uint64_t id = peer->last_id;
    for (uint32_t i = 0; i < 500; i++) {
        append(&stream, peer_frame(peer, batch_pairs(OPERATION_INSERT, i, 1)));
        append(&stream, peer_frame(peer, REQUEST(VERIFY, verify, )));
        append(&stream, peer_frame(peer, REQUEST(PING, ping, )));
    }
    peer_write(peer, stream.data, stream.len);
    for (uint32_t i = 1; i <= 500; i++) {
        assert_int_equal(peer_expect(peer, ++id, WIRE_RESPONSE(ACCEPTED))->accepted->position, i);
        assert_int_equal(peer_expect(peer, ++id, WIRE_RESPONSE(VERDICT))->verdict->pairs, i);
        peer_expect(peer, ++id, WIRE_RESPONSE(PONG));
    }
    free(stream.data);
}

static void half_close_delivers_every_answer(void **state)
{
    stage_start(*state, NULL);
    struct peer *peer = stage_join(*state, "");
    say_batch(peer, batch_pairs(OPERATION_INSERT, 0, 200000));

    uint64_t list = peer_send(peer, REQUEST(LIST, list, .subject = WIRE_SUBJECT(EDGES)));
    uint64_t batch = peer_send(peer, batch_script("? 0; - 0 1; ? 0"));
    peer_half_close(peer);
    assert_int_equal(expect_listing(peer, list), 400000);
    peer_expect(peer, batch, WIRE_RESPONSE(ACCEPTED));
    expect_answers(peer, batch, "1 -");
    peer_expect_end(peer);
}

static void a_frame_cut_short_is_reported_and_not_applied(void **state)
{
    stage_start(*state, NULL);
    struct peer *peer = stage_join(*state, "kept");
    uint64_t id = say_batch(peer, batch_script("+ 1 2; ? 1"));
    ProtobufCBinaryData frame = peer_frame(peer, batch_script("- 1 2"));

    peer_write(peer, frame.data, frame.len - 1);
    peer_half_close(peer);
    expect_answers(peer, id, "2");
    peer_expect_error(peer, 0, ERROR_MALFORMED, "middle of a frame");
    peer_expect_end(peer);
    assert_string_equal(say_mate(stage_join(*state, "kept"), "1", false), "2");
    free(frame.data);
}

static void the_connection_outlives_what_it_cannot_understand(void **state)
{
    stage_start(*state, NULL);
    struct peer *peer = stage_join(*state, "");

    WRITE(peer, "\x03\xff\xff\xff");
    peer_expect_error(peer, 0, ERROR_MALFORMED, "not a valid");
    WRITE(peer, "\x05\x08\x2a\x22\x7f\x01"); /* id 42, and a batch longer than its frame */
    peer_expect_error(peer, 42, ERROR_MALFORMED, "not a valid");
    WRITE(peer, "\x05\x08\x2b\xa2\x06\x00"); /* id 43, and a request in field 100 */
    peer_expect_error(peer, 43, ERROR_UNSUPPORTED, "does not know");
    WRITE(peer, "\x00");
    peer_expect_error(peer, 0, ERROR_UNSUPPORTED, "empty");
    WRITE(peer, "\x09\x08\x2c\x72\x02\x08\x01\xa0\x06\x01"); /* a ping with unknown fields */
    peer_expect(peer, 44, WIRE_RESPONSE(PONG));
    peer_call_in_vain(peer, REQUEST(HELLO, hello, .version = 1), ERROR_INVALID, "only once");
    assert_int_equal(say_stats(peer)->position, 0);
}

static void an_inconsistent_batch_changes_nothing(void **state)
{
    static const struct {
        const char *operations;
        const char *forms;
        const char *text;
        enum error_code code;
    } batches[] = {
        {"\2\1", "", "a\nb\nc\n", ERROR_INVALID},    {"\2", "", "a\nb\nc\n", ERROR_INVALID},
        {"\2\77", "", "a\nb\n", ERROR_UNSUPPORTED},  {"\2\3", "\3\3\1", "a\nb\n", ERROR_INVALID},
        {"\2\3", "", "a\nb\n\xff\n", ERROR_INVALID}, {"\2\3", "", "a\nb\nc\td\n", ERROR_INVALID},
        {"\2\3", "", "a\nb\n\n", ERROR_INVALID},     {"\2\3", "", "a\nb\nc", ERROR_INVALID},
    };

    stage_start(*state, NULL);
    struct peer *peer = stage_join(*state, "");
    say_batch(peer, batch_script("+ a b"));
    for (size_t i = 0; i < COUNT(batches); i++) {
        wire_vertices *vertices =
            MESSAGE(vertices, .forms = BYTES(batches[i].forms), .text = BYTES(batches[i].text));

        peer_call_in_vain(
            peer,
            REQUEST(BATCH, batch, .operations = BYTES(batches[i].operations), .vertices = vertices),
            batches[i].code, "");
        assert_string_equal(say_mate(peer, "a", false), "b");
    }
    assert_int_equal(say_stats(peer)->position, 1);
}

/* The client is still sending, far more than the sockets hold, when it is refused. */
static void an_oversized_frame_gets_its_error(void **state)
{
    size_t size = 32 << 20;
    uint8_t *body = check_allocated(calloc(1, size));

    stage_start(*state, NULL);
    struct peer *peer = stage_join(*state, "");
    uint64_t id = say_batch(peer, batch_script("+ 1 2; ? 2"));
    WRITE(peer, "\x80\x80\x80\x10");
    peer_write(peer, body, size);
    expect_answers(peer, id, "1");
    peer_expect_error(peer, 0, ERROR_LIMIT, "33554432 bytes is too long (--max-frame 8388608)");
    peer_expect_end(peer);
    free(body);
}

static void a_bad_length_ends_the_connection(void **state)
{
    stage_start(*state, NULL);
    struct peer *peer = stage_join(*state, NULL);

    WRITE(peer, "\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff");
    peer_expect_error(peer, 0, ERROR_MALFORMED, "varint");
    peer_expect_end(peer);
    peer = stage_join(*state, NULL);
    WRITE(peer, "\xff\xff\xff\xff\xff\xff\xff\xff\xff\x01");
    peer_expect_error(peer, 0, ERROR_LIMIT, "18446744073709551615 bytes");
    peer_expect_end(peer);
}

static void hello_comes_first(void **state)
{
    stage_start(*state, ARGUMENTS("--max-frame", "1M"));
    struct peer *peer = stage_dial(*state);

    peer_call_in_vain(peer, REQUEST(PING, ping, ), ERROR_INVALID, "must be Hello");
    peer_expect_end(peer);
    peer = stage_dial(*state);
    peer_call_in_vain(peer, REQUEST(HELLO, hello, ), ERROR_UNSUPPORTED, "version 0");
    peer_expect_end(peer);
    peer = stage_dial(*state);
    WRITE(peer, "\x81\x20");
    peer_expect_error(peer, 0, ERROR_LIMIT, "before Hello, the limit is 4096");
    peer_expect_end(peer);

    const wire_welcome *welcome =
        peer_call(stage_dial(*state), REQUEST(HELLO, hello, .version = 7), WIRE_RESPONSE(WELCOME))
            ->welcome;
    assert_int_equal(welcome->version, 1);
    assert_int_equal(welcome->max_frame, 1 << 20);
    assert_string_equal(welcome->release, MATCHD_RELEASE);
    assert_false(welcome->durable || welcome->read_only);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        STAGE_TEST(a_stream_may_be_split_at_any_byte),
        STAGE_TEST(frames_of_every_size_follow_each_other),
        STAGE_TEST(pipelined_requests_take_effect_in_order),
        STAGE_TEST(half_close_delivers_every_answer),
        STAGE_TEST(a_frame_cut_short_is_reported_and_not_applied),
        STAGE_TEST(the_connection_outlives_what_it_cannot_understand),
        STAGE_TEST(an_inconsistent_batch_changes_nothing),
        STAGE_TEST(an_oversized_frame_gets_its_error),
        STAGE_TEST(a_bad_length_ends_the_connection),
        STAGE_TEST(hello_comes_first),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
