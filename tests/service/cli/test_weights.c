/* Weighted sessions from the command line. */
#include <stdio.h>

#include "tests/service/cli/user.h"

static void a_heavier_edge_wins(void **state)
{
    user_sees(
        *state,
        "matchctl insert a b --weight 2,5 --weighted; matchctl pairs --weights;"
        "matchctl insert b c --weight=7; matchctl insert b c; matchctl pairs;"
        "matchctl edges --weights | sort; matchctl stats | tail -2; matchctl verify | tail -1",
        "a\tb\t2.5\nb\tc\na\tb\t2.5\nb\tc\t7\nweighted\tyes\nweight\t7\nweight\t7\n");
    user_gets_json(*state, "matchctl pairs --weights --json", "{'pairs':[['b','c',7]]}");
    user_gets_json(*state, "matchctl pairs --json", "{'pairs':[['b','c']]}");
    user_is_told(*state, "matchctl pairs --dot --weights | dot -Tsvg", 0, ARGUMENTS(">2.5<"));
}

static void workers_and_watchers_see_weights_on_request(void **state)
{
    user_sees(*state,
              "printf '+ a b 1.5\\n+ c d 2\\n+ e f 3\\n+ g h 4\\n+ i j 5\\n' | matchctl send -q "
              "--weighted -;"
              "matchctl reserve | cut -f 2-; matchctl reserve --weights | cut -f 2-;"
              "matchctl reserve --weights --json | grep -o '\"pair\".*'; matchctl take;"
              "matchctl take --weights",
              "a\tb\nc\td\t2\n\"pair\":[\"e\",\"f\"],\"weight\":3}]}\ng\th\ni\tj\t5\n");
    user_sees(*state,
              "set +o pipefail; matchctl watch | head -1; matchctl watch --weights | head -1;"
              "matchctl watch --weights --json | head -1 | grep -o 'joined[^]]*'",
              "+\ta\tb\n+\ta\tb\t1.5\njoined\":[[\"a\",\"b\",1.5\n");
}

static void weights_need_a_weighted_session(void **state)
{
    const char *const *commands =
        ARGUMENTS("matchctl insert a b --weight 2", "matchctl take --weights",
                  "echo '+ a b 2' | matchctl send -", "echo '+ a b 2' | matchctl shell",
                  "echo 'a b' | matchctl send - --repeats sum");

    for (size_t i = 0; commands[i] != NULL; i++)
        user_is_told(*state, commands[i], 1, ARGUMENTS("--weighted"));
    user_sees(*state, "matchctl sessions; matchctl insert c d", "");
    for (size_t i = 0; commands[i] != NULL; i++)
        user_is_told(*state, commands[i], 1, ARGUMENTS("--weighted"));
    user_sees(*state, "matchctl pairs; ! matchctl stats | grep weight", "c\td\n");
    user_is_told(*state, "matchctl insert a b --weight 0", 2, ARGUMENTS("above 0"));
    user_is_told(*state, "matchctl insert a b --weight 1,800", 2, ARGUMENTS("1800 or 1.800"));
    user_is_told(*state, "matchctl run g --columns weight=3", 2, ARGUMENTS("add --weighted"));
    user_is_told(*state, "matchctl run g --weights", 2, ARGUMENTS("--pairs FILE"));
}

static void a_weighted_session_needs_no_second_word(void **state)
{
    user_sees(
        *state,
        "matchctl join a --weighted; printf '+ a b 2\\n? a\\n+ a b\\n+ c d\\n+ e f 3 for=1h\\n' |"
        "matchctl send -q -; printf '+ g h 4\\ninsert i j --weight 5\\ninsert k l 6\\n"
        "edges --weights\\n' | matchctl shell | cut -f 3 | sort | xargs",
        "a\tb\n1 2 3 4 5 6\n");
    user_is_told(*state, "echo 'a,b,9' | matchctl send -", 1,
                 ARGUMENTS("is weighted; give --weighted"));
    user_is_told(*state, "echo '+ a b -1' | matchctl shell", 1, ARGUMENTS("above 0"));
}

