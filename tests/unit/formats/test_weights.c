/* The weights and costs that each format gives. */
#include <stdlib.h>
#include <string.h>

#include "tests/support/random.h"
#include "tests/support/scratch.h"
#include "tests/unit/formats/reading.h"

#define ON .flags = "--weighted"
#define WITH(more) .flags = "--weighted " more
#define GRAPHML(keys, edges)                                                                       \
    "<graphml>" keys "<graph><node id='a'/><node id='b'/><node id='c'/>" edges                     \
    "</graph></graphml>\n"

static void the_native_stream_has_a_third_field(void **state)
{
    static const struct example examples[] = {
        {"+ a b 2.5\n+ 1 2 7\n+ 1 3 0.25\n+ a b\n- a b\n+ \"c d\" e 1e-300 for=5\n",
         "+ a b =2.5; + 1 2 =7; + 1 3 =0.25; + a b; - a b; + <c d> e =1e-300 (5000 ms)", ON},
        {"+ a b 0 for=5\n+ a c -1\n+ a d\n+ a e 1,5\n", "+ a d; + a e =1.5", ON,
         .summary = "2 with a weight of 0 or less\nwarning: 2 records were skipped for a weight of "
                    "0 or less, first in line 1"},
        {"+ a b\n+ a b 2\n", "+ a b", "input:2: + takes two vertices"},
        {"+ a b 2\n", NULL, "create the session with --weighted"},
        {"+ a b c\n", NULL, "+ takes two vertices", ON},
        {"+ a b 1 2\n", NULL, "+ takes two vertices", ON},
        {"- a b 1\n", NULL, "- takes two vertices", ON},
        {"+ a b 1e309\n", NULL, "does not fit", ON},
        {"+ a b 1e-400\n", NULL, "does not fit", ON},
    };

    CHECK_EXAMPLES(examples);
}

static void a_table_gives_its_column(void **state)
{
    static const struct example examples[] = {
        {"Source,Target,Score,Edge Weight\na,b,9,2\n", "+ a b =2", ON,
         .summary = "weight=Edge Weight (column 4)"},
        {"source,target,value\na,b,3\n", "+ a b =3", ON},
        {"from;to;goals;cards\na;b;1,5;2\n", "+ a b =1.5", WITH("--columns weight=goals")},
        {"1 2 0.5\n2 3 4\n3 4 0.125\n", "+ 1 2 =0.5; + 2 3 =4; + 3 4 =0.125", ON,
         .summary = "weight=column 3"},
        {"5 a b\n", "+ a b =5", WITH("--columns weight=1")},
        {"a b {'color': 'red', 'weight': 2.5}\nb c {'weight': 3, 'x': 1}\n", "+ a b =2.5; + b c =3",
         ON},
        {"a b {'weight': np.float64(2.5)}\nb c {'weight': np.int64(3)}\n", "+ a b =2.5; + b c =3",
         ON},
        {"u v weight seats date\na b 5 100 2020-01-01 10:00\n", "+ a b =5", ON},
        {"source,target,op,weight\na,b,add,2\na,b,remove,\n", "+ a b =2; - a b", ON},
        {"% sym positive\n1 2 3 1000\n", "+ 1 2 =3", ON},
        {"% sym signed\n1 2 -1\n1 3 1\n", "+ 1 3 =1", ON,
         .summary = "warning: 1 record was skipped"},
        {"% sym dynamic\n1 2 +1 5\n1 2 -1 6\n", "+ 1 2 =1; - 1 2", ON,
         .summary = "warning: the input gives no weights"},
        {"source,target,weight\na,b,0\n", "+ a b"},
    };

    CHECK_EXAMPLES(examples);
}

