/* Compression, encodings, limits and files that cannot be read. */
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "tests/support/scratch.h"
#include "tests/unit/formats/reading.h"

#define BYTES(literal) literal, sizeof(literal) - 1
#define MAX_LINE (1 << 20)

static void check_bytes(const char *bytes, size_t length, struct example example)
{
    struct reading reading;

    example.text = "(bytes)";
    reading_of(&reading, "input", bytes, length, example.flags);
    check_reading(&reading, &example, "as it is");
    reading_close(&reading);
}

static void encodings_are_detected_or_asked_for(void **state)
{
    check_bytes(BYTES("\xfe\xff\0a\0 \0\xeb"),
                (struct example){.operations = "+ a ë", .summary = "UTF-16BE"});
    check_bytes(BYTES("a\0 \0b\0\n\0"), (struct example){.operations = "+ a b"});
    check_bytes(BYTES("\0a\0 \0b"), (struct example){.operations = "+ a b"});
    check_bytes(BYTES("\xff\xfe\0\0!\0\0\0"), (struct example){.operations = "!"});
    check_bytes(BYTES("a b\nb Zo\xeb\n"),
                (struct example){.operations = "+ a b",
                                 .error = ":2: the vertex \"Zo\\xeb\" is not valid UTF-8; name the "
                                          "encoding of the file, as in --encoding"});
    check_bytes(BYTES("a \x80\xeb\n"),
                (struct example){.operations = "+ a €ë", .flags = "--encoding windows-1252"});
    check_bytes(BYTES("\xef\xbb\xbf"
                      "a ë\n"),
                (struct example){.operations = "+ a ë", .flags = "--encoding windows-1252"});
    check_bytes(BYTES("# \xeb\na b 5\xeb\n"), (struct example){.operations = "+ a b"});
    check_bytes(BYTES("ann bob\ncy dan"), (struct example){.operations = "+ ann bob; + cy dan",
                                                           .flags = "--encoding windows-1258"});
    check_bytes(BYTES("\xff\xfe!\0\n\0\0\xdc!\0"),
                (struct example){.operations = "!", .error = ":2: the text is not valid UTF-16LE"});
    check_bytes(BYTES("\xff\xfe!\0\n\0!"),
                (struct example){.operations = "!", .error = ":2: the file ends within"});
    check_bytes(BYTES("ann b\0b\n"), (struct example){.error = "control character"});
}

static void other_containers_are_recognized(void **state)
{
    check_bytes(BYTES("PAR1\x15...."), (struct example){.error = ":1: the file is a Parquet"});
    check_bytes(BYTES("\xd0\xcf\x11\xe0...."), (struct example){.error = "save it as xlsx"});
}

static void a_gzip_cut_anywhere_is_an_error_and_yields_no_cut_line(void **state)
{
    static const char all[] = "+ 11 22; + 33 44; + 55 66";
    struct text gzip;

    text_open(&gzip);
    text_add_gzip(&gzip, BYTES("11 22\n33 44\n55 66\n"));
    text_get(&gzip);
    for (size_t length = 1; length < gzip.length; length++) {
        struct reading reading;
        const char *operations;

        reading_of(&reading, "input", gzip.bytes, length, NULL);
        operations = text_get(&reading.operations);
        assert_non_null(strstr(reading.error.message, "the gzip data is truncated"));
        assert_memory_equal(operations, all, strlen(operations));
        assert_non_null(strchr("+;", all[strlen(operations)]));
        reading_close(&reading);
    }
    text_close(&gzip);
}

static void gzip_is_checked_to_its_end(void **state)
{
    struct text gzip;
    size_t length;

    text_open(&gzip);
    text_add_gzip(&gzip, BYTES("1 2\n"));
    length = (size_t)ftell(gzip.stream);
    fwrite("\0\0\0junk", 1, 7, gzip.stream);
    text_get(&gzip);
    check_bytes(gzip.bytes, length + 3, (struct example){.operations = "+ 1 2", .summary = "gzip"});
    check_bytes(gzip.bytes, length + 7,
                (struct example){.operations = "+ 1 2", .error = "the gzip data is damaged"});
    gzip.bytes[length - 8] ^= 1;
    check_bytes(gzip.bytes, length, (struct example){.error = "damaged (incorrect data check)"});
    text_close(&gzip);
}

