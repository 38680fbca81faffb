/* "matchctl run" on files: its results, its summary, its output files and its daemon. */
#include "tests/service/cli/user.h"

#define PATH_OF_THREE "printf '+ b c\\n+ a b\\n+ c d\\n' >path; "
#define MANY_QUERIES "seq 100000 | sed 's/.*/+ & x&\\n? &/' >many; "

static void a_self_loop_is_never_a_pair(void **state)
{
    user_sees(*state, "printf '+ 700 700\\n? 700\\n+ 700 8\\n? 700\\n' | matchctl run -q -",
              "700\t\n700\t8\n");
}

static void direction_means_nothing(void **state)
{
    user_sees(*state,
              "printf '+ 1 9\\n+ 2 9\\n+ 9 1\\n- 9 1\\n? 9\\n' | matchctl run -q - --stats stats",
              "9\t2\n");
    user_gets_json(*state, "cat stats", "{'edges':1, 'ignored':1, 'position':5, 'pending':0}");
}

static void a_removed_vertex_takes_its_edges(void **state)
{
    user_gets_json(
        *state, "printf '+ 0 1\\n+ 0 2\\n+ 0 3\\nx 0\\n' | matchctl run -q - --pairs - --stats -",
        "{'vertices':0, 'edges':0, 'pairs':0}");
}

static void large_numbers_stay_apart(void **state)
{
    user_sees(*state, "printf '+ 7 4000000000\\n+ 4294967303 5\\n' >large", "");
    user_gets_json(*state, "matchctl run large --json", "{'vertices':4, 'pairs':2}");
    user_sees(*state, "printf '+ 007 18446744073709551615\\n? 7\\n? 007\\n' | matchctl run -q -",
              "7\t\n007\t18446744073709551615\n");
}

static void a_maximal_matching_can_be_maximized(void **state)
{
    user_is_told(*state, PATH_OF_THREE "matchctl run path", 0, ARGUMENTS("valid and maximal"));
    user_is_told(*state, "matchctl run path --maximize --time-limit 1m", 0,
                 ARGUMENTS("2 pairs", "proven maximum"));
    user_gets_json(*state, "matchctl run path --maximize --json",
                   "{'pairs':2, 'proven':true, 'sound':true}");
}

static void the_summary_goes_to_standard_error(void **state)
{
    user_is_told(*state,
                 "printf 'from,to\\na,b\\nb,a\\nc,c\\nb,c\\n' >g.csv;"
                 "matchctl run g.csv 2>&1 >/dev/full",
                 0,
                 ARGUMENTS("u=from", "3 vertices, 2 edges", "1 pair, verified",
                           "1 insertion of a present edge, 1 self loop", "4 operations",
                           "add --pairs FILE"));
    user_sees(*state, "matchctl run g.csv --pairs /dev/null 2>&1 | sed -n '/--pairs/p'", "");
    user_gets_json(*state, ": >empty; matchctl run empty --json 2>warning",
                   "{'edges':0, 'operations':0}");
}

static void settings_reach_the_session(void **state)
{
    user_gets_json(*state, PATH_OF_THREE "matchctl run path --json",
                   "{'matcher':'lookahead', 'linger_ms':null, 'improve':false, 'phases':1}");
    user_gets_json(*state, "cat path | matchctl run - --json", "{'linger_ms':50}");
    user_gets_json(*state, "matchctl run path --json --matcher paper --max-block 1 --linger 0",
                   "{'matcher':'paper', 'max_block':1, 'linger_ms':0, 'phases':3}");
    user_gets_json(*state, "matchctl run path --json --improve", "{'improve':true}");
}

static void paper_matrix_finds_its_bound(void **state)
{
    user_sees(*state, "printf '# 40 1\\n1 3 9\\n' >g.seq; printf '+ 3 9\\n+ 12 3\\n' >g", "");
    user_gets_json(*state, "matchctl run g --json --matcher paper-matrix", "{'vertex_bound':13}");
    user_gets_json(*state, "matchctl run - --json --matcher paper-matrix <g", "{'edges':2}");
    user_gets_json(*state, "cat g.seq | matchctl run - --json --matcher paper-matrix",
                   "{'edges':1}");
    user_is_told(*state, "matchctl run <(cat g) --matcher paper-matrix", 1,
                 ARGUMENTS("give --vertex-bound"));
    user_gets_json(*state, "cat g | matchctl run - --json --matcher paper-matrix --vertex-bound 20",
                   "{'vertex_bound':20}");
    user_is_told(*state, "echo + 1 65536 >g; matchctl run g --matcher paper-matrix", 1,
                 ARGUMENTS("below 65536", "--matcher paper"));
    user_is_told(*state, "echo + 1 ann >g; matchctl run g --matcher paper-matrix", 1,
                 ARGUMENTS("not \"ann\""));
}

