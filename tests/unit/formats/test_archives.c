/* Compression and archives: what is inside is read, and damage or a bomb is an error. */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "client/formats/text/bounds.h"
#include "client/formats/text/library.h"
#include "client/formats/text/span.h"
#include "tests/unit/formats/packing.h"

#define EDGES "11 22\n33 44\n"
#define READ "+ 11 22; + 33 44"

static const struct packing {
    const char *format, *filter, *summary;
} packings[] = {
    {"raw", "xz", ", xz"},
    {"raw", "bzip2", ", bzip2"},
    {"raw", "zstd", ", zstd"},
    {"zip", NULL, ", a/edges in zip"},
    {"pax", NULL, ", a/edges in tar"},
    {"gnutar", "gzip", ", a/edges in tar, gzip"},
    {"pax", "xz", ", a/edges in tar, xz"},
};

static void check_archive(const char *format, const struct file *files, struct example example)
{
    struct text packed;

    pack(&packed, format, NULL, files);
    check_packed(&packed, example);
}

static void every_packing_is_read_from_a_file_and_a_pipe(void **state)
{
    for (const struct packing *each = packings; each < packings + COUNT_OF(packings); each++) {
        struct text packed;

        pack(&packed, each->format, each->filter, FILES({"a/edges", EDGES}));
        check_packed(&packed, (struct example){.operations = READ, .summary = each->summary});
    }
}

static void compressed_members_follow_one_another_and_stream(void **state)
{
    for (size_t i = 0; i < 3; i++) {
        struct reading reading;
        struct text packed;
        int pipe = reading_open_pipe(&reading, NULL);

        pack(&packed, "raw", packings[i].filter, FILES({"-", "+ 1 2\n"}));
        for (int members = 1; members <= 2; members++) {
            assert_int_equal(write(pipe, packed.bytes, packed.length), packed.length);
            assert_int_equal(reading_continue(&reading), READER_WAITING);
            assert_string_equal(text_get(&reading.operations),
                                members == 1 ? "+ 1 2" : "+ 1 2; + 1 2");
        }
        close(pipe);
        assert_int_equal(reading_continue(&reading), READER_END);
        reading_close(&reading);
        text_close(&packed);
    }
}

static void check_error_or_whole(const char *bytes, size_t length, const struct packing *packing)
{
    struct reading reading;

    reading_of(&reading, "input", bytes, length, NULL);
    if (reading.error.message[0] == '\0' && strcmp(text_get(&reading.operations), READ) != 0)
        fail_msg("%zu bytes of%s gave \"%s\"", length, packing->summary, reading.operations.bytes);
    reading_close(&reading);
}

static void a_cut_or_a_changed_byte_never_gives_another_graph(void **state)
{
    for (const struct packing *each = packings; each < packings + COUNT_OF(packings); each++) {
        bool has_checksum = each->filter != NULL || strcmp(each->format, "zip") == 0;
        struct text packed;

        pack(&packed, each->format, each->filter, FILES({"a/edges", EDGES}));
        for (size_t i = 1; i < packed.length; i += has_checksum ? 1 : 7) {
            check_error_or_whole(packed.bytes, i, each);
            /* libarchive writes zstd without its optional checksum. */
            if (!has_checksum || strcmp(each->summary, ", zstd") == 0)
                continue;
            packed.bytes[i] ^= 4;
            check_error_or_whole(packed.bytes, packed.length, each);
            packed.bytes[i] ^= 4;
        }
        text_close(&packed);
    }
}

static void a_tar_cut_between_its_files_is_an_error(void **state)
{
    struct text packed;

    pack(&packed, "gnutar", NULL, FILES({"one", EDGES}, {"two", EDGES}));
    packed.length = 1024;
    check_packed(&packed, (struct example){.error = "the tar archive is damaged or truncated"});
}

static void the_graph_is_found_among_other_files(void **state)
{
    check_archive("zip",
                  FILES({"README.txt", "a b\n"}, {"__MACOSX/._e.csv", "a b\n"}, {"e.csv", EDGES},
                        {"LICENSE", "a b\n"}, {"plot.png", "a b\n"}),
                  (struct example){.operations = READ});
    check_archive("zip", FILES({"g.txt", "a b\n"}, {"g.gml", "graph [edge [source 1 target 2]]"}),
                  (struct example){.operations = "+ 1 2", .summary = "GML, g.gml in zip"});
    check_archive("pax", FILES({"k/meta.k", "a b\n"}, {"k/out.k", EDGES}, {"k/README.k", "a b\n"}),
                  (struct example){.operations = READ, .summary = "KONECT"});
}

