/* The commands of front ends and workers, and the walk-through that shows them. */
#include "tests/service/cli/user.h"

/* Ids differ from run to run. */
#define WITHOUT_IDS " | sed -E 's/[0-9]{12,}/ID/g'"
#define THREE_PAIRS "printf '+ a b\\n+ c d\\n+ e f\\n' | matchctl send -q -"

static void vertices_join_and_have_a_state(void **state)
{
    user_sees(*state, "matchctl join ann bob cy --roster && matchctl insert ann bob", "");
    user_sees(*state, "matchctl insert cy dee && matchctl status ann cy dee",
              "ann\tpaired\tbob\ncy\tfree\t\ndee\tabsent\t\n");
    user_sees(*state, "matchctl free", "cy\n");
    user_gets_json(*state, "matchctl free --json", "{'position':5, 'free':['cy']}");
    user_gets_json(*state,
                   "matchctl reserve >/dev/null && matchctl status --json ann 7 | sed -E "
                   "'s/,\"position\":[0-9]+//g'",
                   "[{'vertex':'ann', 'state':'reserved', 'mate':'bob'},"
                   " {'vertex':'7', 'state':'absent', 'mate':null}]");
    user_gets_json(
        *state, "matchctl stats --json",
        "{'vertices':3, 'roster':true, 'reserved':1, 'ignored':1, 'ignored_unjoined':1}");
    user_sees(*state, "matchctl stats | cut -f1 | sed -n '19,20p'", "durable\nroster\n");
    user_is_told(*state, "matchctl --session new join ann ''", 1, ARGUMENTS("empty"));
    user_sees(*state, "matchctl sessions", "default\n");
}

static void reservations_are_confirmed_released_or_declined(void **state)
{
    user_sees(*state, THREE_PAIRS " && matchctl reserve --count 5 | tee held" WITHOUT_IDS,
              "ID\ta\tb\nID\tc\td\nID\te\tf\n");
    user_sees(*state, "matchctl reserve && matchctl take --wait 10ms", "");
    user_sees(*state,
              "set -- $(cut -f1 held); matchctl confirm $1 && matchctl confirm $1 &&"
              "matchctl release $2 && matchctl release $3 --decline && matchctl edges",
              "c\td\n");
    user_sees(*state, "matchctl take --count 5", "c\td\n");
    user_is_told(*state,
                 "matchctl --session full insert y z; matchctl --session full take >/dev/full", 1,
                 ARGUMENTS("could not be written:\ny\tz\n", "No space left"));
    user_is_told(*state, "matchctl join ann for=5m", 1, ARGUMENTS("--for TIME"));
    user_gets_json(*state, "matchctl take --json", "{'pairs':[]}");
    user_gets_json(*state, "matchctl reserve --json", "{'reservations':[]}");
}

static void each_reservation_that_fails_is_named_with_its_cause(void **state)
{
    user_sees(*state,
              "matchctl insert a b && matchctl reserve --lease 1ms >held &&"
              "matchctl reserve --wait 20 >>held && matchctl remove a &&"
              "matchctl insert c d && matchctl reserve >>held",
              "");
    assert_string_equal(
        user_run(*state, 1, "matchctl confirm $(cut -f1 held) 7 2>&1 >/dev/full" WITHOUT_IDS),
        "matchctl: reservation ID lapsed: its lease ran out\n"
        "matchctl: reservation ID is broken: its edge is gone, by a deletion or a removal\n"
        "matchctl: reservation 7 is unknown: this session never gave it out, or has forgotten "
        "it\n");
    assert_string_equal(
        user_run(*state, 1, "matchctl release --json $(cut -f1 held) 2>/dev/null" WITHOUT_IDS),
        "[{\"id\":ID,\"ending\":\"lapsed\"},{\"id\":ID,\"ending\":\"broken\"},"
        "{\"id\":ID,\"ending\":\"confirmed\"}]\n");
}

static void names_stay_text_in_json(void **state)
{
    user_sees(*state, "matchctl insert 'a\"]' '%s\\' && matchctl insert 1 2 && matchctl insert 3 4",
              "");
    user_gets_json(
        *state, "matchctl reserve --count 2 --json | sed -E 's/[0-9]{12,}/0/g'",
        "{'reservations':[{'id':0, 'pair':['a\\']', '%s\\\\']}, {'id':0, 'pair':['1', '2']}]}");
    user_gets_json(*state, "matchctl take --json", "{'pairs':[['3', '4']]}");
}

