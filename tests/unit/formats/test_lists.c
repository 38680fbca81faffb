/* The plain-text formats in which a line is not one edge. */
#include <string.h>

#include "tests/unit/formats/reading.h"

#define STAR "+ a b; + a c; + b d"
#define NUMBERS "+ 1 2; + 1 3; + 2 4"
#define LONG_ROW 2000

static void adjacency_lists_are_read(void **state)
{
    static const struct example examples[] = {
        {"# made by a program\n1 2 3\n2 4\n3\n", NUMBERS, .name = "a.adjlist"},
        {"1,2,3\n2,4\n", NUMBERS, .name = "a.adjlist", .flags = "--separator comma"},
        {"1 2 3\n2 4\n", "+ 1 2; + 2 4", .name = "a.adjlist", .flags = "--columns u=1,v=2"},
        {"1: 2 3\n2: 4\n4:\n", NUMBERS, .summary = "adjacency list"},
        {"'a': ['b', 'c'],\n'b': ['d'],\n", STAR},
        {"a -> b, c\nb -> d\n", STAR, .flags = "--format adjlist"},
        {"Ann Lee: Bo Ray, Cy\n", "+ <Ann Lee> <Bo Ray>; + <Ann Lee> Cy",
         .flags = "--format adjlist"},
        {"x,y\na,b|c\nb,d\n", STAR, .flags = "--format adjlist --header yes"},
        {"1 1 2\n", "+ L1 R1; + L1 R2", .flags = "--format adjlist --bipartite"},
        {"a 1\nb {}\n", "+ a 1", ":2: \"{}\" looks like attributes", .name = "a.adjlist"},
        {"a b\n", NULL, "--window does not apply", .flags = "--format adjlist --window 5"},
        {"a pp b c\nb pd d\ne\n", STAR, .name = "a.sif"},
        {"a 1\tbinds to\tb 2\n", "+ <a 1> <b 2>", .name = "a.sif"},
        {"a b\n", NULL, ":1: a SIF line is", .name = "a.sif"},
    };

    CHECK_EXAMPLES(examples);
}

static void grids_are_read(void **state)
{
    static const struct example examples[] = {
        {"Who,a,b,c,d\na,,x,x,\nb,,,,x\n", STAR, .flags = "--format adjmatrix"},
        {"a b\na 0 2.5\nb 0 0\n", "+ a b", .flags = "--format adjmatrix"},
        {"a,b\n0,1\n0,0\n", "+ a b", .flags = "--format adjmatrix"},
        {"2\n0 1\n0 0\n", "+ 1 2", .flags = "--format adjmatrix"},
        {"0 1 0\n", "+ 1 2", "give --bipartite", .flags = "--format adjmatrix"},
        {"0 1 0\n", "+ L1 R2", .flags = "--format adjmatrix --bipartite"},
        {"0 1\n1\n", "+ 1 2", ":2: this row has 1 fields", .flags = "--format adjmatrix"},
        {"0 1\n0 no\n", "+ 1 2", ":2: the cell \"no\"", .flags = "--format adjmatrix"},
        {"source,1,1,2\ntarget,2,3,4\nweight,1,1,1\n", NUMBERS, .flags = "--format edge-index"},
        {"1 2\n", NULL, "needs a row of sources", .flags = "--format edge-index"},
        {"1 2\n3 4\n5 6\n7 8\n", "+ 1 3; + 2 4", ":4: an edge index has two",
         .flags = "--format edge-index"},
    };

    CHECK_EXAMPLES(examples);
}