static void several_candidates_need_a_choice(void **state)
{
    const struct file *files = FILES({"d/one.csv", EDGES}, {"d/tw\xc3\xb6.txt", "5 6\n"});

    check_archive("zip", files,
                  (struct example){.error = "--member: \"d/one.csv\", \"d/tw\xc3\xb6.txt\""});
    check_archive("zip", files,
                  (struct example){.operations = "+ 5 6", .flags = "--member d/tw\xc3\xb6.txt"});
    check_archive("pax", files, (struct example){.operations = READ, .flags = "--member one.csv"});
    check_archive("zip", files, (struct example){.error = "no \"x\"", .flags = "--member x"});
    check_archive("zip", FILES({"one", EDGES}),
                  (struct example){.error = "no \"x\"", .flags = "--member x"});
    check_archive("pax", FILES({"a/e", EDGES}, {"b/e", EDGES}),
                  (struct example){.error = "fits 2 files", .flags = "--member e"});
    check_archive("raw", FILES({"-", EDGES}),
                  (struct example){.error = "--member applies only", .flags = "--member e"});
}

static void a_path_leads_into_an_inner_archive(void **state)
{
    struct text inner;

    pack(&inner, "zip", NULL, FILES({"one", "5 6\n"}, {"two", EDGES}));
    check_archive("pax", FILES({"in.zip", inner.bytes, inner.length}, {"other", "7 8\n"}),
                  (struct example){.operations = READ,
                                   .summary = ", two in zip, in.zip in tar",
                                   .flags = "--member in.zip/two"});
    text_close(&inner);
}

static void times_in_an_archive_are_sorted(void **state)
{
    struct reading reading;
    struct text packed;

    pack(&packed, "pax", "zstd", FILES({"e.csv", "u,v,time\n1,2,50\n3,4,10\n"}));
    reading_of(&reading, "input", packed.bytes, packed.length, "--window 20");
    assert_string_equal(text_get(&reading.operations), "+ 3 4; - 3 4; + 1 2");
    reading_close(&reading);
    text_close(&packed);
}

static void layers_are_limited(void **state)
{
    struct text layers[LIMIT_LAYERS + 1];

    pack(&layers[0], "raw", "gzip", FILES({"-", EDGES}));
    for (size_t i = 1; i <= LIMIT_LAYERS; i++)
        pack(&layers[i], i % 2 ? "zip" : "raw", i % 2 ? NULL : "zstd",
             FILES({"f", layers[i - 1].bytes, layers[i - 1].length}));
    check_packed(&layers[LIMIT_LAYERS], (struct example){.error = "the limit of 6 times over"});
    check_packed(&layers[LIMIT_LAYERS - 1], (struct example){.operations = READ});
    for (size_t i = 0; i < LIMIT_LAYERS - 1; i++)
        text_close(&layers[i]);
}

static void a_decompression_bomb_is_stopped(void **state)
{
    size_t size = 1 << 20;
    char *comments = malloc(size);
    struct text member, bomb;
    struct reading reading;

    for (size_t i = 0; i < size; i++)
        comments[i] = i % 4096 == 4095 ? '\n' : '#';
    pack(&member, "raw", "zstd", FILES({"-", comments, size}));
    text_open(&bomb);
    for (size_t i = 0; i < 1000; i++)
        fwrite(member.bytes, 1, member.length, bomb.stream);
    text_close(&member);
    text_get(&bomb);
    pack(&member, "raw", "gzip", FILES({"-", bomb.bytes, bomb.length}));
    reading_of(&reading, "input", member.bytes, member.length, "--format native");
    assert_non_null(strstr(reading.error.message, "expands beyond the limit of 1100 times"));
    reading_close(&reading);
    text_close(&member);
    text_close(&bomb);
    free(comments);
}

static void a_missing_library_names_its_package(void **state)
{
    struct error error;
    void *function;

    assert_false(library_load("libabsent.so.0", "libabsent0", "f\0", &function, &error));
    assert_non_null(strstr(error.message, "install the package libabsent0"));
    assert_false(library_load("libexpat.so.1", "libexpat1", "absent\0", &function, &error));
    assert_non_null(strstr(error.message, "undefined symbol: absent"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_packing_is_read_from_a_file_and_a_pipe),
        cmocka_unit_test(compressed_members_follow_one_another_and_stream),
        cmocka_unit_test(a_cut_or_a_changed_byte_never_gives_another_graph),
        cmocka_unit_test(a_tar_cut_between_its_files_is_an_error),
        cmocka_unit_test(the_graph_is_found_among_other_files),
        cmocka_unit_test(several_candidates_need_a_choice),
        cmocka_unit_test(a_path_leads_into_an_inner_archive),
        cmocka_unit_test(times_in_an_archive_are_sorted),
        cmocka_unit_test(layers_are_limited),
        cmocka_unit_test(a_decompression_bomb_is_stopped),
        cmocka_unit_test(a_missing_library_names_its_package),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
