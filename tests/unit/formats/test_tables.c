/* Edge lists as people and their programs write them. */
#include "tests/unit/formats/reading.h"

#define NAMES "+ ann bob; + bob cy"
#define NUMBERS "+ 1 2; + 3 4"

static void the_separator_is_found(void **state)
{
    static const struct example examples[] = {
        {"1 2\n3 4\n", NUMBERS, .summary = "edge list, blank-separated, u=column 1, v=column 2"},
        {"1\t2\n3 4\n", NUMBERS},
        {"  1   2\n\n \t \n3 \t4\n", NUMBERS},
        {"1\t\t2\n3\t\t4\n", NUMBERS},
        {"\t1\t2\n\t3\t4\n", NUMBERS},
        {"1 2\t5\n3 4\t6\n", NUMBERS},
        {"1,2\n3, 4\n", NUMBERS, .summary = "comma"},
        {"1;2;0,5\n3;4;1,5\n", NUMBERS, .summary = "semicolon"},
        {"1|2\n3|4\n", NUMBERS},
        {"1 2 0,5\n3 4 1,5\n", NUMBERS},
        {"sep=;\nann;bob\nbob;cy\n", NAMES},
        {"ann,bob,x;y\nbob,cy,x;z\n", NAMES},
        {"Lee, A;Ray, B\nRay, B;Fox, C\n", "+ <Lee, A> <Ray, B>; + <Ray, B> <Fox, C>"},
        {"New York\tLa Paz\nLa Paz\tRome\n", "+ <New York> <La Paz>; + <La Paz> Rome"},
        {"New York,La Paz\nLa Paz,Rome\n", "+ <New York> <La Paz>; + <La Paz> Rome"},
        {"ann bob {'w': 1, 'c': 2}\nbob cy {'w': 1, 'c': 3}\n", NAMES},
        {"a,1 b,2\n", "+ a,1 b,2", .flags = "--separator blank"},
    };

    CHECK_EXAMPLES(examples);
}

static void quotes_and_comments_are_understood(void **state)
{
    static const struct example examples[] = {
        {"# note\nann#1 bob#2\nann#3 cy\n", "+ ann#1 bob#2; + ann#3 cy"},
        {"% note\n1 2 # note\n# note\n3 4\n", NUMBERS},
        {"1 2\n#5 6\n3 4\n", NUMBERS, .summary = "1 commented out"},
        {"\"New York\" \"#1\"\n\"#1\" Rome\n", "+ <New York> #1; + #1 Rome"},
        {"from,to\n\"Lee, A\",\"a \"\"b\"\"\"\n\"7\" , 5\" disk\n", "+ <Lee, A> <a \"b\">",
         ":3: a double quote is out of place"},
        {"from,to\n\"7\" , \" bob \"\n5\" disk,cy\n", "+ 7 bob; + <5\" disk> cy"},
        {"from,to,note\nann,bob,\"one\n\n# two\n1,2\"\nbob,cy,\n", NAMES},
        {"from\tto\tnote\n\"ann\"\tbob\t\n\"bob\"\t\"cy\"\t\"a\tb\"\n", NAMES},
        {"from,to\nann,bob\n\"bob,cy\ncy,dee\n", "+ ann bob", ":3: a double quote is not closed"},
        {"from,to\nann,bob\n\"b\nb\",cy\n", "+ ann bob",
         ":3: the vertex \"b\\x0ab\" has a control"},
    };

    CHECK_EXAMPLES(examples);
}

static void further_columns_are_not_operations(void **state)
{
    static const struct example examples[] = {
        {"1 2 5\n3 4 -1\n", NUMBERS},
        {"ann bob 0.5 friend\nbob cy 1 rival\n", NAMES},
        {"1 2 {}\n3 4 {'weight': 3}\n", NUMBERS},
        {"1,2,\n3,4,\n,,\n", NUMBERS},
        {"1 2 5\n2 3 7\n3 4 1\n", "+ 1 2; + 2 3; + 3 4"},
        {"x y\ny z\n", "+ x y; + y z"},
    };

    CHECK_EXAMPLES(examples);
}