static void json_is_a_line_for_each_answer_and_result(void **state)
{
    user_sees(*state, "printf '? 1\\n+ 1 2\\n? 1\\n' | matchctl run - --json --pairs - >out", "");
    user_gets_json(*state, "sed -n 1p out", "{'vertex':'1', 'mate':null, 'position':1}");
    user_gets_json(*state, "sed -n 2p out", "{'vertex':'1', 'mate':'2', 'position':3}");
    user_gets_json(*state, "sed -n '3y/2/1/;3p' out", "{'pairs':[['1','1']], 'position':3}");
    user_gets_json(*state, "sed 1,3d out", "{'operations':3, 'session':null, 'warnings':[]}");
}

static void the_timeline_follows_the_window(void **state)
{
    user_sees(*state,
              "printf 'a b 0\\nc d 5\\nb c 12\\ne f 31\\n' >contacts;"
              "matchctl run -q contacts --window 10 --timeline line.csv --stats stats",
              "");
    user_sees(*state, "sed -n '1p;$s/.*,\\(.*,\\)/\\1/p' line.csv", "time,edges,pairs\n1,1\n");
    user_gets_json(*state, "cat stats", "{'edges':1, 'phases':1}");
    user_is_told(*state, "matchctl run -q contacts --window 10 --timeline - --step 1", 0,
                 ARGUMENTS("\n3,1,1\n", "\n7,2,2\n", "\n25,0,0\n"));
}

static void check_reads_without_sending(void **state)
{
    user_is_told(*state, "printf '+ a b\\n+ a c\\n- a b\\n? a\\n' >g; matchctl send g --check", 0,
                 ARGUMENTS("2 insertions, 1 deletion, 1 query", "first:    \"a\" -- \"b\"",
                           "Nothing was sent"));
    user_gets_json(*state, "cat g | matchctl run - --check --json --pairs out && ! test -e out",
                   "{'operations':4, 'insertions':2, 'queries':1, 'first_edge':['a','b']}");
    user_is_told(*state, "echo '+ a' >>g; matchctl send g --check", 1, ARGUMENTS("g:5: "));
}

static void bad_input_follows_the_answers_before_it(void **state)
{
    user_is_told(*state, "printf '+ a b\\n? a\\n+ c\\n? b\\n' >g; matchctl run g", 1,
                 ARGUMENTS("a\tb\ng:3: "));
    user_is_told(*state, "matchctl run missing", 1, ARGUMENTS("missing", "No such file"));
    user_is_told(*state, "matchctl run .", 1, ARGUMENTS("directory"));
}

static void a_failed_run_spares_its_output_files(void **state)
{
    user_run(*state, 1, "echo precious >old; matchctl run missing --pairs old --stats new");
    user_run(*state, 1, "printf '+ a b\\n+ c\\n' >g; matchctl run g --pairs old --stats new");
    user_sees(*state, "cat old; ls", "precious\ng\nold\n");
    user_sees(*state, "echo '+ a a' | matchctl run -q - --pairs old; cat old", "");
}

static void the_input_is_never_an_output(void **state)
{
    const char *const *refusal = ARGUMENTS("is the input file");

    user_is_told(*state, "echo '+ a b' >g; ln -s g link; matchctl run g --pairs g", 2, refusal);
    user_is_told(*state, "matchctl run g --stats link", 2, refusal);
    user_is_told(*state, "matchctl run - --pairs g <g", 2, refusal);
    user_is_told(*state, "matchctl run g >>g", 2, refusal);
    user_is_told(*state, "matchctl run g --pairs x --stats x", 2, ARGUMENTS("the same file"));
    user_is_told(*state, "matchctl run g --pairs x --stats ./x", 1, ARGUMENTS("the same file"));
    user_sees(*state, "cat g; ls", "+ a b\ng\nlink\n");
    user_sees(*state, "echo '? c' >>g; matchctl run -q g --pairs /dev/stdout >x; wc -l <x", "2\n");
}

