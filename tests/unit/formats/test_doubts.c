/* Files that could be misread get an error or a warning that names the way out. */
#include "tests/unit/formats/reading.h"

static void unclear_columns_are_refused(void **state)
{
    static const struct example examples[] = {
        {"date,home,away,city\n2024-01-31,ann,bob,Rome\n", NULL,
         ":1: cannot tell which columns hold the vertices; give --columns"},
        {"2024-01-31,ann,bob\n", NULL, ":1: column 1 looks like a time"},
        {"ann,31/01/2024\n", NULL, "looks like a date"},
        {"when,who\n31 Jan 2024,ann\n", NULL, ":2: \"31 Jan 2024\" looks like a date"},
        {"09:30:00 1 2\n", NULL, "looks like a time of day"},
        {"0.5 1 2\n", NULL, "looks like a weight or a time"},
        {"0,ann,bob\n1,bob,cy\n", NULL, "give --columns u=2,v=3"},
        {"1353303380 1 2\n1353303400 3 4\n1353303420 1 4\n", NULL, "looks like a time"},
        {"20240130,1,2\n20240131,3,4\n", NULL, "looks like a time"},
        {"a pp b\nc pp d\ne pp f\n", NULL, "give --columns u=1,v=3"},
        {"ann knows bob\nbob likes cy\n", NULL, "column 3 looks more like a vertex"},
        {"1 -- 2\n", NULL, "\"--\" looks like a sign"},
        {"a -> b\nc -> d\n", NULL, "give --columns u=1,v=3"},
        {"0 1 0 0\n1 0 1 0\n0 1 0 1\n0 0 1 0\n", NULL, "adjacency matrix"},
        {",Ann,Bob,Cy\nAnn,0,1,0\nBob,1,0,1\nCy,0,1,0\n", NULL, "--format adjmatrix"},
        {"Who,Ann,Bob,Cy\nAnn,,x,\nBob,x,,x\nCy,,x,\n", NULL, "adjacency matrix"},
        {"a b c\na 0 1 0\nb 1 0 1\nc 0 1 0\n", NULL, "--format adjmatrix"},
        {",4,5,6\n4,0,1,0\n5,1,0,1\n6,0,1,0\n", NULL, "adjacency matrix"},
        {"add a b\nadd c d\ndel a b\n", NULL, "column 1 looks like operations"},
        {"(1, 2)\n(3, 4)\n", NULL, "the first vertex seems to be several"},
        {"(1, 2) 5\n(3, 4) 6\n", NULL, "the first vertex seems to be several"},
        {"[1, 2,\n3, 4]\n", NULL, "a piece of a list in brackets"},
        {"1 2;\n3 4;\n", NULL, "a number with another separator"},
        {"1 2 up\n1 2 down\n", NULL, "column 3 looks like operations; give --columns u=A,v=B,op=3"},
        {"+,a,b\n-,a,b\n", NULL, "column 1 looks like operations"},
        {"from to\n1 5 6\n2 7 8\n", NULL, "the rows have one field more than the header"},
        {"from,to\nann,\nbob,\n", NULL, "no row has both its vertices"},
    };

    CHECK_EXAMPLES(examples);
}

static void unclear_headers_and_separators_are_refused(void **state)
{
    static const struct example examples[] = {
        {"u,v\na,b\n", NULL, ":1: the row \"u\", \"v\" may be a header or an edge; give --header"},
        {"foo,bar,baz\nann,bob,1\ncy,dee,2\n", NULL, "may be a header or an edge"},
        {"1 2\nsource target\n3 4\n", "+ 1 2", ":2: this looks like a header"},
        {"Friends\nann,bob\nbob,cy\n", NULL,
         ":1: the row that starts \"Friends\" has 1 comma-separated field, but needs 2; see "
         "--separator, --columns and --skip-lines"},
        {"ann bob 0,5\nbob cy 1,5\n", NULL, "give --separator blank or --separator comma"},
        {"Paris Rome\nNew York Rome\n", "+ Paris Rome",
         ":2: this row has 3 fields and the first has 2; put a name with a blank in double quotes"},
        {"New York Rome 1\nParis Bern 2\n", "+ New York", ":2: this row has 3 fields"},
        {"from,to\nann,bob\nLee, A,cy\n", "+ ann bob", ":3: this row has 3 fields and the header"},
        {"from,to\n1.23457E+11,5\n", NULL, ":2: the vertex \"1.23457E+11\" has lost digits"},
        {"9007199254740993.0 5\n", NULL, "has lost digits"},
    };

    CHECK_EXAMPLES(examples);
}

static void other_formats_are_recognized(void **state)
{
    static const struct example examples[] = {
        {"<!DOCTYPE html>\n", NULL, "a web page"},
        {"DL n=2\nformat = edgelist1\ndata:\n1 2\n", NULL, "UCINET DL"},
        {"version https://git-lfs.github.com/spec/v1\noid sha256:0\n", NULL, "Git LFS"},
    };

    CHECK_EXAMPLES(examples);
}

