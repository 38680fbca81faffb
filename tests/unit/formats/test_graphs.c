/* The formats whose header declares the graph: Matrix Market, METIS, DIMACS and KONECT. */
#include <string.h>

#include "tests/unit/formats/reading.h"

#define GENERAL "%%MatrixMarket matrix coordinate pattern general\n"
#define SYMMETRIC "%%MatrixMarket matrix coordinate real symmetric\n"

static void matrices_are_graphs(void **state)
{
    static const struct example examples[] = {
        {SYMMETRIC "3 3 4\n1 1 2.0\n2 1 -1\n2 2 2.0\n3 2 -1\n", "+ 1 1; + 2 1; + 2 2; + 3 2",
         .summary = "3 by 3"},
        {"%MatrixMarket matrix coordinate pattern general\n% note\n\n3 3 1\n1 2\n", "+ 1 2"},
        {"%%matrixmarket MATRIX Coordinate complex hermitian\n2 2 1\n2 1 0 -1e3\n", "+ 2 1"},
        {"3 3 1\n1 2\n", "+ 1 2", .name = "a.mtx"},
        {GENERAL "2 3 2\n1 1\n2 3\n", "+ L1 R1; + L2 R3", .summary = "bipartite"},
        {GENERAL "2 2 1\n1 1\n", "+ L1 R1", .flags = "--bipartite"},
        {SYMMETRIC "2 2 2\n1 1 1\n2 1 1\n", "+ L1 R1; + L1 R2; + L2 R1", .flags = "--bipartite"},
        {"%%MatrixMarket matrix array real general\n2 2\n0\n1e-30\n0.0\n-0e5\n", "+ 2 1"},
        {"%%MatrixMarket matrix array real symmetric\n3 3\n0\n1\n0\n0\n1\n1\n",
         "+ 2 1; + 3 2; + 3 3"},
        {"%%MatrixMarket matrix array real skew-symmetric\n3 3\n1\n0\n1\n", "+ 2 1; + 3 2"},
    };

    CHECK_EXAMPLES(examples);
}

static void matrices_must_agree_with_their_header(void **state)
{
    static const struct example examples[] = {
        {GENERAL "3 3 2\n1 2\n", "+ 1 2",
         ":3: the header declares 2 entries, but the file ends after 1"},
        {GENERAL "3 3 1\n1 2\n2 3\n", "+ 1 2", ":4: there are more entries than the 1"},
        {GENERAL "3 3 1\n1 4\n", NULL, ":3: \"4\" is not among the vertices"},
        {GENERAL "3 3 1\n0 1\n", NULL, ":3: \"0\" is not among the vertices"},
        {GENERAL "3 3 1\n1\n", NULL, ":3: the entry needs a row and a column"},
        {GENERAL "3 3 1\n1 2 x\n", NULL, ":3: the value \"x\" is not a number"},
        {GENERAL "% 4 4 2\n2 1\n4 3\n", "+ 2 1; + 4 3", .summary = "4 by 4"},
        {SYMMETRIC "%4 4 1\n2 1 7\n", "+ 2 1"},
        {GENERAL "% 9 9 9\n2 2 1\n2 1\n", "+ 2 1", .summary = "2 by 2"},
        {GENERAL "1 2\n", NULL, ":2: the Matrix Market size line must be"},
        {GENERAL, NULL, "the Matrix Market size line is missing"},
        {SYMMETRIC "2 3 0\n", NULL, ":2: a symmetric matrix must be square"},
        {"%%MatrixMarket vector coordinate real general\n3 1\n", NULL, ":1: the banner must"},
        {GENERAL "3 3 0\n", NULL, "--columns does not apply", .flags = "--columns u=1,v=2"},
    };

    CHECK_EXAMPLES(examples);
}

