/* The native stream and DynMatch's sequences. */
#include <inttypes.h>
#include <string.h>
#include <unistd.h>

#include "tests/support/random.h"
#include "tests/unit/formats/reading.h"

static void native_operations_are_read(void **state)
{
    static const struct example examples[] = {
        {"+ 1 2\n- 2 1\nx 1\n? 2\n!\n", "+ 1 2; - 2 1; x 1; ? 2; !", .summary = "native"},
        {"# note\n\n  +  ann\tbob \n\t# note\n? ann#1\n", "+ ann bob; ? ann#1"},
        {"+ \"Ann Lee\" \"say \"\"hi\"\"\"\n? \"7\"\n", "+ <Ann Lee> <say \"hi\">; ? 7"},
        {"+ Zoë 東京\n+ #a %b\n+ o\"b 7up\n", "+ Zoë 東京; + #a %b; + o\"b <7up>"},
        {"+ 700 700\n? 700\n+ 700 8\n", "+ 700 700; ? 700; + 700 8"},
        {"+ 7 4000000000\n+ 4294967303 5\n", "+ 7 4000000000; + 4294967303 5"},
        {"+ 0 007\n+ 1.0 -1\n", "+ 0 <007>; + <1.0> -1"},
        {"+ 18446744073709551615 18446744073709551616\n",
         "+ 18446744073709551615 <18446744073709551616>"},
        {"x 5\n", "x 5", .summary = "native"},
        {"x 5\nx 6\n? 7\n", "x 5; x 6; ? 7"},
        {"# 3 2\n+ 1 2\n", "+ 1 2", .name = "a.seq"},
    };

    CHECK_EXAMPLES(examples);
}

static void bad_native_lines_are_named_after_the_good_are_yielded(void **state)
{
    static const struct example examples[] = {
        {"+ 1 2\n\n+ 3\n+ 4 5\n", "+ 1 2", "input:3: + takes two vertices"},
        {"+ Ann Lee bob\n", NULL, ":1: + takes two vertices; put a name with blanks in"},
        {"? 1 2\n", NULL, ":1: ? takes one vertex"},
        {"! 1\n", NULL, ":1: ! takes no vertex"},
        {"+ 1 2\n3 4\n", "+ 1 2", ":2: \"3 4\" is not an operation"},
        {"* 1 2\n+ 3 4\n? 3\n", NULL, ":1: \"* 1 2\" is not an operation"},
        {"+ \"ann bob\n", NULL, ":1: a double quote is not closed"},
        {"+ \"a\"b c\n", NULL, ":1: text follows a closing quote"},
        {"+ \"\" b\n", NULL, ":1: the vertex is empty"},
        {"+ a\033[1m b\n", NULL, "\"a\\x1b[1m\" has a control character"},
        {"+ 1 2\n", NULL, "--window does not apply", .flags = "--window 5"},
        {"+ 1 2\n", NULL, "--bipartite does not apply", .flags = "--bipartite"},
    };

    CHECK_EXAMPLES(examples);
}

static void joins_and_lifetimes_are_read(void **state)
{
    static const struct example examples[] = {
        {"@ ann\n@ 7\n@ \"Bob Lee\"\n", "j ann; j 7; j <Bob Lee>", .summary = "native"},
        {"@ a for=30\n+ a b  for=1.5m \n+ b c\n", "j a (30000 ms); + a b (90000 ms); + b c"},
        {"@ a for=0.1ms\n@ b for=4294967295ms\n", "j a (1 ms); j b (4294967295 ms)"},
        {"+ a for=1\n@ for=1\n", "+ a for=1; j for=1"},
        {"@ a\nb c\nc d\n", "+ @ a; + b c; + c d", .summary = "warning: line 1"},
        {"@ a b\n@ c\n", NULL, ":1: @ takes one vertex"},
        {"+ a b 30\n", NULL, ":1: + takes two vertices"},
        {"+ a b for=0\n", NULL, ":1: for= takes a time above 0"},
        {"+ a b for=\n", NULL, ":1: for= takes a time"},
        {"@ a for=4294967296ms\n", NULL, "up to 49 days"},
        {"@ a for=1 s\n", NULL, ":1: for=TIME must end the line"},
        {"- a b for=1\n", NULL, ":1: - takes two vertices; only + and @ take a lifetime"},
    };

    CHECK_EXAMPLES(examples);
}

static void a_lifetime_does_not_stay_for_a_later_chunk(void **state)
{
    struct reading reading;
    int input = reading_open_pipe(&reading, NULL);

    for (const char *const *line = (const char *[]){"+ a b for=1\n", "+ c d\n@ e for=2\n", NULL};
         *line != NULL; line++) {
        assert_int_equal(write(input, *line, strlen(*line)), strlen(*line));
        assert_int_equal(reading_continue(&reading), READER_WAITING);
    }
    assert_string_equal(text_get(&reading.operations), "+ a b (1000 ms); + c d; j e (2000 ms)");
    close(input);
    reading_close(&reading);
}