static void a_guess_is_never_silent(void **state)
{
    static const struct example examples[] = {
        {"foo,bar\nann,bob\n", "+ foo bar; + ann bob",
         .summary = "warning: line 1 (\"foo\", \"bar\") was read as an edge; if it is a header, "
                    "give --header yes"},
        {"foo bar\nann bob\nbob cy\n", "+ foo bar; + ann bob; + bob cy",
         .summary = "warning: line 1"},
        {"tag1,tag2,count\n#c,#go,4\njava,#go,2\n", "+ java #go",
         .summary = "1 commented out\nwarning: line 2 was read as a comment"},
        {"#c,#go\n1,2\n", "+ 1 2", .summary = "warning: line 1 was read as a comment"},
        {"1 2 +1\n3 4 +1\n1 2 -1\n", "+ 1 2; + 3 4; + 1 2",
         .summary = "warning: every row was inserted; to apply the operations in column 3"},
        {"+1 2\n+3 4\n-1 2\n", "+ +1 2; + +3 4; + -1 2", .summary = "warning: a leading + or -"},
        {"rider_id,driver_id,from,to\nr1,d1,Soho,Bow\n", "+ Soho Bow",
         .summary = "warning: the vertices may instead be \"rider_id\" and \"driver_id\""},
        {"from,to\nann,bob\nTotal,2\n", "+ ann bob; + Total 2",
         .summary = "warning: line 3 has \"Total\" as a vertex"},
        {"| from | to |\n|:---|---:|\n| ann | bob |\n", "+ ann bob", .summary = "1 drawing a line"},
        {"foo bar\n1 2\n", "+ 1 2",
         .summary = "warning: line 1 (\"foo\", \"bar\") was read as a header"},
        {"student,tutor\nann,bob\n", "+ ann bob", .summary = "warning: line 1"},
        {"2.000;2\n1.001;2\n", "+ <2.000> 2; + <1.001> 2",
         .summary = "warning: vertices like \"2.000\" were read as names"},
        {"from,to\nann,#REF!\n", "+ ann #REF!", .summary = "warning: \"#REF!\" was read as a"},
        {"from,to\nann,NA\n", "+ ann NA", .summary = "warning: \"NA\" was read as a vertex"},
        {"1,2\n3,4\nTotal,6\n", "+ 1 2; + 3 4; + Total 6",
         .summary = "warning: line 3 has \"Total\""},
        {"tutor_id,student_id\n1,2\n", "+ 1 2", .summary = "warning: the same number"},
        {"buyer,seller\n1,2\n", "+ 1 2", .summary = "warning: the same number"},
        {"userId,movieId,rating\n1,1,4.0\n", "+ 1 1", .summary = "warning: the same number"},
        {"1 2 up\n1 2 down\n", "+ 1 2; + 1 2", .summary = "warning: every row was inserted",
         .flags = "--columns u=1,v=2"},
    };

    CHECK_EXAMPLES(examples);
}

static void ordinary_files_draw_no_warning(void **state)
{
    static const struct example examples[] = {
        {"source,target,type\na,b,follow\nc,d,follow\n", "+ a b; + c d"},
        {"from,to,caller_city,callee_city\na,b,Rome,Bern\n", "+ a b"},
        {"player1,player2,player1_team,player2_team\nann,bob,red,blue\n", "+ ann bob"},
        {"10 20 1\n20 40 1\n30 50 2\n40 10 1\n", "+ 10 20; + 20 40; + 30 50; + 40 10"},
        {"#Made by a tool, v1.2\n1,2\n", "+ 1 2"},
        {",0,1,2\n0,5,6,1\n1,6,7,1\n2,7,8,1\n3,8,9,1\n4,9,5,1\n", NULL,
         "cannot tell which columns"},
        {"|from|to|\n|:-|-:|\n|ann|bob|\n", "+ ann bob"},
    };

    CHECK_EXAMPLES(examples);
}

static void wrong_options_are_named(void **state)
{
    static const struct example examples[] = {
        {"", NULL, "--format takes native, seq", .flags = "--format parquet"},
        {"", NULL, "--columns takes u=, v=", .flags = "--columns w=1"},
        {"", NULL, "--columns takes u=, v=", .flags = "--columns 1,2"},
        {"", NULL, "--columns gives u twice", .flags = "--columns u=1,u=2"},
        {"", NULL, "--columns gives no column for v", .flags = "--columns u=1,v="},
        {"", NULL, "--columns counts columns from 1", .flags = "--columns u=0"},
        {"", NULL, "--columns gives u and v the same column", .flags = "--columns u=a,v=a"},
        {"", NULL, "--separator takes", .flags = "--separator :"},
        {"", NULL, "--header takes yes or no", .flags = "--header 1"},
        {"", NULL, "--skip-lines takes", .flags = "--skip-lines -1"},
        {"", NULL, "--encoding takes", .flags = "--encoding runes"},
        {"", NULL, "--date-order takes", .flags = "--date-order ymd"},
        {"", NULL, "--window takes a positive number", .flags = "--window 0"},
        {"", NULL, "--window takes a positive number", .flags = "--window 3w"},
        {"", NULL, "--window takes a positive number", .flags = "--window 1e19d"},
        {"", NULL, "--step needs --timeline", .flags = "--step 5"},
        {"", NULL, "--timeline needs --step or --window", .flags = "--timeline"},
    };

    CHECK_EXAMPLES(examples);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(unclear_columns_are_refused),
        cmocka_unit_test(unclear_headers_and_separators_are_refused),
        cmocka_unit_test(other_formats_are_recognized),
        cmocka_unit_test(a_guess_is_never_silent),
        cmocka_unit_test(ordinary_files_draw_no_warning),
        cmocka_unit_test(wrong_options_are_named),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