static void metis_edges_are_sent_once(void **state)
{
    static const struct example examples[] = {
        {"% note\n4 2\n2\n1 4\n\n% note\n2\n\n\n", "+ 1 2; + 2 4", .summary = "METIS"},
        {"3 3\n2 3\n1 3\n1 2\n", "+ 1 2; + 1 3; + 2 3", .name = "a.graph"},
        {"4 4\n2 4\n1 3\n2 4\n1 3\n", "+ 1 2; + 1 4; + 2 3; + 3 4"},
        {"4 3 1\n1 2 1\n2 3 1\n1 3 1\n1 4 1\n", "+ 4 3; + 1 2; + 2 3; + 1 3; + 1 4"},
        {"3 2 1\n2 9\n1 9 3 8\n2 8\n", "+ 1 2; + 2 3"},
        {"3 2 010\n7 2\n7 1 3\n7 2\n", "+ 1 2; + 2 3"},
        {"2 1 011 2\n7 8 2 9\n7 8 1 9\n", "+ 1 2"},
        {"2 1 111\n5 7 2 9\n5 7 1 9\n", "+ 1 2"},
        {"3 1\n2\n1\n\n", "+ 1 2"},
        {"2 1\n1 2\n1\n", "+ 1 1; + 1 2", .flags = "--format metis"},
        {"ann bob\n", "+ ann bob", .name = "a.graph"},
    };

    CHECK_EXAMPLES(examples);
}

static void metis_must_agree_with_its_header(void **state)
{
    static const struct example examples[] = {
        {"2 1\n0\n1\n", NULL, "input:2: \"0\" is not among the vertices"},
        {"3 1\n2 4\n1\n", NULL, ":2: \"4\" is not among", .name = "a.graph"},
        {"2 2\n2\n1\n", "+ 1 2", "declares 2 edges, but the file has 1", .name = "a.graph"},
        {"3 2\n2\n1 3\n", "+ 1 2; + 2 3", "declares 3 vertices, but the file ends after 2",
         .name = "a.graph"},
        {"2 1\n2\n1\n1\n", "+ 1 2", ":4: there are more lines than the 2", .name = "a.graph"},
        {"3 1\n2\n\n1\n", "+ 1 2", "listed at only one of its ends"},
        {"2 1 1\n2\n1 5\n", NULL, ":2: a weight that the METIS header", .name = "a.graph"},
        {"9 9\n2 3 4 5\n1\n", "+ 1 2; + 1 3; + 1 4; + 1 5", "declares 9 vertices"},
        {"2 1 7\n", NULL, ":1: the METIS header must be", .flags = "--format metis"},
    };

    CHECK_EXAMPLES(examples);
}

static void a_long_metis_file_needs_no_name_even_with_two_fields_a_line(void **state)
{
    const int vertices = 20000;
    struct reading reading;
    struct text ring;

    text_open(&ring);
    fprintf(ring.stream, "%d %d\n", vertices, vertices);
    for (int v = 0; v < vertices; v++)
        fprintf(ring.stream, "%d %d\n", (v + vertices - 1) % vertices + 1, (v + 1) % vertices + 1);
    text_get(&ring);
    reading_of(&reading, "input", ring.bytes, ring.length, NULL);
    assert_string_equal(text_get(&reading.summary), "METIS\n");
    reading_close(&reading);
    text_close(&ring);
}

static void a_metis_line_may_be_of_any_length(void **state)
{
    const int vertices = 200000;
    struct text text, wanted;
    struct reading reading;

    text_open(&text);
    text_open(&wanted);
    fprintf(text.stream, "%d %d 1\n", vertices, vertices - 1);
    for (int v = 2; v <= vertices; v++) {
        fprintf(text.stream, "%d 7 ", v);
        fprintf(wanted.stream, "%s+ 1 %d", v > 2 ? "; " : "", v);
    }
    for (int v = 2; v <= vertices; v++)
        fputs("\n1 7", text.stream);
    text_get(&text);
    reading_of(&reading, "star.graph", text.bytes, text.length, NULL);
    check_reading(&reading, &(struct example){text.bytes, text_get(&wanted)}, "at length");
    reading_close(&reading);
    text_close(&wanted);
    text_close(&text);
}