static void lgl_and_tgf_are_read(void **state)
{
    static const struct example examples[] = {
        {"# a\nb\nc\n# b\nd\n", STAR, .summary = "LGL"},
        {"# a\nb 1\nc 2\n# b\nd 3\n", STAR},
        {"# a\nb 1\n", "+ a b", .name = "a.lgl"},
        {"b 1\n", NULL, ":1: LGL has", .name = "a.lgl"},
        {"# train\n1 2\n# test\n3 4\n", "+ 1 2; + 3 4", .summary = "edge list"},
        {"1 a\n2 New York\n#\n1 2 road\n", "+ a <New York>", .summary = "vertices named by label"},
        {"1 a\n2 b\n#\n1 2\n", "+ 1 2", .flags = "--names id"},
        {"1 a\n2 a\n#\n1 2\n", NULL, "no label of its own", .flags = "--names label"},
        {"1 a\n2 a\n#\n1 2\n", "+ 1 2", .summary = "named by id"},
        {"a\nb\n#\na b\n", "+ a b", .summary = "TGF"},
        {"1 2\n2 3\n#\n1 2\n", "+ 1 2; + 2 3; + 1 2", .summary = "edge list"},
        {"1 a\n#\n1 2\n", NULL, ":3: the vertex \"2\" is not declared", .name = "a.tgf"},
        {"1 a\n1 b\n#\n", NULL, "declared twice", .name = "a.tgf"},
        {"1 2\n", NULL, "is missing", .name = "a.tgf"},
    };

    CHECK_EXAMPLES(examples);
}

static void pajek_is_read(void **state)
{
    static const struct example examples[] = {
        {"/* note */\n*Vertices 2\n1 \"a 1\" 0.1 0.2\n2 b\n*Arcs\n1 2 0.5\n*Edges\n2: 2 1\n",
         "+ <a 1> b; + b <a 1>", .summary = "vertices named by label"},
        {"*vertices 4\n1 \"a\"\n*edgeslist\n1 2 3\n2 -4\n", NUMBERS, .summary = "named by id"},
        {"*Vertices 4\n*Matrix\n0 1 1 0 0 0\n0 1\n0 0 0 0\n0 0 0 0\n", NUMBERS},
        {"*Vertices 3 1\n*Matrix\n1 1\n", "+ 1 2; + 1 3"},
        {"*Network n\n*Vertices 2\n*Edges\n1 2\n*Partition p\n*Vertices 2\n1\n2\n", "+ 1 2"},
        {"*Vertices 2\n*Edges\n1 3\n", NULL, ":3: \"3\" is not among the vertices"},
        {"*Vertices 2\n*Matrix\n0 1\n", "+ 1 2", "the matrix ends in row 2 of 2"},
        {"*Vertices 2\n*Edges\n1 2\n*Network m\n", "+ 1 2", ":4: a second network"},
        {"1 2\n", NULL, ":1: Pajek starts with", .flags = "--format pajek"},
    };

    CHECK_EXAMPLES(examples);
}

static void a_line_may_give_more_edges_than_a_chunk_holds(void **state)
{
    static const struct {
        const char *flags, *start, *each, *edge;
    } rows[] = {
        {"--format adjlist", "a", " \"b c\"", "+ a <b c>"},
        {"--format sif", "a pp", " b", "+ a b"},
        {"--format pajek", "*Vertices 2\n1 a\n2 b\n*Arcslist\n1", " 2", "+ a b"},
        {"--format adjmatrix --bipartite", "", " 1", "+ L1 R"},
    };

    for (size_t i = 0; i < sizeof rows / sizeof *rows; i++) {
        struct reading reading;
        struct text text;
        size_t count = 0;

        text_open(&text);
        fputs(rows[i].start, text.stream);
        for (size_t k = 0; k < LONG_ROW; k++)
            fputs(rows[i].each, text.stream);
        text_get(&text);
        reading_of(&reading, "input", text.bytes, text.length, rows[i].flags);
        assert_string_equal(reading.error.message, "");
        for (const char *at = text_get(&reading.operations);
             (at = strstr(at, rows[i].edge)) != NULL; at++)
            count++;
        assert_int_equal(count, LONG_ROW);
        reading_close(&reading);
        text_close(&text);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(adjacency_lists_are_read),
        cmocka_unit_test(grids_are_read),
        cmocka_unit_test(lgl_and_tgf_are_read),
        cmocka_unit_test(pajek_is_read),
        cmocka_unit_test(a_line_may_give_more_edges_than_a_chunk_holds),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