static void write_errors_are_reported(void **state)
{
    const char *const *full = ARGUMENTS("cannot write to", "No space left");

    user_is_told(*state, MANY_QUERIES "matchctl run many >/dev/full", 1, full);
    user_is_told(*state, PATH_OF_THREE "matchctl run path --pairs /dev/full", 1, full);
    user_is_told(*state, "matchctl run path --stats - >/dev/full", 1, full);
    user_is_told(*state, "matchctl --help >/dev/full", 1, full);
    user_is_told(*state, "matchctl run path --pairs - >&-", 1, ARGUMENTS("standard output"));
    user_is_told(*state, "matchctl run path --pairs no/where", 1, ARGUMENTS("no/where"));
    user_is_told(*state, "ulimit -f 1; matchctl run many --pairs out >/dev/null", 1,
                 ARGUMENTS("File too large"));
}

static void a_closed_pipe_ends_it_quietly(void **state)
{
    assert_string_equal(user_run(*state, 141, MANY_QUERIES "matchctl run many | head -1"),
                        "1\tx1\n");
    assert_string_equal(user_run(*state, 141, "trap '' PIPE; matchctl run many | head -1"),
                        "1\tx1\n");
}

static void the_environment_does_not_steer_the_daemon(void **state)
{
    user_sees(*state,
              "printf '+ a b\\n? a\\n' | MATCHD_SERVER=x MATCHD_SESSION=$'\\t' MATCHD_TOKEN=x "
              "LISTEN_FDS=1 STATE_DIRECTORY=$PWD CREDENTIALS_DIRECTORY=$PWD matchctl run -q -; ls",
              "a\tb\n");
}

static void the_daemon_is_sought_beside_matchctl_and_then_on_path(void **state)
{
    user_sees(*state, "mkdir alone; cp \"$BUILD/matchctl\" alone; echo '? a' >g", "");
    user_sees(*state, "alone/matchctl run -q g", "a\t\n");
    user_is_told(*state, "PATH=/nowhere alone/matchctl run g", 1,
                 ARGUMENTS("install it beside matchctl or on PATH"));
    user_is_told(*state,
                 "printf '#!/bin/sh\\necho out of luck >&2\\n' >alone/matchd;"
                 "chmod +x alone/matchd; alone/matchctl run g",
                 1, ARGUMENTS("did not start", "matchd: out of luck"));
    user_is_told(*state, "echo 'exec sleep 60' >>alone/matchd; alone/matchctl run g --timeout 50ms",
                 1, ARGUMENTS("did not start in time"));
}

static void the_example_gives_what_its_comments_say(void **state)
{
    user_sees(*state, "matchctl run -q \"$SOURCE/docs/examples/players.txt\"",
              "ann\tbob\ncy\t\ncy\tdee\nmary jo\tgus\nbob\tlou\nann\t\n");
    user_is_told(*state, "matchctl run \"$SOURCE/docs/examples/players.txt\" --maximize", 0,
                 ARGUMENTS("12 vertices, 14 edges", "6 pairs", "1 pair gained"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        USER_TEST(a_self_loop_is_never_a_pair),
        USER_TEST(direction_means_nothing),
        USER_TEST(a_removed_vertex_takes_its_edges),
        USER_TEST(large_numbers_stay_apart),
        USER_TEST(a_maximal_matching_can_be_maximized),
        USER_TEST(the_summary_goes_to_standard_error),
        USER_TEST(settings_reach_the_session),
        USER_TEST(paper_matrix_finds_its_bound),
        USER_TEST(json_is_a_line_for_each_answer_and_result),
        USER_TEST(the_timeline_follows_the_window),
        USER_TEST(check_reads_without_sending),
        USER_TEST(bad_input_follows_the_answers_before_it),
        USER_TEST(a_failed_run_spares_its_output_files),
        USER_TEST(the_input_is_never_an_output),
        USER_TEST(write_errors_are_reported),
        USER_TEST(a_closed_pipe_ends_it_quietly),
        USER_TEST(the_environment_does_not_steer_the_daemon),
        USER_TEST(the_daemon_is_sought_beside_matchctl_and_then_on_path),
        USER_TEST(the_example_gives_what_its_comments_say),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