static void a_doubt_is_never_silent(void **state)
{
    static const struct example examples[] = {
        {"source,target,goals\na,b,1\n", NULL, "cannot tell which column holds the weights", ON},
        {"source,target,count,score\na,b,1,2\n", NULL, "\"count\" or \"score\"", ON},
        {"source,target,distance\na,b,1\n", NULL, "looks like a cost", ON},
        {"target,weight\na,1\n", NULL, "which columns hold the vertices", ON},
        {"a b 1 2\n", NULL, "several columns hold numbers", ON},
        {",a,b,c\na,0,2,0\nb,2,0,5\nc,0,5,0\n", NULL, "--format adjmatrix", ON},
        {"a b 1082008561\n", NULL, "column 3 looks like times", ON},
        {"a b 1082008561\n", "+ a b =1", WITH("--repeats sum"), .summary = "warning: column 3"},
        {"a b 1\n", NULL, "the rows have only 3", WITH("--columns weight=4")},
        {"1 2\n", "+ 1 2 =1", ON, .summary = "warning: the input gives no weights"},
        {"source,target,weight\na,b,\nb,c,2\n", "+ a b =1; + b c =2", ON,
         .summary = "warning: 1 record has no weight"},
        {"source,target,weight\na,b,NaN\n", NULL, "input:2: the weight \"NaN\" is not a number",
         ON},
        {"source,target,weight\n1,2,3\n1,3,0,5\n", "+ 1 2 =3", "a field too many", ON},
        {"rider,driver,km\na,b,1,5\nc,d,2,25\n", NULL, "a field too many",
         WITH("--columns u=rider,v=driver,cost=km")},
        {"u v weight\na b 950\nc d 1 250\n", "+ a b =950; + c d =1", ON,
         .summary = "warning: line 3 has a field too many"},
        {"a b 1\n", NULL, "write 2000 or 2.000", WITH("--cost-limit 2,000")},
        {"a b 1\n", "+ a b =1.5", WITH("--cost-limit 2,5")},
        {"source;target;weight\na;b;1.234,5\n", NULL, "groups of thousands", ON},
        {"source;target;weight\n1;2;0,5\n1;3;1.234\n", "+ 1 2 =0.5", "has a point, but", ON},
        {"source;target;weight\n1;2;1,250\n", "+ 1 2 =1.25", ON, .summary = "warning: the comma"},
        {"source;target;weight\n1;2;1.250\n1;3;980\n", "+ 1 2 =1.25; + 1 3 =980", ON,
         .summary = "warning: the point"},
        {"source;target;weight\n1;2;1,250\n1;3;0,125\n", "+ 1 2 =1.25; + 1 3 =0.125", ON},
        {"a b\n", NULL, "last, sum or max", WITH("--repeats mean")},
    };

    CHECK_EXAMPLES(examples);
}

static void graph_formats_give_their_own(void **state)
{
    static const struct example examples[] = {
        {"%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 1.5\n3 1 -2\n", "+ 2 1 =1.5",
         ON, .summary = "warning: 1 record was skipped"},
        {"%%MatrixMarket matrix array real general\n2 2\n0\n3\n0\n0\n", "+ 2 1 =3", ON},
        {"%%MatrixMarket matrix coordinate complex general\n2 2 1\n2 1 1 1\n", NULL,
         "no single weight", ON},
        {"3 2 011\n9 2 5 3 7\n9 1 5\n9 1 7\n", "+ 1 2 =5; + 1 3 =7", ON, .name = "a.graph"},
        {"p sp 3 1\na 1 3 12\n", "+ 1 3 =12", ON},
        {"p min 3 1\na 1 3 0 4 2\n", NULL, "several values", ON},
        {"*Vertices 3\n*Edges\n1 2 2.5 c Red\n2 3 c Blue\n", "+ 1 2 =2.5; + 2 3 =1", ON},
        {"*Vertices 2\n*Matrix\n0 1e-30\n0 0\n", "+ 1 2 =1e-30", ON},
        {"# a\nb 0.5\n", "+ a b =0.5", WITH("--format lgl")},
        {",a,b\na,0,1e-30\nb,0,0\n", "+ a b =1e-30", WITH("--format adjmatrix")},
        {"0 1\n1 2\n0.5 4\n", "+ 0 1 =0.5; + 1 2 =4", WITH("--format edge-index")},
        {"0 0\n1 1\n", "+ 0 1 =1; + 0 1 =2", WITH("--format edge-index --repeats sum")},
        {"a b c\n", "+ a b; + a c", WITH("--format adjlist"),
         .summary = "warning: the input gives no weights"},
    };

    CHECK_EXAMPLES(examples);
}