static void dimacs_is_read_and_must_agree_with_its_header(void **state)
{
    static const struct example examples[] = {
        {"c note\nc\np edge 5 2\ne 1 2\nc note\ne 3 4\n", "+ 1 2; + 3 4", .summary = "DIMACS"},
        {"p sp 3 2\nn 1 s\na 1 2 40\na 2 1 40\n", "+ 1 2; + 2 1"},
        {"p tw 3 1\n1 3\n", "+ 1 3"},
        {"c d\np q\n", "+ c d; + p q", .summary = "edge list"},
        {"p edge 3 3\ne 1 2\n", "+ 1 2",
         ":2: the header declares 3 edges, but the file ends after 1"},
        {"p edge 3 2\ne 1 2\n", "+ 1 2", .summary = "warning: the header declares twice"},
        {"p edge 3 1\ne 1 2\ne 2 3\n", "+ 1 2", ":3: there are more edges than the 1"},
        {"p edge 3 1\ne 1 4\n", NULL, ":2: \"4\" is not among the vertices"},
        {"p edge 3 1\ne 1\n", NULL, ":2: the edge needs two vertices"},
        {"p edge 3 1\nq 1 2\n", NULL, ":2: a DIMACS edge is"},
        {"e 1 2\n", NULL, ":1: DIMACS starts with", .name = "a.col"},
        {"p cnf 3 1\n1 -2 0\n", NULL, ":1: a DIMACS \"cnf\" problem is not a graph"},
    };

    CHECK_EXAMPLES(examples);
}

static void konect_deletes_only_in_dynamic_networks(void **state)
{
    static const struct example examples[] = {
        {"% bip unweighted\n% 2 1 2\n1 1 \n1 2 \n", "+ L1 R1; + L1 R2", .summary = "KONECT"},
        {"% asym dynamic\n1 2 +1 5\n1 2 -1 6\n", "+ 1 2; - 1 2"},
        {"% sym dynamic\n1 2 -1 6\n1 2 1 5\n", "+ 1 2; - 1 2", .summary = "sorted by time"},
        {"% sym signed\n1 2 1\n3 4 -1\n", "+ 1 2; + 3 4"},
        {"% bip weighted\n1 2 -1 5\n", "+ L1 R2"},
        {"% asym unweighted\n1 2 1 5\n1 2 -1 6\n", "+ 1 2", ":3: -1 deletes the edge in a dynamic"},
        {"1 2 1\n1 2 -1\n", "+ 1 2", "give --dynamic yes or --dynamic no", .name = "out.wiki"},
        {"% asym unweighted\n1 2 1 5\n1 2 -1 6\n", "+ 1 2; - 1 2", .flags = "--dynamic yes"},
        {"% asym unweighted\n1 2 1 5\n1 2 -1 6\n", "+ 1 2; + 1 2", .flags = "--dynamic no"},
        {"% sym unweighted\n1 2 -1\n", NULL, "give --dynamic", .flags = "--columns u=1,v=2"},
        {"1 2 1\n1 2 -1\n", "+ 1 2; + 1 2", .summary = "warning: every row was inserted",
         .name = "out.txt"},
        {"% asym dynamic\n1 2 3 5\n", NULL, ":2: the operation \"3\" is none of"},
        {"% asym positive\n1 2 9 10\n3 4 1 20\n", "+ 1 2; - 1 2; + 3 4", .flags = "--window 10"},
        {"% asym positive\n1 2 9\n", NULL, "--window needs times", .flags = "--window 10"},
    };

    CHECK_EXAMPLES(examples);
}

static void headers_bound_the_vertices(void **state)
{
    static const struct {
        const char *text;
        uint64_t bound;
    } files[] = {
        {"# 6 1\n1 0 5\n", 6},      {GENERAL "3 3 1\n1 3\n", 4}, {GENERAL "2 3 1\n1 3\n", 0},
        {"p edge 5 1\ne 1 5\n", 6}, {"2 1\n2\n1\n", 3},          {"1 2\n", 0},
    };

    for (size_t i = 0; i < sizeof files / sizeof *files; i++) {
        struct reading reading;

        reading_of(&reading, "input", files[i].text, strlen(files[i].text), NULL);
        assert_int_equal(reader_vertex_bound(reading.reader), files[i].bound);
        reading_close(&reading);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(matrices_are_graphs),
        cmocka_unit_test(matrices_must_agree_with_their_header),
        cmocka_unit_test(metis_edges_are_sent_once),
        cmocka_unit_test(metis_must_agree_with_its_header),
        cmocka_unit_test(a_long_metis_file_needs_no_name_even_with_two_fields_a_line),
        cmocka_unit_test(a_metis_line_may_be_of_any_length),
        cmocka_unit_test(dimacs_is_read_and_must_agree_with_its_header),
        cmocka_unit_test(konect_deletes_only_in_dynamic_networks),
        cmocka_unit_test(headers_bound_the_vertices),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