static void check_repeated(const char *before, const char *unit, size_t count, const char *after,
                           struct example example)
{
    struct text text;

    text_open(&text);
    fputs(before, text.stream);
    while (count-- > 0)
        fputs(unit, text.stream);
    fputs(after, text.stream);
    text_get(&text);
    check_bytes(text.bytes, text.length, example);
    text_close(&text);
}

static void limits_are_kept_to_the_byte(void **state)
{
    const struct example overlong = {
        .operations = "!", .error = ":2: the line is longer than the limit of 1048576 bytes"};
    char removal[2 + 1024 + 1] = "x ";

    check_repeated("!\n", "#", MAX_LINE, "\r\n!\n", (struct example){.operations = "!; !"});
    check_repeated("!\n", "#", MAX_LINE + 1, "\n!\n", overlong);
    check_repeated("!\n", "#", 3 * MAX_LINE, "", overlong);
    check_repeated("", "a", 3 * MAX_LINE, "", (struct example){.error = ":1: the line is longer"});
    check_repeated("from,to\n1,\"", "2,3\n", MAX_LINE / 2, "",
                   (struct example){.error = ":2: a double quote is not closed within"});
    memset(removal + 2, 'a', 1024);
    check_repeated("x ", "a", 1024, "\n", (struct example){.operations = removal});
    check_repeated("x ", "a", 1025, "\n", (struct example){.error = "the limit is 1024"});
    check_repeated(
        "b ", "a", 1024, "\n",
        (struct example){.error = "with the letter of its side", .flags = "--bipartite"});
}

static void comments_may_go_on_for_any_length(void **state)
{
    check_repeated("", "# note\n", MAX_LINE / 2, "1 2\n", (struct example){.operations = "+ 1 2"});
    check_repeated("", "c note\n", 20000, "p edge 2 1\ne 1 2\n",
                   (struct example){.operations = "+ 1 2"});
    check_repeated("% bip unweighted\n", "% note\n", MAX_LINE / 2, "1 2\n",
                   (struct example){.operations = "+ L1 R2"});
}

static void paths_that_are_no_files_are_named(void **state)
{
    struct scratch *scratch = scratch_create();
    struct error error;

    assert_null(reader_open(scratch_path(scratch, "a\nb"), &(struct reader_options){0}, &error));
    assert_non_null(strstr(error.message, "a\\x0ab: cannot open: No such file"));
    assert_null(reader_open(scratch_directory(scratch), &(struct reader_options){0}, &error));
    assert_non_null(strstr(error.message, "this is a directory"));
    scratch_destroy(scratch);
}

static void a_file_on_standard_input_is_sorted_from_where_it_stands(void **state)
{
    struct scratch *scratch = scratch_create();
    int file = open(scratch_write(scratch, "input", "junk\n3 4 9\n1 2 5\n"), O_RDONLY);
    struct reading reading;

    assert_int_equal(lseek(file, 5, SEEK_SET), 5);
    assert_int_equal(dup2(file, STDIN_FILENO), STDIN_FILENO);
    reading_open(&reading, "-", "--window 100");
    assert_true(reader_is_regular_file(reading.reader));
    assert_int_equal(reader_progress(reading.reader).done, 0);
    assert_int_equal(reading_continue(&reading), READER_END);
    assert_string_equal(text_get(&reading.operations), "+ 1 2; + 3 4");
    assert_int_equal(reader_progress(reading.reader).done, 12);
    assert_int_equal(reader_progress(reading.reader).total, 12);
    reading_close(&reading);
    close(file);
    scratch_destroy(scratch);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(encodings_are_detected_or_asked_for),
        cmocka_unit_test(a_gzip_cut_anywhere_is_an_error_and_yields_no_cut_line),
        cmocka_unit_test(gzip_is_checked_to_its_end),
        cmocka_unit_test(other_containers_are_recognized),
        cmocka_unit_test(limits_are_kept_to_the_byte),
        cmocka_unit_test(comments_may_go_on_for_any_length),
        cmocka_unit_test(paths_that_are_no_files_are_named),
        cmocka_unit_test(a_file_on_standard_input_is_sorted_from_where_it_stands),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
