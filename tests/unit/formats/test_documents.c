/* GraphML, GEXF, GML, DOT and JSON. */
#include <string.h>
#include <unistd.h>

#include "client/formats/text/bounds.h"
#include "client/formats/text/span.h"
#include "tests/unit/formats/packing.h"

#define GRAPHML(body)                                                                              \
    "<graphml>\n<key id='k' for='node' attr.name='name'/><graph>\n" body "</graph></graphml>"
#define NAMED(id, name) "<node id='" id "'><data key='k'>" name "</data></node>\n"
#define EDGE "<edge source='a' target='b'/>\n"
#define GEXF                                                                                       \
    "<?xml version='1.0'?>\n<gexf><graph><attributes class='node'><attribute id='0' "              \
    "title='mail'/></attributes><nodes><node id='a' label='Ann'><attvalues><attvalue for='0' "     \
    "value='a@x'/></attvalues></node><node id='b' label='Bob'><attvalues><attvalue for='0' "       \
    "value='b@x'/></attvalues></node></nodes><edges>" EDGE "</edges></graph></gexf>"
#define GML(first, second)                                                                         \
    "Creator \"x [\"\ngraph\n[ # ]\n edge [ source 1 target 2 graphics [ source 9 ] ]\n"           \
    " node [ id 1 label \"" first "\" ]\n node [ id 2 label \"" second "\" ]\n]"
#define DOT "/* c */\nstrict digraph \"a g\"\n{ b [label=Bob]; c -> a:n -> {b \"d e\"} }"
#define LINKS "{\"links\": [{\"source\": 1, \"target\": 0}],\n\"nodes\": "

static void xml_is_read(void **state)
{
    static const struct example examples[] = {
        {GRAPHML(NAMED("a", "Ann") NAMED("b", "Bob") EDGE), "+ a b",
         .summary = "vertices named by id (see --names name)"},
        {GRAPHML(EDGE NAMED("a", "A&amp;B") NAMED("b", "7")), "+ A&B 7", .flags = "--names name"},
        {GRAPHML(
             "<node id='a'><data key='y'><y:NodeLabel>Ann<y:M/> </y:NodeLabel><edge/></data>"
             "<graph><node id='b'><data key='y'><y:NodeLabel>Bob</y:NodeLabel></data></node>" EDGE
             "</graph></node>"),
         "+ Ann Bob", .flags = "--names label"},
        {"<!DOCTYPE graphml SYSTEM 'absent.dtd'>" GRAPHML(EDGE), "+ a b"},
        {GEXF, "+ a b", .summary = "GEXF"},
        {GEXF, "+ Ann Bob", .flags = "--names label"},
        {GEXF, "+ a@x b@x", .flags = "--names mail"},
        {"<gexf><graph mode='dynamic'>" EDGE "</graph></gexf>", "+ a b",
         .summary = "warning: the graph is dynamic"},
        {GRAPHML(EDGE "<edge source='a'/>"), "+ a b", ":4: the edge has no target"},
        {GRAPHML("<hyperedge/>"), NULL, "<hyperedge>"},
        {GRAPHML("</graph><graph>"), NULL, "more than one graph"},
        {"<?xml version='1.0'?><svg/>", NULL, "neither GraphML nor GEXF"},
    };

    CHECK_EXAMPLES(examples);
}

static void no_entity_is_expanded_or_dropped(void **state)
{
    static const struct example examples[] = {
        {"<!DOCTYPE graphml [<!ENTITY a 'aa'><!ENTITY b '&a;&a;'>]>" GRAPHML(NAMED("&b;", "")),
         NULL, "no entity is ever expanded"},
        {"<!DOCTYPE graphml [<!ENTITY e SYSTEM 'input'>]>" GRAPHML(NAMED("a", "&e;")), NULL,
         "no entity is ever expanded"},
        {"<!DOCTYPE graphml SYSTEM 'input'>" GRAPHML(NAMED("a", "&e;")), NULL, "never read"},
        {"<!DOCTYPE graphml SYSTEM 'input'>" GRAPHML(NAMED("a&e;", "")), NULL, "never read"},
    };

    CHECK_EXAMPLES(examples);
}