static void workers_may_start_first_and_never_share_a_pair(void **state)
{
    struct job workers =
        user_start(*state, "for i in 1 2; do matchctl take --roster --wait 20 & done | sort");

    user_sees(*state,
              "until matchctl sessions | grep -q .; do :; done;"
              "printf '@ a\\n@ b\\n@ c\\n@ d\\n+ a b\\n+ c d\\n' | matchctl send -q - --roster",
              "");
    assert_string_equal(user_finish(*state, &workers, 0), "a\tb\nc\td\n");
}

static void lifetimes_come_from_options_and_the_stream(void **state)
{
    user_sees(
        *state,
        "matchctl join a b --for 1ms && matchctl insert c d --for 0.001 &&"
        "printf '@ e for=1ms\\n+ f g for=1ms\\n@ h for=1h\\n@ i\\n' | matchctl send -q - &&"
        "printf 'insert j k --for 1ms\\n+ l m for=1ms\\njoin n --for=1ms\\n' | matchctl shell &&"
        "until matchctl flush && matchctl stats | grep -x $'vertices\\t2' >/dev/null; do :; done;"
        "matchctl free | sort",
        "h\ni\n");
    user_gets_json(*state, "matchctl stats --json", "{'expired_edges':4, 'expired_vertices':4}");
}

static void run_takes_joins_and_a_roster(void **state)
{
    user_is_told(*state, "printf '@ a\\n@ b\\n+ a c\\n+ a b\\n? a\\n' >g; matchctl run g --roster",
                 0, ARGUMENTS("a\tb\n", "1 insertion with an end that has not joined"));
    user_gets_json(*state, "matchctl run g --roster --json | tail -1",
                   "{'ignored_in_input':{'unjoined':1}}");
    user_gets_json(*state, "matchctl run g --check --json", "{'joins':2, 'insertions':2}");
    user_is_told(*state, "matchctl run g --matcher paper", 1, ARGUMENTS("paper"));
    user_is_told(*state, "matchctl run g --vertex-bound 5", 1,
                 ARGUMENTS("g:1: the vertex must be a number below"));
}

static void the_shell_takes_arguments_and_options(void **state)
{
    user_sees(
        *state,
        "printf '%s\\n' 'join \"a \"\"b\" c -- -d' '@ e' 'insert \"a \"\"b\" c' 'insert -d e' "
        "'reserve --lease 1h' 'status c -- -d' 'take --count 2' free"
        " | matchctl shell --roster" WITHOUT_IDS,
        "ID\ta \"b\tc\nc\treserved\ta \"b\n-d\tpaired\te\n-d\te\n");
    user_sees(*state,
              "matchctl drop && " THREE_PAIRS
              " && matchctl reserve --count 2 | cut -f1 | paste -d' ' "
              "<(echo confirm; echo release --decline) - | matchctl shell && matchctl take",
              "e\tf\n");
    user_is_told(*state, "echo confirm 7 | matchctl shell", 1,
                 ARGUMENTS("stdin:1: reservation 7 is unknown"));
    user_is_told(*state, "echo confirm x | matchctl shell", 1,
                 ARGUMENTS("the id of a reservation"));
    user_is_told(*state, "echo take --session s | matchctl shell", 1,
                 ARGUMENTS("when you start the shell"));
    user_is_told(*state, "echo free a | matchctl shell", 1, ARGUMENTS("free takes none"));
    user_is_told(*state, "printf 'join a\\0b' | matchctl shell", 1, ARGUMENTS("NUL"));
}

/* In each example that starts with "$", those lines are typed and the others must appear. */
static void the_walkthrough_works_as_written(void **state)
{
    user_sees(*state,
              "ln -s \"$SOURCE/docs\" docs;"
              "awk '/^    [$>] / { on = 1; print substr($0, 7) >\"typed\"; next }"
              "     !/^    / { on = 0 } on { print substr($0, 5) }' docs/walkthrough.md >shown;"
              "test -s typed && diff -b <(cat shown" WITHOUT_IDS ") <(bash typed 2>&1" WITHOUT_IDS
              ")",
              "");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        DAEMON_TEST(vertices_join_and_have_a_state),
        DAEMON_TEST(reservations_are_confirmed_released_or_declined),
        DAEMON_TEST(each_reservation_that_fails_is_named_with_its_cause),
        DAEMON_TEST(names_stay_text_in_json),
        DAEMON_TEST(workers_may_start_first_and_never_share_a_pair),
        DAEMON_TEST(lifetimes_come_from_options_and_the_stream),
        USER_TEST(run_takes_joins_and_a_roster),
        DAEMON_TEST(the_shell_takes_arguments_and_options),
        DAEMON_TEST(the_walkthrough_works_as_written),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