static void documents_give_an_attribute(void **state)
{
    static const struct example examples[] = {
        {GRAPHML("<key id='n' for='node' attr.name='weight'><default>8</default></key>"
                 "<key id='d' for='edge' attr.name='weight'><default>3</default></key>"
                 "<key id='e' for='edge' attr.name='value'><default>4</default></key>",
                 "<edge source='a' target='b'><data key='d'>\n 2.5\n</data><data key='e'>9</data>"
                 "</edge><edge source='b' target='c'/>"),
         "+ a b =2.5; + b c =3", ON, .summary = "weight=weight"},
        {GRAPHML("<key id='v' for='edge' attr.name='value'/>"
                 "<key id='d1' attr.name='weight' attr.type='long'><default>2</default></key>"
                 "<key id='d0' attr.name='weight' attr.type='double'><default>2</default></key>",
                 "<edge source='a' target='b'><data key='d1'>3</data><data key='v'>9</data></edge>"
                 "<edge source='b' target='c'><data key='d0'>4.5</data></edge>"
                 "<edge source='c' target='a'/>"),
         "+ a b =3; + b c =4.5; + c a =2", ON},
        {GRAPHML("<key id='d' for='edge' attr.name='fee'/>",
                 "<edge source='a' target='b'><data key='d'>3</data></edge>"),
         "+ a b =0.25", WITH("--columns cost=fee")},
        {GRAPHML("", "<edge source='a' target='b'/>"), NULL, "no such attribute",
         WITH("--columns weight=fee")},
        {GRAPHML("", ""), NULL, "--columns does not apply", WITH("--columns u=1,weight=fee")},
        {"<gexf><graph><edges><edge source='a' target='b'/><edge source='b' target='c' "
         "weight='2.0'/></edges></graph></gexf>\n",
         "+ a b =1; + b c =2", ON},
        {"<gexf><graph><attributes class='edge'><attribute id='0' title='km'/></attributes><edges>"
         "<edge source='a' target='b' weight='7'><attvalues><attvalue for='0' value='1'/>"
         "</attvalues></edge></edges></graph></gexf>\n",
         "+ a b =0.5", WITH("--costs")},
        {"graph [ node [ id 1 weight 9 ] node [ id 2 ] edge [ source 1 target 2 value 0 ]\n"
         "edge [ value 4 source 2 target 1 graphics [ value 5 ] ] ]\n",
         "+ 2 1 =4", ON, .summary = "warning: 1 record was skipped"},
        {"graph { a -- b; b -- c [weight=2.5, color=red] }\n", "+ a b =1; + b c =2.5", ON},
        {"{\"links\": [{\"source\": \"a\", \"target\": \"b\", \"value\": 3, \"weight\": 2}]}\n",
         "+ a b =2", ON},
        {"{\"pairs\": [[\"a\", \"b\", 2.5]]}\n", "+ a b =2.5", ON},
        {"[[\"a\", \"b\", {\"x\": 1, \"weight\": 2}]]\n", "+ a b =2", ON},
        {"[7, \"a\", \"b\", 1]\n", "+ a b =7", WITH("--columns weight=1,u=2,v=3")},
        {"{\"from\": 1, \"to\": 2, \"weight\": \"heavy\"}\n", NULL, "is not a number", ON},
        {"{\"from\": 1, \"to\": 2, \"distance\": 5}\n", NULL, "looks like a cost", ON},
    };

    CHECK_EXAMPLES(examples);
}

static void costs_become_weights(void **state)
{
    static const struct example examples[] = {
        {"rider,driver,km\na,b,0\nc,d,3\n", "+ a b =1; + c d =0.25", WITH("--columns cost=km"),
         .summary = "weighing 1 / (1 + cost)"},
        {"rider,driver,km\na,b,1\n", "+ a b =0.5", WITH("--costs")},
        {"source,target,weight,distance\na,b,9,1\n", "+ a b =0.5", WITH("--costs")},
        {"1 2 0\n3 4 10\n5 6 -1\n", "+ 1 2 =10; + 5 6 =11", WITH("--cost-limit 10"),
         .summary = "weighing 10 - cost\n1 at or above the cost limit"},
        {"a b 1\nc d 5\n", "+ a b =1e+20; + c d =1e+20", WITH("--cost-limit 1e20"),
         .summary = "warning: --cost-limit is so large that costs were rounded by up to 5;"},
        {"a b 1e-12\nc d 0.1\ne f 1e30\n", "+ a b =1000000; + c d =999999.9",
         WITH("--cost-limit 1e6")},
        {"a b 1\na b 3\n", "+ a b =0.5; + a b =0.75", WITH("--costs --repeats sum"),
         .summary = "warning: --repeats sum added the weights"},
        {"+ 1 2 1\n+ 1 3 -1\n", "+ 1 2 =0.5", "needs --cost-limit", WITH("--costs")},
        {"+ 1 2\n", NULL, "has no cost", WITH("--costs")},
        {",a,b\na,0,0\nb,,0\n", "+ a b =1", WITH("--format adjmatrix --costs"),
         .summary = "warning: a 0 in the matrix"},
        {"2 1\n2\n1\n", NULL, "no costs", WITH("--format metis --costs")},
        {"a b c\n", NULL, "--costs does not apply", WITH("--format adjlist --costs")},
        {"a b\n", NULL, "a number above 0", WITH("--cost-limit 0")},
        {"a b\n", NULL, "gives weight twice", WITH("--columns weight=3,cost=4")},
    };

    CHECK_EXAMPLES(examples);
}