static void a_resumed_send_keeps_its_sums(void **state)
{
    user_sees(
        *state,
        "printf 'a b 1\\na b 2\\n' >g; matchctl send -q g --weighted --repeats sum --producer p;"
        "echo 'b a 4' >>g; matchctl send -q g --repeats sum --producer p; matchctl edges --weights",
        "a\tb\t7\n");
    user_is_told(*state, "matchctl send g --repeats max --producer p", 1,
                 ARGUMENTS("begins differently"));
}

static void what_is_written_reads_back(void **state)
{
    user_sees(
        *state,
        "printf '+ a b 0.1\\n+ \"c d\" e 1e-300\\n+ 1 2 1.7976931348623157e+308\\n"
        "+ f g 0.30000000000000004\\n+ h i 12\\n' >g; run() { matchctl run -q --weighted --weights "
        "\"$@\"; };"
        "run g --pairs expected; for f in tsv csv json graphml dot; do "
        "run g --pairs out --pairs-format $f && run out --pairs - | diff expected - || exit; done;"
        "cut -f 3 expected | LC_ALL=C sort | xargs",
        "0.1 0.30000000000000004 1.7976931348623157e+308 12 1e-300\n");
}

static void the_summary_gives_the_weight(void **state)
{
    user_is_told(*state, "printf '+ a b 3\\n+ x y 0\\n' | matchctl run - --weighted", 0,
                 ARGUMENTS("weight:   3\n", "1 with a weight of 0 or less", "warning: 1 record"));
    user_gets_json(*state, "echo '+ a b 1234567.25' | matchctl run - --weighted --json",
                   "{'weight':1234567.25}");
    user_gets_json(*state,
                   "printf '+ a b 1e308\\n+ c d 1e308\\n' | matchctl run - --weighted --json",
                   "{'weight':'inf'}");
}

/* Only swapping the whole path gains any weight, and it is longer than a phase looks. */
static void maximize_gives_the_weight_gained(void **state)
{
    user_is_told(*state,
                 "printf '+ %s %s 100\\n' {1..80} >path; echo ! >>path;"
                 "printf '+ %s %s 99\\n' {0..81} >>path;"
                 "matchctl run path --weighted --maximize",
                 0, ARGUMENTS("weight:   4,059\n", "weight 59 gained, proven maximum"));
    user_gets_json(*state, "matchctl send -q path --weighted; matchctl maximize --json",
                   "{'pairs':41, 'weight':4059, 'weight_gained':59, 'proven':true}");
    user_sees(*state,
              "printf 'rider,driver,km\\nr,d,0\\nr,e,2\\ns,d,2\\ns,e,9\\n' | matchctl run -q - "
              "--weighted "
              "--cost-limit 100 --maximize --pairs - --weights | cut -f 3",
              "98\n98\n");
}

/* The optima are LEMON's. */
static void public_graphs_reach_their_optima(void **state)
{
    static const char *const graphs[][2] = {
        {"formats/got-network.graphml", "{'weight':887, 'proven':true}"},
        {"formats/miserables.json", "{'weight':154, 'proven':true}"},
        {"out.opsahl-ucsocial --repeats sum", "{'weight':7867, 'proven':true}"},
        {"results.csv --columns u=home_team,v=away_team --repeats sum",
         "{'weight':4253, 'proven':true}"},
    };
    char script[1024];

    for (size_t i = 0; i < sizeof graphs / sizeof *graphs; i++) {
        snprintf(script, sizeof script, "matchctl run --weighted --maximize --json '%s'/%s",
                 check_data_folder(), graphs[i][0]);
        user_gets_json(*state, script, graphs[i][1]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        DAEMON_TEST(a_heavier_edge_wins),
        DAEMON_TEST(workers_and_watchers_see_weights_on_request),
        DAEMON_TEST(weights_need_a_weighted_session),
        DAEMON_TEST(a_weighted_session_needs_no_second_word),
        DAEMON_TEST(a_resumed_send_keeps_its_sums),
        USER_TEST(what_is_written_reads_back),
        USER_TEST(the_summary_gives_the_weight),
        DAEMON_TEST(maximize_gives_the_weight_gained),
        USER_TEST(public_graphs_reach_their_optima),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