static void headers_are_not_edges(void **state)
{
    static const struct example examples[] = {
        {"Source,Target\nann,bob\nbob,cy\n", NAMES, .summary = "u=Source (column 1), v=Target"},
        {"FROM TO\nann bob\nbob cy\n", NAMES},
        {"weight; dst ;src\n1;bob;ann\n1;cy;bob\n", NAMES},
        {"Id,Source,Target,Type,Label,Weight\n0,1,2,Undirected,,1.0\n1,3,4,Undirected,,1.0\n",
         NUMBERS},
        {"source_id,source_name,target_id,target_name\n1,a,2,b\n3,c,4,d\n", NUMBERS},
        {"node1,node2\nann,bob\nbob,cy\n", NAMES},
        {"id_1,id_2\n1,2\n3,4\n", NUMBERS},
        {"u v\nann bob\nbob cy\n", NAMES},
        {"t i j\n20 1 2\n40 3 4\n", NUMBERS},
        {"date,student,tutor,weight\n2024-01-31,ann,bob,1\n2024-02-01,bob,cy,2\n", NAMES},
        {"a,b,weight\nann,bob,1\nbob,cy,2\n", NAMES},
        {"# Nodes: 4\n# FromNodeId\tToNodeId\n1\t2\n3\t4\n", NUMBERS, .summary = "u=FromNodeId"},
        {"# time src dst\n9 1 2\n9 3 4\n", NUMBERS},
        {"from,to\n1,2\nfrom,to\n3,4\n", NUMBERS, .summary = "1 repeating the header"},
        {"source,target\n", NULL, .summary = "warning: the input holds no edges"},
        {"", NULL, .summary = "warning: the input holds no edges"},
        {"ann bob\nann bob\nbob cy\n", NAMES, .flags = "--skip-lines 1"},
        {"foo,bar\nann,bob\nbob,cy\n", NAMES, .flags = "--header yes"},
        {"from to\n1 2\n", "+ from to; + 1 2", .flags = "--header no"},
    };

    CHECK_EXAMPLES(examples);
}

static void edges_are_not_headers(void **state)
{
    static const struct example examples[] = {
        {"ann,bob\nbob,cy\n", NAMES},
        {"a b\nc d\n", "+ a b; + c d"},
        {"u v\nv w\n", "+ u v; + v w"},
        {"node1 node2\nnode3 node4\n", "+ node1 node2; + node3 node4"},
        {"user_1 user_2\n", "+ user_1 user_2"},
        {"Team Red,Team Blue\nTeam Blue,Team Tan\n",
         "+ <Team Red> <Team Blue>; + <Team Blue> <Team Tan>"},
        {"ann,bob,n/a\nbob,cy,5\n", NAMES},
        {"0,1\n1,2\n", "+ 0 1; + 1 2"},
        {"ann bob\nbob cy\n1 2\n3 4\n", NAMES "; " NUMBERS,
         .summary = "warning: line 1 has \"ann\""},
    };

    CHECK_EXAMPLES(examples);
}

static void titles_and_empty_rows_are_passed_over(void **state)
{
    static const struct example examples[] = {
        {"Friends\n\nsource,target\nann,bob\nbob,cy\n", NAMES, .summary = "1 above the table"},
        {"Report,,\n,,\nMade:,2024-01-31,\nsrc,dst,w\nann,bob,1\n,,\nbob,cy,2\n", NAMES,
         .summary = "2 above the table"},
        {"Links from Paris to Rome\nsource target\n1 2\n3 4\n", NUMBERS},
        {"My graph\nsource target\nann bob\nbob cy\n", NAMES},
        {"A graph of friends\n1 2\n3 4\n", NUMBERS, .summary = "1 above the table"},
        {"Friends, 2024\nfrom;to\nann;bob\nbob;cy\n", NAMES},
        {"Friends\nplayer1,player2\nann,bob\nbob,cy\n", NAMES},
        {"from,to,w\nann,bob,1\n,dee,1\nbob,cy,2\nTotal,,4\n", NAMES,
         .summary = "2 with an empty vertex"},
        {"from\tto\tw\nann\tbob\t1\n\tdee\t1\nbob\tcy\t\n", NAMES,
         .summary = "1 with an empty vertex"},
        {"from,to\nann\xc2\xa0,bob\n\xef\xbb\xbf"
         "bob,\xc2\xa0"
         "cy\n",
         NAMES},
    };

    CHECK_EXAMPLES(examples);
}

