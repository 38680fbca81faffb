/* A table that fails a check is refused, and the option that the message names then reads it. */
#include <string.h>

#include "tests/unit/formats/reading.h"

#define FIRST_AND_THIRD "--columns u=1,v=3"
#define SECOND_AND_THIRD "--columns u=2,v=3"
#define LISTS "--format adjlist"
#define MATRIX "--format adjmatrix"
#define INDEX "--format edge-index"

struct question {
    const char *text, *option, *operations;
};

static void check_questions(const struct question *questions, size_t count)
{
    for (const struct question *each = questions; each < questions + count; each++) {
        struct example settled = {each->text, each->operations, .flags = each->option};
        struct reading reading;

        reading_of(&reading, "input", each->text, strlen(each->text), NULL);
        if (strstr(reading.error.message, each->option) == NULL)
            fail_msg("%s\nwas not refused with %s: %s", each->text, each->option,
                     reading.error.message);
        reading_close(&reading);
        check_examples(&settled, 1);
    }
}

#define CHECK_QUESTIONS(all) check_questions(all, sizeof(all) / sizeof *(all))

static void the_third_column_may_be_a_vertex(void **state)
{
    static const struct question questions[] = {
        {"ash\tshades\tfern\nelm\tshades\tmoth\n", FIRST_AND_THIRD, "+ ash fern; + elm moth"},
        {"ann 5 bob\ncy 3 dee\n", FIRST_AND_THIRD, "+ ann bob; + cy dee"},
        {"1,ann,2,bob\n3,cy,4,dee\n", FIRST_AND_THIRD, "+ 1 2; + 3 4"},
        {"501 is 702\n803 has 604\n905 is 506\n", FIRST_AND_THIRD,
         "+ 501 702; + 803 604; + 905 506"},
        {"1 pp 2\n3 pp 4\n5 pd 6\n", FIRST_AND_THIRD, "+ 1 2; + 3 4; + 5 6"},
        {"1 1 2\n1 2 1\n1 1 2\n2 2 1\n2 1 2\n2 2 1\n4 1 2\n4 2 1\n5 1 2\n5 2 1\n", SECOND_AND_THIRD,
         "+ 1 2; + 2 1; + 1 2; + 2 1; + 1 2; + 2 1; + 1 2; + 2 1; + 1 2; + 2 1"},
        {"e 1 2\ne 2 3\n", SECOND_AND_THIRD, "+ 1 2; + 2 3"},
        {"e1,1,2\ne2,2,3\ne3,3,4\n", SECOND_AND_THIRD, "+ 1 2; + 2 3; + 3 4"},
        {"1700000000 ann bob\n1700000050 cy dee\n", SECOND_AND_THIRD, "+ ann bob; + cy dee"},
        {"20 1 2\n20 3 4\n40 1 2\n60 2 3\n", SECOND_AND_THIRD, "+ 1 2; + 3 4; + 1 2; + 2 3"},
        {"140 172 108\n160 115 163\n180 160 148\n220 101 102\n", SECOND_AND_THIRD,
         "+ 172 108; + 115 163; + 160 148; + 101 102"},
        {"3 71 72 A\n4 72 73 A\n4 71 73 B\n9 73 71 A\n", SECOND_AND_THIRD,
         "+ 71 72; + 72 73; + 71 73; + 73 71"},
        {"0,1,2\n1,1,3\n2,2,3\n3,3,4\n4,4,5\n", SECOND_AND_THIRD,
         "+ 1 2; + 1 3; + 2 3; + 3 4; + 4 5"},
    };

    CHECK_QUESTIONS(questions);
}