static void gml_is_read(void **state)
{
    static const struct example examples[] = {
        {GML("Ren&#233;", "&quot;B&T;"), "+ Ren\xc3\xa9 \"B&T;", .summary = "named by label"},
        {GML("Ann", "Bob"), "+ 1 2", .flags = "--names id"},
        {"graph [ node [ id 1 ]\nedge [ source 1 target 2 ] ]", NULL, ":2: the edge ends at \"2\""},
        {"graph [ node [ id 1 edge [ source 1 target 1 ] ] ]", NULL, "not directly within"},
        {"graph [ edge [ source 1 target 2 source 3 ] ]", NULL, "\"source\" twice"},
        {"graph [ edge [ source 1 2 ] ]", NULL, "needs a key"},
        {"graph [ ] graph [ ]", NULL, "more than one graph"},
    };

    CHECK_EXAMPLES(examples);
}

static void dot_is_read(void **state)
{
    static const struct example examples[] = {
        {DOT, "+ c a; + a b; + a <d e>", .summary = "DOT"},
        {DOT, "+ c a; + a Bob; + a <d e>", .flags = "--names label"},
        {"graph {\n a -- b\n c -- -- }\n", NULL, ":3: the DOT is damaged"},
        {"graph { a -- b } graph { c -- d }", NULL, "more than one graph"},
        {"graph { a -- b } c -- d }", NULL, "the DOT is damaged"},
        {"graph { a -- 1b }", "+ a 1", .summary = "warning: Graphviz says"},
        {"graph { a -- \"%b\" }", NULL, "starts with %"},
    };

    CHECK_EXAMPLES(examples);
}

static void json_is_read(void **state)
{
    static const struct example examples[] = {
        {LINKS "[{\"name\": \"Ann\"}, {\"name\": \"Bob\"}]}", "+ Bob Ann"},
        {LINKS "[{\"id\": \"a\"}, {\"id\": \"b\"}]}", "+ b a"},
        {LINKS "[{\"id\": 1}, {\"id\": 0}]}", "+ 1 0"},
        {LINKS "[{\"id\": 5}, {\"id\": 0}]}", NULL, ":1: the edge ends at \"1\""},
        {LINKS "[{}]}", NULL, "the edge ends at \"1\""},
        {"{\"nodes\": [{\"name\": \"a\"}, {\"name\": \"b\"}], \"edges\": [[\"b\", \"a\"]]}",
         "+ b a"},
        {"{\"elements\": {\"edges\": [{\"data\": {\"source\": \"a\", \"target\": \"b\"}}]}}",
         "+ a b"},
        {"{\"position\": 1, \"pairs\": [[\"a\", \"7\"]]}", "+ a 7"},
        {"[[1, 2], [3.0, \"x\", {\"weight\": 1}]]", "+ 1 2; + 3 x"},
        {"[[1, 2, 0.5]]", "+ L1 R2", .flags = "--columns u=1,v=2 --bipartite"},
        {"[[0, 1, 1], [1, 0, 0], [1, 0, 0]]", NULL, "not a pair"},
        {"{\"nodes\": [1, 2]}", NULL, "no list of \"links\""},
        {"{\"edges\": [[1, 2]]}\n{\"edges\": []}", NULL, "more than one graph"},
    };

    CHECK_EXAMPLES(examples);
}