static void data_frames_are_read(void **state)
{
    static const struct example examples[] = {
        {",source,target\n0,ann,bob\n1,bob,cy\n", NAMES},
        {",foo,bar\n0,1,2\n1,3,4\n", NUMBERS, .summary = "warning: line 1"},
        {"Unnamed: 0,winner,loser\n0,ann,bob\n1,bob,cy\n", NAMES},
        {",0,1\n0,1,2\n1,3,4\n", NUMBERS},
        {"0,1\nann,bob\nbob,cy\n", NAMES},
        {"\"from\" \"to\"\n\"1\" \"ann\" \"bob\"\n\"2\" \"bob\" \"cy\"\n", NAMES},
        {"\"\",\"V1\",\"V2\"\n\"1\",1,2\n\"2\",3,4\n", NUMBERS},
        {"from,to\n1.0,2\n3,4.00\n", NUMBERS, .summary = "warning: vertices like \"1.0\""},
        {"1.000000e+00 2.000000e+00\n1e+05 0.0\n", "+ 1 2; + 100000 0", .summary = "warning"},
        {"007 1e5\n1.5 0704.0000\n", "+ <007> <1e5>; + <1.5> <0704.0000>"},
        {"10.0.0.1 1.2.10\n", "+ <10.0.0.1> <1.2.10>"},
    };

    CHECK_EXAMPLES(examples);
}

static void columns_are_taken_by_name_or_number(void **state)
{
    static const struct example examples[] = {
        {"day,home,away,city\n1,ann,bob,x\n2,bob,cy,y\n", NAMES,
         .flags = "--columns u=HOME,v=away"},
        {"day,home,away,city\n1,ann,bob,x\n2,bob,cy,y\n", NAMES, .flags = "--columns u=2,v=3"},
        {"Title\n\nk,foo,bar\nx,ann,bob\ny,bob,cy\n", NAMES, .flags = "--columns v=bar,u=foo"},
        {"n,Home Team,Away Team\nx,ann,bob\ny,bob,cy\n", NAMES,
         .flags = "--columns u=home_team,v=away_team"},
        {"from,to\nsender,receiver\n", "+ sender receiver", .flags = "--header yes"},
        {"# k foo bar\nx ann bob\ny bob cy\n", NAMES, .flags = "--columns u=foo,v=bar"},
        {"2024-01-31 ann\n", "+ <2024-01-31> ann", .flags = "--columns u=1,v=2"},
        {"ann 1\n1 ann\n", "+ Lann R1; + L1 Rann", .flags = "--bipartite"},
        {"k,foo,bar\nx,1,2\n", NULL,
         ":1: --columns names \"baz\", but no header has that column; this row has \"k\", \"foo\"",
         .flags = "--columns u=foo,v=baz"},
        {"foo,bar\n1,2\n", NULL, "gives column 1 two roles", .flags = "--columns u=foo,v=1"},
        {"1 2\n", NULL, ":1: the row that starts \"1\" has 2 blank-separated fields, but needs 5",
         .flags = "--columns u=1,v=5"},
    };

    CHECK_EXAMPLES(examples);
}

static void operations_come_from_a_column(void **state)
{
    static const struct example examples[] = {
        {"+ a b\n- a b\n1 a b\n0 a b\n-1 a b\n+1 a b\n", "+ a b; - a b; + a b; - a b; - a b; + a b",
         .flags = "--columns op=1"},
        {"a,b,up\na,b,Down\na,b,ADD\na,b,remove\na,b,insert\na,b,delete\n",
         "+ a b; - a b; + a b; - a b; + a b; - a b", .flags = "--columns u=1,v=2,op=3 --header no"},
        {"op,src,dst\n1,a,b\n0,a,b\n", "+ a b; - a b", .summary = "op=op (column 1)"},
        {"src,dst,action,time\na,b,remove,9\na,b,add,5\n", "+ a b; - a b"},
        {"src,dst,event\na,b,1\na,b,0\n", "+ a b; + a b",
         .summary = "warning: every row was inserted"},
        {"2.00 CONN 1 2 up\n3.00 CONN 1 2 down\n", "+ 1 2; - 1 2",
         .flags = "--columns time=1,u=3,v=4,op=5", .name = "a.csv"},
        {"a b up\na b maybe\n", "+ a b", ":2: the operation \"maybe\"", .flags = "--columns op=3"},
    };

    CHECK_EXAMPLES(examples);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_separator_is_found),
        cmocka_unit_test(quotes_and_comments_are_understood),
        cmocka_unit_test(further_columns_are_not_operations),
        cmocka_unit_test(headers_are_not_edges),
        cmocka_unit_test(edges_are_not_headers),
        cmocka_unit_test(titles_and_empty_rows_are_passed_over),
        cmocka_unit_test(data_frames_are_read),
        cmocka_unit_test(columns_are_taken_by_name_or_number),
        cmocka_unit_test(operations_come_from_a_column),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