static void a_row_may_be_several_edges_or_none(void **state)
{
    static const struct question questions[] = {
        {"1 2\n3 4 5\n", LISTS, "+ 1 2; + 3 4; + 3 5"},
        {"1 2 3\n2 3\n3\n", LISTS, "+ 1 2; + 1 3; + 2 3"},
        {"a;b;c\nd;e;\n", LISTS, "+ a b; + a c; + d e"},
        {"ann,bob,cy\nbob,cy,dee\n", LISTS, "+ ann bob; + ann cy; + bob cy; + bob dee"},
        {"node,neighbours\n1,2,3\n2,4\n", LISTS, "+ 1 2; + 1 3; + 2 4"},
        {"student,tutors\nann,\"kay, lou\"\nbob,max\n", LISTS, "+ ann kay; + ann lou; + bob max"},
        {"node,neighbors\n1,\"[2, 3]\"\n2,[4]\n", LISTS, "+ 1 2; + 1 3; + 2 4"},
        {"1\t2,3\n4\t5,6\n", LISTS, "+ 1 2; + 1 3; + 4 5; + 4 6"},
        {"a pp b c\nd pd e\n", "--format sif", "+ a b; + a c; + d e"},
        {"0 1 1 2\n1 0 2 1\n", INDEX, "+ 0 1; + 1 0; + 1 2; + 2 1"},
        {"a,a,b,c,d\nb,c,c,d,e\n", INDEX, "+ a b; + a c; + b c; + c d; + d e"},
        {"0 1 0\n0 0 1\n0 0 0\n", MATRIX, "+ 1 2; + 2 3"},
        {",cook,clean\nann,1,0\nbob,0,1\ncy,0,1\n", MATRIX, "+ ann cook; + bob clean; + cy clean"},
        {"4 2\n1 2\n3 4\n", "--skip-lines 1", "+ 1 2; + 3 4"},
        {"4 2\n1 2 7\n3 4 9\n", "--skip-lines 1", "+ 1 2; + 3 4"},
        {"Tutor,Pupil\nann,bob\ncy,dee\n", "--header yes", "+ ann bob; + cy dee"},
        {"Geber Nehmer\nann bob\ncy dee\n", "--header yes", "+ ann bob; + cy dee"},
        {"geber,nehmer\nAnn,Bob\nCy,Dee\n", "--header yes", "+ Ann Bob; + Cy Dee"},
        {"Geber,Nehmer\nG1,N1\nG2,N2\n", "--header yes", "+ G1 N1; + G2 N2"},
    };

    CHECK_QUESTIONS(questions);
}

static void ordinary_tables_need_no_option(void **state)
{
    static const struct example examples[] = {
        {"102 1 5\n101 2 3\n101 1 4\n103 3 2\n", "+ 102 1; + 101 2; + 101 1; + 103 3"},
        {"1 2 5\n2 3 7\n3 4 1\n4 5 3\n5 1 2\n", "+ 1 2; + 2 3; + 3 4; + 4 5; + 5 1"},
        {"1 101 80\n2 102 130\n3 103 95\n", "+ 1 101; + 2 102; + 3 103"},
        {"ann 17 4\nbob 23 5\nann 23 1\n", "+ ann 17; + bob 23; + ann 23"},
        {"1 Alien 5\n2 Alien 3\n3 Brazil 4\n", "+ 1 Alien; + 2 Alien; + 3 Brazil"},
        {"1 2 1 900\n3 4 1 901\n", "+ 1 2; + 3 4"},
        {"ann bob friend\ncy dee friend\n", "+ ann bob; + cy dee"},
        {"ann bob 09:00\ncy dee 09:30\n", "+ ann bob; + cy dee"},
        {"ann bob 2\ncy dee\n", "+ ann bob; + cy dee"},
        {"1 2\n3 4 0.5\n", "+ 1 2; + 3 4"},
        {"from,to\nann,\"Lee, A\"\nbob,\"Lee, B\"\n", "+ ann <Lee, A>; + bob <Lee, B>"},
        {"from,address\n12,\"12 Elm St, Bow\"\n", "+ 12 <12 Elm St, Bow>", .flags = "--header yes"},
        {"from,to\n\"5 kg, 8 m, no. 9\",bob\n", "+ <5 kg, 8 m, no. 9> bob"},
        {"subject,predicate,object\nash,shades,fern\n", "+ ash fern"},
        {":START_ID(Cook),:END_ID(Dish)\n1,1\n", "+ L1 R1", .summary = "bipartite"},
        {":START_ID(Cook),:END_ID(Cook)\n1,2\n", "+ 1 2"},
        {"(0, 0) (0, 1) 1.5\n(0, 1) (1, 1) 2\n", "+ <(0, 0)> <(0, 1)>; + <(0, 1)> <(1, 1)>"},
        {"(0, 0),(0, 1)\n(0, 1),(1, 1)\n", "+ <(0, 0)> <(0, 1)>; + <(0, 1)> <(1, 1)>"},
    };

    CHECK_EXAMPLES(examples);
}