static void sequences_need_their_header_or_their_name(void **state)
{
    static const struct example examples[] = {
        {"# 6 9\n1 2 3\n0 4 5\n", "+ 2 3; - 4 5", .summary = "DynMatch"},
        {"1 2 3\n0 4 5\n", "+ 2 3; - 4 5", .name = "a.SEQ.gz"},
        {"1 2 3\n0 4 5\n", "+ 2 3; - 4 5", .flags = "--format seq"},
        {"1 2 3\n0 4 5\n", "+ 1 2; + 0 4", .summary = "warning: column 1 was read as a vertex"},
        {"# 3 2\n1 2\n2 3\n", "+ 1 2; + 2 3", .summary = "edge list"},
        {"# 6 2\n1  02\t3\n\n# note\n0 2 3\n", "+ 2 3; - 2 3"},
        {"# 6 2\n1 2 3\n2 4 5\n", "+ 2 3", ":3: a .seq line is 1 U V or 0 U V"},
        {"# 6 2\n1 2 3\n1 4\n", "+ 2 3", ":3: a .seq line"},
        {"# 6 2\n1 2 3\n1 4 5 6\n", "+ 2 3", ":3: a .seq line"},
    };

    CHECK_EXAMPLES(examples);
}

static void a_typed_line_is_parsed_in_place(void **state)
{
    char line[] = " - \"Ann \"\"A\"\" Lee\" 7", comment[] = " # note", bad[] = "ann bob";
    struct matchd_operation operation;
    struct error error;
    double weight;
    uint32_t lifetime_ms;
    size_t count;

    assert_true(
        reader_parse_native(line, strlen(line), &operation, &lifetime_ms, &weight, &count, &error));
    assert_int_equal(count, 1);
    assert_int_equal(operation.kind, MATCHD_DELETE);
    assert_int_equal(operation.u.length, 11);
    assert_memory_equal(operation.u.text, "Ann \"A\" Lee", 11);
    assert_null(operation.v.text);
    assert_int_equal(operation.v.number, 7);
    assert_true(reader_parse_native(comment, strlen(comment), &operation, &lifetime_ms, &weight,
                                    &count, &error));
    assert_int_equal(count, 0);
    assert_false(
        reader_parse_native(bad, strlen(bad), &operation, &lifetime_ms, &weight, &count, &error));
}

/* Numbers of every length, across many reads, against what printf makes of them. */
static void check_numbers(const char *flags, const char *before, const char *between,
                          const char *after)
{
    struct random random = {1};
    struct text text, wanted;
    struct reading reading;

    text_open(&text);
    text_open(&wanted);
    for (int line = 0; line < 20000; line++) {
        uint64_t ends[2];

        for (size_t end = 0; end < 2; end++) {
            ends[end] = random_next(&random);
            ends[end] >>= random_next(&random) % 64;
        }
        fprintf(text.stream, "%s%" PRIu64 "%s%" PRIu64 "%s", before, ends[0], between, ends[1],
                after);
        fprintf(wanted.stream, "%s+ %" PRIu64 " %" PRIu64, line > 0 ? "; " : "", ends[0], ends[1]);
    }
    fputs("oops\n", text.stream);
    text_get(&text);
    reading_of(&reading, "input", text.bytes, text.length, flags);
    check_reading(&reading, &(struct example){text.bytes, text_get(&wanted), ":20001: "},
                  "at length");
    reading_close(&reading);
    text_close(&wanted);
    text_close(&text);
}

static void the_fast_paths_read_numbers_of_every_length(void **state)
{
    check_numbers(NULL, "+ ", " ", "\n");
    check_numbers("--format seq", "1 ", " ", "\r\n");
    check_numbers(NULL, "", "\t", "\r");
    check_numbers(NULL, "", " ", " 0.5 1700000000\n");
    check_numbers(NULL, "", ",", ",2024-01-31\r\n");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(native_operations_are_read),
        cmocka_unit_test(bad_native_lines_are_named_after_the_good_are_yielded),
        cmocka_unit_test(joins_and_lifetimes_are_read),
        cmocka_unit_test(a_lifetime_does_not_stay_for_a_later_chunk),
        cmocka_unit_test(sequences_need_their_header_or_their_name),
        cmocka_unit_test(a_typed_line_is_parsed_in_place),
        cmocka_unit_test(the_fast_paths_read_numbers_of_every_length),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
