/* Live input: each whole line is yielded at once, and the reader never blocks. */
#include <string.h>
#include <unistd.h>

#include "tests/unit/formats/reading.h"

static void feed(struct reading *reading, int pipe_end, const char *text, const char *so_far)
{
    assert_int_equal(write(pipe_end, text, strlen(text)), strlen(text));
    assert_int_equal(reading_continue(reading), READER_WAITING);
    assert_string_equal(text_get(&reading->operations), so_far);
}

static void lines_are_yielded_while_the_pipe_is_open(void **state)
{
    struct reading reading;
    int pipe_end = reading_open_pipe(&reading, NULL);

    assert_false(reader_is_regular_file(reading.reader));
    assert_int_equal(reader_descriptor(reading.reader), STDIN_FILENO);
    feed(&reading, pipe_end, "", "");
    feed(&reading, pipe_end, "# note\n", "");
    feed(&reading, pipe_end, "+ 1 2\n? 1", "+ 1 2");
    feed(&reading, pipe_end, "0\r", "+ 1 2; ? 10");
    feed(&reading, pipe_end, "\noops", "+ 1 2; ? 10");
    close(pipe_end);
    assert_int_equal(reading_continue(&reading), READER_FAILED);
    assert_non_null(strstr(reading.error.message, "stdin:4: "));
    reading_close(&reading);
}

static void detection_waits_for_no_second_record(void **state)
{
    static const char *const starts[][2] = {
        {"!\n", "!"},
        {"x 1\n", "x 1"},
        {"? ann\n", "? ann"},
        {"# 3 1\n1 1 2\n", "+ 1 2"},
        {"1 2\n", "+ 1 2"},
        {"ann bob\n", "+ ann bob"},
        {"from,to\nann,bob\n", "+ ann bob"},
        {"p edge 2 9\ne 1 2\n", "+ 1 2"},
    };

    for (size_t i = 0; i < sizeof starts / sizeof *starts; i++) {
        struct reading reading;
        int pipe_end = reading_open_pipe(&reading, NULL);

        feed(&reading, pipe_end, starts[i][0], starts[i][1]);
        close(pipe_end);
        reading_close(&reading);
    }
}

static void check_dripping(const char *bytes, size_t length, const struct example *example)
{
    struct reading reading;
    int pipe_end = reading_open_pipe(&reading, example->flags);
    enum reader_status status = READER_WAITING;

    for (size_t i = 0; i < length && status == READER_WAITING; i++) {
        assert_int_equal(write(pipe_end, bytes + i, 1), 1);
        status = reading_continue(&reading);
    }
    close(pipe_end);
    if (status == READER_WAITING)
        reading_continue(&reading);
    check_reading(&reading, example, "byte by byte");
    reading_close(&reading);
}

static void input_may_come_byte_by_byte(void **state)
{
    static const struct example examples[] = {
        {"\xef\xbb\xbf+ Zoë 1\r\n? 1", "+ Zoë 1; ? 1"},
        {"sep=;\r\nFriends\r\nfrom;to;note\r\n\"a;1\";b;\"x\r\ny\"\r\nb;c;\r\n", "+ a;1 b; + b c"},
        {"Some title\nk,foo,bar\n1,a,b\n", "+ a b", .flags = "--columns u=foo,v=bar"},
        {"junk\njunk\n1 2\n", "+ 1 2", .flags = "--skip-lines 2"},
        {"% bip unweighted\n% 1 1 1\n1 1\n", "+ L1 R1"},
        {"c note\np edge 2 1\ne 1 2\n", "+ 1 2"},
        {"3 1\r\n3\r\n\r\n1\r\n", "+ 1 3", .flags = "--format metis"},
        {"My graph\nsource target\n", "+ My graph", ":2: this looks like a header"},
        {"1 2 10\n3 4 5\n5 6 19\n7 8 20\n", "+ 1 2; + 3 4; + 5 6; - 1 2; - 3 4; + 7 8",
         .summary = "warning: 1 late record was taken", .flags = "--window 10"},
    };
    static const char utf16[] = "\xff\xfe?\0 \0\x3d\xd8\x00\xde\r\0\n\0!\0";

    for (size_t i = 0; i < sizeof examples / sizeof *examples; i++) {
        struct text gzip;

        check_dripping(examples[i].text, strlen(examples[i].text), &examples[i]);
        text_open(&gzip);
        for (const char *at = examples[i].text; *at != '\0'; at++)
            text_add_gzip(&gzip, at, 1);
        text_get(&gzip);
        check_dripping(gzip.bytes, gzip.length, &examples[i]);
        text_close(&gzip);
    }
    check_dripping(utf16, sizeof utf16 - 1, &(struct example){"UTF-16", "? 😀; !"});
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(lines_are_yielded_while_the_pipe_is_open),
        cmocka_unit_test(detection_waits_for_no_second_record),
        cmocka_unit_test(input_may_come_byte_by_byte),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