static void what_nothing_tells_apart_draws_a_warning(void **state)
{
    static const struct example examples[] = {
        {"101 1 5\n101 2 3\n102 1 4\n103 3 2\n", "+ 101 1; + 101 2; + 102 1; + 103 3",
         .summary = "warning: column 1 was read as a vertex"},
        {"1 10 20\n2 10 90\n3 11 70\n4 12 10\n", "+ 1 10; + 2 10; + 3 11; + 4 12",
         .summary = "warning: column 1 was read as a vertex"},
        {"1 4 7\n1 2 9\n3 8 3\n4 6 2\n", "+ 1 4; + 1 2; + 3 8; + 4 6",
         .summary = "warning: column 1 was read as a vertex"},
        {"1 5 6\n0 7 8\n", "+ 1 5; + 0 7", .summary = "warning: column 1 was read as a vertex"},
        {"1 30 4\n2 40\n", "+ 1 30; + 2 40", .summary = "warning: the rows differ"},
        {"1 pp 2\n3 pd 4\n", "+ 1 pp; + 3 pd", .summary = "warning: column 2 was read as a vertex"},
        {"1 2 3\n1 3\n2 3 1\n", "+ 1 2; + 1 3; + 2 3", .summary = "warning: the rows differ"},
        {"1 2\n2 3 40\n3 4\n", "+ 1 2; + 2 3; + 3 4", .summary = "warning: the rows differ"},
        {"9 2\n1 2\n3 4\n", "+ 9 2; + 1 2; + 3 4", .summary = "warning: line 1 was read as an"},
    };

    CHECK_EXAMPLES(examples);
}

static void frames_and_counts_are_passed_over(void **state)
{
    static const struct example examples[] = {
        {"4\n1 2\n3 4\n", "+ 1 2; + 3 4", .summary = "1 above the table"},
        {"4\n2\n1 2 0\n3 4 1\n", "+ 1 2; + 3 4", .summary = "2 above the table"},
        {"```csv\nfrom,to\n1,2\n```\n", "+ 1 2", .summary = "2 drawing a line"},
        {" u | v\n---+---\n 1 | 2\n(1 row)\n", "+ 1 2"},
        {"+---+---+\n| u | v |\n+---+---+\n| 1 | 2 |\n+---+---+\n1 row in set (0.00 sec)\n",
         "+ 1 2"},
        {"src  dst\n---  ---\nann  bob\n", "+ ann bob"},
    };

    CHECK_EXAMPLES(examples);
}

static void operations_are_not_inserted_unasked(void **state)
{
    static const struct example examples[] = {
        {"from,to,action\na,b,added\na,b,removed\n", NULL, "column 3 looks like operations"},
        {"from,to,action\na,b,added\na,b,removed\n", "+ a b; - a b", .flags = "--columns op=3"},
        {"1 5 6\n1 7 8\n0 5 6\n", NULL, "column 1 looks like operations"},
    };

    CHECK_EXAMPLES(examples);
}

static void times_are_not_taken_in_another_unit(void **state)
{
    static const struct example examples[] = {
        {"a b 44000\nc d 44030\n", "+ a b; + c d", "--window 14 for days", .flags = "--window 14d"},
        {"a b 44000\nc d 44030\n", "+ a b; - a b; + c d", .flags = "--window 14"},
        {"a b 44000.25\nc d 44000.75\n", "+ a b; + c d", "--window 0.25 for",
         .flags = "--window 6h"},
        {"a b 44000\nc d 44030\n", "+ a b; - a b; + c d", .flags = "--window 20s"},
        {"a b 09:00\nc d 09:30:00.5\n", "+ a b; - a b; + c d", .flags = "--window 10m"},
        {"a b 09:00\n", "+ a b; @09:00:00", .flags = "--window 10m --timeline"},
        {"a b 23:50\nc d 00:10\n", "+ a b", "past midnight", .flags = "--window 10m"},
        {"a,b,2024-01-31,09:00\n", NULL, "give --columns time=3",
         .flags = "--window 1h --columns time=4"},
        {"a,b,2024-01-31 09:00 CET\n", NULL, "the zone \"CET\"", .flags = "--window 1h"},
        {"a b 2024-01-31 09:00 CET\n", NULL, "the zone \"CET\"",
         .flags = "--window 1h --columns time=3"},
    };

    CHECK_EXAMPLES(examples);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_third_column_may_be_a_vertex),
        cmocka_unit_test(a_row_may_be_several_edges_or_none),
        cmocka_unit_test(ordinary_tables_need_no_option),
        cmocka_unit_test(what_nothing_tells_apart_draws_a_warning),
        cmocka_unit_test(frames_and_counts_are_passed_over),
        cmocka_unit_test(operations_are_not_inserted_unasked),
        cmocka_unit_test(times_are_not_taken_in_another_unit),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