static void json_lines_are_read(void **state)
{
    static const struct example examples[] = {
        {"{\"from\": 1, \"to\": 2}\n{\"to\": \"\\u00e9\", \"x\": [{}], \"from\": 3}\n",
         "+ 1 2; + 3 \xc3\xa9", .summary = "u=from, v=to"},
        {"[1, 2]\n[\"a\", \"b\"]\n", "+ 1 2; + a b"},
        {"{\"u\": 1, \"v\": 2}\n{\"u\": 1, \"v\": 2, \"op\": \"delete\"}\n", "+ 1 2; - 1 2"},
        {"{\"p\": 1, \"q\": 2, \"time\": 9}\n{\"p\": 3, \"q\": 4, \"time\": 1}\n",
         "+ 3 4; - 3 4; + 1 2", .flags = "--columns u=p,v=q --window 5"},
        {"{\"cat\": 1, \"dog\": 2}\n", NULL, "from its keys: cat, dog"},
        {"{\"u\": 1, \"v\": 2}\n{\"u\": 1, \"v\": null}\n", "+ 1 2", ":2: the edge has no name"},
        {"{\"u\": 1, \"v\": 2}\n{\"u\": 1,\n", "+ 1 2", "truncated"},
    };

    CHECK_EXAMPLES(examples);
}

static void two_nodes_never_become_one(void **state)
{
    static const struct example examples[] = {
        {GML("Ann", "Ann"), "+ 1 2", .summary = "by id (not every node has a label of its own)"},
        {GML("2", ""), "+ 1 2"},
        {GML("Ann", "Ann"), NULL, "two nodes have the label \"Ann\"", .flags = "--names label"},
        {GRAPHML(NAMED("a", "b") "<node id='b'/>" EDGE), NULL, ":4: the node has no name",
         .flags = "--names name"},
        {GRAPHML(NAMED("a", "Ann") NAMED("a", "Bob")), NULL, "two nodes have the id \"a\""},
        {LINKS "[{\"name\": \"Ann\"}, {\"name\": \"Ann\"}]}", "+ 1 0", .summary = "by position"},
        {LINKS "[{\"id\": 1}, {\"id\": \"1\"}, {\"id\": 0}]}", NULL, "two nodes have the id"},
        {"graph { a [label=b]; a -- b }", NULL, "two nodes have the label",
         .flags = "--names label"},
    };

    CHECK_EXAMPLES(examples);
}

static void edge_lists_stay_edge_lists(void **state)
{
    static const struct example examples[] = {
        {"graph tree\ntree forest\n", "+ graph tree; + tree forest", .flags = "--header no"},
        {"[a] [b]\n[b] [c]\n", "+ [a] [b]; + [b] [c]"},
        {"1 2\n", "+ 1 2", .name = "edges.dot"},
        {"1 2\n", NULL, "--names does not apply", .flags = "--names id"},
        {"1 2\n", NULL, "--sheet applies only", .flags = "--sheet 1"},
    };

    CHECK_EXAMPLES(examples);
}

static void a_document_may_be_cut_into_pieces_but_not_short(void **state)
{
    static const struct example examples[] = {
        {GRAPHML(EDGE), "+ a b", .name = "g.graphml"},
        {GEXF, "+ a b", .summary = "GEXF", .name = "g.gexf"},
        {GML("Ann", "Bob"), "+ Ann Bob", .name = "g.gml"},
        {DOT, "+ c a; + a b; + a <d e>", .name = "g.dot"},
        {LINKS "[\"a\", \"b\"]}", "+ b a", .name = "g.json"},
    };

    for (const struct example *each = examples; each < examples + COUNT_OF(examples); each++) {
        struct reading reading;
        struct text whole;

        pack(&whole, "raw", NULL, FILES({"-", each->text}));
        check_packed(&whole, *each);
        for (size_t length = 0; length < strlen(each->text); length++) {
            reading_of(&reading, each->name, each->text, length, NULL);
            if (reading.error.message[0] == '\0')
                fail_msg("no error for: %.*s", (int)length, each->text);
            reading_close(&reading);
        }
    }
}