static void repeats_are_settled(void **state)
{
    static const struct example examples[] = {
        {"a b 3\nb a 2\n", "+ a b =3; + b a =2", ON},
        {"a b 3\nb a 2\n", "+ a b =3; + b a =3", WITH("--repeats max")},
        {"source,target,goals\na,b,7\nb,a,0\n", "+ a b =1; + b a =2", WITH("--repeats sum"),
         .summary = "weight=number of records"},
        {"+ a b 2\n+ c d\n+ a b\n- b a\n+ a b 5\nx b\n+ b b\n- b b\n+ a b\n+ a b\n+ d c\n",
         "+ a b =2; + c d =1; + a b =3; - b a; + a b =5; x b; + b b =1; - b b; + a b =1; + a b =2; "
         "+ d c =2",
         WITH("--repeats sum")},
        {"+ a b 1e308\n+ a b 1e308\n", "+ a b =1e+308", "does not fit", WITH("--repeats sum")},
        {"+ a b for=5\n", NULL, "needs --repeats last", WITH("--repeats sum")},
        /* Out of order, and with a sum that subtraction would bring to 0. */
        {"u,v,time,weight\n1,2,5,1\n1,2,0,1e300\n1,2,9,0\n3,4,10,2\n3,4,15,2\n",
         "+ 1 2 =1e+300; + 1 2 =1e+300; + 1 2 =1; + 3 4 =2; - 1 2; + 3 4 =4",
         WITH("--repeats sum --window 10"), .summary = "warning: 1 record was skipped"},
        {"u,v,time,weight\n1,2,5,1\n1,2,0,7\n3,4,15,2\n", "+ 1 2 =7; + 1 2 =1; - 1 2; + 3 4 =2",
         WITH("--window 10")},
    };

    CHECK_EXAMPLES(examples);
}

#define RECORDS 3000
#define EDGES 5
#define WINDOW 40

struct contact {
    unsigned edge, time;
    double weight; /* 0 deletes */
};

static struct reader *open_text(struct scratch *scratch, struct text *text,
                                const struct reader_options *options)
{
    struct error error;
    const char *path = scratch_write(scratch, "input", text_get(text));

    text_close(text);
    return check_allocated(reader_open(path, options, &error));
}

/* Straight from the definition. */
static double weigh_anew(const struct contact *contacts, unsigned edge, unsigned now, bool sums)
{
    double total = 0;

    for (const struct contact *each = contacts; each < contacts + RECORDS && each->time <= now;
         each++) {
        if (each->edge != edge || each->time + WINDOW <= now)
            continue;
        if (sums && each->weight > 0)
            total += each->weight;
        else if (each->weight == 0 || each->weight > total)
            total = each->weight;
    }
    return total;
}

static void check_window(const struct contact *contacts, struct reader *reader, bool sums)
{
    double weights[EDGES] = {0};
    struct reader_chunk chunk;
    struct error error;
    size_t steps = 0;

    while (reader_next(reader, &chunk, &error) == READER_READY) {
        for (size_t i = 0, counts = 0; i < chunk.count; i++) {
            const struct matchd_operation *operation = &chunk.operations[i];

            if (operation->kind != MATCHD_COUNT) {
                weights[operation->u.number] =
                    operation->kind == MATCHD_INSERT ? chunk.weights[i] : 0;
                continue;
            }

            unsigned now = (unsigned)strtoul(chunk.times[counts++], NULL, 10);
            for (unsigned edge = 0; edge < EDGES; edge++)
                assert_true(weights[edge] == weigh_anew(contacts, edge, now, sums));
            steps++;
        }
    }
    assert_int_equal(steps, contacts[RECORDS - 1].time - contacts[0].time + 1);
}

static void a_window_holds_just_its_records(void **state)
{
    static struct contact contacts[RECORDS];
    struct random random = {.state = 15};
    struct scratch *scratch = scratch_create();

    for (int sums = 0; sums < 2; sums++) {
        struct reader_options options = {
            .window = "40", .step = "1", .timeline = true, .repeats = sums ? "sum" : "max"};
        struct text text;
        unsigned time = 0;

        text_open(&text);
        fputs("source,target,op,time,weight\n", text.stream);
        for (struct contact *each = contacts; each < contacts + RECORDS; each++) {
            time += random_chance(&random, 1) ? WINDOW : (unsigned)random_below(&random, 2);
            *each = (struct contact){(unsigned)random_below(&random, EDGES), time,
                                     (double)random_below(&random, 30)};
            fprintf(text.stream, "%u,9,%s,%u,%g\n", each->edge, each->weight > 0 ? "add" : "remove",
                    time, each->weight);
        }

        struct reader *reader = open_text(scratch, &text, &options);
        check_window(contacts, reader, sums);
        reader_close(reader);
    }
    scratch_destroy(scratch);
}

static void every_path_gives_the_nearest_double(void **state)
{
    static double expected[RECORDS];
    struct random random = {.state = 4};
    struct scratch *scratch = scratch_create();
    struct reader_chunk chunk;
    struct error error;
    struct text text;
    size_t count = 0;

    text_open(&text);
    for (size_t i = 0; i < RECORDS; i++) {
        char digits[64];

        snprintf(digits, sizeof digits, "%.*f", (int)random_below(&random, 22),
                 0.6 + (double)(random_next(&random) >> random_below(&random, 64)) /
                           (i % 2 == 0 ? 1e9 : 1));
        expected[i] = strtod(digits, NULL);
        fprintf(text.stream, "+ 1 2 %s\n", digits);
    }

    struct reader *reader = open_text(scratch, &text, &(struct reader_options){.weighted = true});
    for (; reader_next(reader, &chunk, &error) == READER_READY; count += chunk.count)
        assert_memory_equal(chunk.weights, expected + count, chunk.count * sizeof *expected);
    assert_int_equal(count, RECORDS);
    reader_close(reader);
    scratch_destroy(scratch);
}

/* The line comes in pieces, one of which ends between a neighbour and its weight. */
static void a_long_metis_line_keeps_its_weights(void **state)
{
    const unsigned leaves = 20000;
    struct scratch *scratch = scratch_create();
    struct text text;

    text_open(&text);
    fprintf(text.stream, "%u %u 1\n", leaves + 1, leaves);
    for (unsigned leaf = 2; leaf <= leaves + 1; leaf++)
        fprintf(text.stream, "%u %u ", leaf, 7 * leaf);
    for (unsigned leaf = 2; leaf <= leaves + 1; leaf++)
        fprintf(text.stream, "\n1 %u", 7 * leaf);

    struct reader *reader =
        open_text(scratch, &text, &(struct reader_options){.format = "metis", .weighted = true});
    struct reader_chunk chunk;
    struct error error;
    size_t count = 0;

    for (; reader_next(reader, &chunk, &error) == READER_READY; count += chunk.count)
        for (size_t i = 0; i < chunk.count; i++)
            assert_true(chunk.weights[i] == 7 * (double)chunk.operations[i].v.number);
    assert_int_equal(count, leaves);
    reader_close(reader);
    scratch_destroy(scratch);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_native_stream_has_a_third_field),
        cmocka_unit_test(a_table_gives_its_column),
        cmocka_unit_test(a_doubt_is_never_silent),
        cmocka_unit_test(graph_formats_give_their_own),
        cmocka_unit_test(documents_give_an_attribute),
        cmocka_unit_test(costs_become_weights),
        cmocka_unit_test(repeats_are_settled),
        cmocka_unit_test(a_window_holds_just_its_records),
        cmocka_unit_test(every_path_gives_the_nearest_double),
        cmocka_unit_test(a_long_metis_line_keeps_its_weights),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