/* Reads `head`, `piece` many times with its number, and `tail`. */
static void read_repeated(struct reading *reading, const char *head, const char *piece,
                          size_t count, const char *tail)
{
    struct text text;

    text_open(&text);
    fputs(head, text.stream);
    for (size_t i = 0; i < count; i++)
        fprintf(text.stream, piece, i);
    fputs(tail, text.stream);
    text_get(&text);
    reading_of(reading, "input", text.bytes, text.length, NULL);
    text_close(&text);
}

static void a_line_may_have_any_length(void **state)
{
    static const char *const documents[][3] = {
        {"<graphml><graph>", "<edge source='a' target='%zu'/>", "</graph></graphml>"},
        {"graph [", " edge [ source \"a\" target %zu ]", "]"},
        {"{\"links\": [", "{\"source\": \"a\", \"target\": %zu},",
         "{\"source\": 1, \"target\": 2}]}"},
    };

    for (size_t i = 0; i < COUNT_OF(documents); i++) {
        struct reading reading;

        read_repeated(&reading, documents[i][0], documents[i][1], 50000, documents[i][2]);
        assert_string_equal(reading.error.message, "");
        assert_non_null(strstr(text_get(&reading.operations), "+ a 49998; + a 49999"));
        reading_close(&reading);
    }
}

static void nesting_and_expansion_are_limited(void **state)
{
    static const struct {
        const char *head, *piece;
        size_t count;
        const char *tail, *error;
    } bombs[] = {
        {"<graphml>", "<a>", LIMIT_DEPTH, "", "deeper than the limit of 200"},
        {"graph [", " a [", LIMIT_DEPTH, "", "deeper than the limit of 200"},
        {"{\"a\":", "[", LIMIT_DEPTH, "", "deeper than the limit of 200"},
        {"graph {", "{", 20000, "", "the DOT"},
        {"<graphml a='", "%1000zu", 5000, "", "longer than the limit"},
        {"graph [ a \"", "%1000zu", 5000, "", "longer than the limit"},
        {"{\"a\": \"", "%1000zu", 5000, "", "longer than the limit"},
        {"graph { subgraph s {", " %zu", 9000, "} subgraph s {} -- subgraph s {} }",
         "the DOT expands beyond the limit"},
    };

    for (size_t i = 0; i < COUNT_OF(bombs); i++) {
        struct reading reading;

        read_repeated(&reading, bombs[i].head, bombs[i].piece, bombs[i].count, bombs[i].tail);
        if (strstr(reading.error.message, bombs[i].error) == NULL)
            fail_msg("%s gave: %s", bombs[i].head, reading.error.message);
        reading_close(&reading);
    }
}

static void edges_on_a_pipe_take_effect_as_they_come(void **state)
{
    static const char *const starts[] = {"{\"u\": \"a\", \"v\": \"b\"}\n", "<graphml><graph>" EDGE};

    for (size_t i = 0; i < COUNT_OF(starts); i++) {
        struct reading reading;
        int pipe = reading_open_pipe(&reading, NULL);

        assert_int_equal(write(pipe, starts[i], strlen(starts[i])), strlen(starts[i]));
        assert_int_equal(reading_continue(&reading), READER_WAITING);
        assert_string_equal(text_get(&reading.operations), "+ a b");
        close(pipe);
        reading_close(&reading);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(xml_is_read),
        cmocka_unit_test(no_entity_is_expanded_or_dropped),
        cmocka_unit_test(gml_is_read),
        cmocka_unit_test(dot_is_read),
        cmocka_unit_test(json_is_read),
        cmocka_unit_test(json_lines_are_read),
        cmocka_unit_test(two_nodes_never_become_one),
        cmocka_unit_test(edge_lists_stay_edge_lists),
        cmocka_unit_test(a_document_may_be_cut_into_pieces_but_not_short),
        cmocka_unit_test(a_line_may_have_any_length),
        cmocka_unit_test(nesting_and_expansion_are_limited),
        cmocka_unit_test(edges_on_a_pipe_take_effect_as_they_come),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
