/* --pairs-format and --plot, read back by other programs. */
#include "tests/service/cli/user.h"

#define READ_BACK "python3 $SOURCE/tests/service/cli/read_back.py "
#define FORMATS "csv json graphml dot"

static void insert_awkward_names(struct user *user)
{
    scratch_write(user->scratch, "names",
                  "=1+1\t@SUM(A1)\n"
                  "+31 20\t-5\n"
                  "007\t7\n"
                  "9007199254740993\t18446744073709551615\n"
                  "1e5\t1.50\n"
                  "MARCH1\t2020-01-02\n"
                  "true\t'quoted\n"
                  "a,b;c\tsay \"hi\"\n"
                  "<b>&amp;</b>\t]]>\n"
                  "ends\\\t\\N\\n\\\"\n"
                  "%1\t50%\n"
                  "zoë\t＝東京\n"
                  " =2\tnode\n");
    user_sees(user,
              "while IFS=$'\\t' read -r u v; do matchctl insert -- \"$u\" \"$v\"; done <names;"
              "matchctl pairs >expected; wc -l <expected",
              "13\n");
}

static void every_format_gives_the_names_back(void **state)
{
    insert_awkward_names(*state);
    user_sees(*state,
              "for f in " FORMATS "; do matchctl pairs --pairs-format $f >out && " READ_BACK
              "$f out | diff expected - || exit; done;"
              "matchctl pairs --pairs-format tsv | diff expected -",
              "");
}

static void a_spreadsheet_keeps_the_names(void **state)
{
    if (user_run(*state, 0, "command -v ssconvert || true")[0] == '\0') {
        print_message("Gnumeric's ssconvert is not installed\n");
        skip();
    }
    insert_awkward_names(*state);
    user_sees(*state,
              "matchctl pairs --pairs-format csv >out.csv && ssconvert --recalc "
              "-O $'separator=\"\\t\" quoting-mode=never eol=unix' out.csv sheet.txt 2>log &&"
              "tail -n +2 sheet.txt | diff expected -",
              "");
}

static void csv_marks_just_the_names_at_risk(void **state)
{
    user_sees(*state,
              "printf '+ ann 99999999999\\n+ =A1 100000000000\\n+ Sept-2 Marcus2\\n+ é 07\\n"
              "+ FALSE May\\n' | matchctl run -q - --pairs - --pairs-format csv |"
              "tr , '\\n' | LC_ALL=C sort | xargs -d '\\n'",
              "\"'07\" \"'100000000000\" \"'=A1\" \"'FALSE\" \"'Sept-2\" \"99999999999\" "
              "\"Marcus2\" \"May\" \"ann\" \"é\" target \xef\xbb\xbfsource\n");
}

static void graphml_stays_well_formed_with_noncharacters(void **state)
{
    user_sees(*state,
              "printf '+ a\\uffff\\ufffeb c\\n' | matchctl run -q - --pairs out --pairs-format "
              "graphml && " READ_BACK "graphml out | tr '\\t' '\\n' | sort",
              "a\\uFFFF\\uFFFEb\nc\n");
}

static void no_pairs_and_many_make_whole_documents(void **state)
{
    user_sees(*state,
              "echo '+ a a' >none; seq 1200 | paste -d ' ' - - | sed 's/^/+ /' >many;"
              "for f in " FORMATS "; do for g in none many; do "
              "matchctl run -q $g --pairs out --pairs-format $f && " READ_BACK
              "$f out | wc -l || exit; done; done | xargs",
              "0 600 0 600 0 600 0 600\n");
}

static void send_and_take_write_them_too(void **state)
{
    user_sees(*state,
              "echo '+ 007 b' | matchctl send -q - --pairs sent --pairs-format graphml &&"
              "matchctl take --pairs-format graphml | diff sent - && grep -c '\"007\"' sent",
              "2\n");
}

static void json_output_mixes_with_nothing(void **state)
{
    const char *const *results =
        ARGUMENTS("--timeline /dev/stdout", "--timeline /dev/fd/1", "--timeline /dev/fd/3 3>&1",
                  "--timeline out >out", "--plot -", "--pairs - --pairs-format csv");

    user_sees(*state, "printf 'a b 1\\nb c 5\\n' >g", "");
    for (; *results != NULL; results++)
        check_contains(user_run(*state, 2, "matchctl run g --json --window 2 %s", *results),
                       "would mix with the output of --json");
    user_sees(*state, "matchctl run g --json --window 2 --timeline /dev/null >/dev/null", "");
    user_gets_json(*state, "matchctl run g --json --window 2 --timeline t --plot p", "{'pairs':1}");
}

static void the_plot_draws_the_timeline(void **state)
{
    /* The last step is half as long as the others. */
    user_sees(*state,
              "printf 'a b 0\\nb c 10\\nc d 20\\ne f 25\\n' >g; matchctl run -q g --columns "
              "u=1,v=2,time=3 --step 10 --timeline - --plot p && " READ_BACK "svg p",
              "time,edges,pairs\n0,1,1\n10,2,1\n20,3,2\n25,4,3\n"
              "Edges\t0\t1\t2\t3\t4\t0\t10\t20\t25\tPairs\t0\t1\t2\t3\t0\t10\t20\t25\n"
              "100.0,179.0\t404.0,134.0\t708.0,89.0\t860.0,44.0\n"
              "100.0,408.0\t404.0,408.0\t708.0,348.0\t860.0,288.0\n");
}

static void a_long_plot_stays_small_and_keeps_its_peak(void **state)
{
    user_sees(
        *state,
        "printf 'a b 0\\nc d 50001\\ne f 50001\\na b 99999\\n' >g; matchctl run -q g "
        "--columns u=1,v=2,time=3 --window 1 --plot p && (($(wc -c <p) < 100000)) && " READ_BACK
        "svg p | sed -n 2p | tr '\\t' '\\n' | grep ',44.0$'",
        "480.0,44.0\n");
}

static void wrong_usage_is_named(void **state)
{
    static const char *const cases[][2] = {
        {"pairs --pairs-format xlsx", "expected tsv, csv, json, graphml or dot"},
        {"pairs --pairs-format csv --json", "not both"},
        {"pairs --pairs-format dot --dot", "not both"},
        {"run g --pairs-format csv", "needs --pairs"},
        {"run g --plot p", "--plot needs --step or --window"},
        {"run g --window 1 --plot p --timeline p", "the same file"},
        {"send g --window 1 --plot p --producer me", "cannot be resumed"},
        {"stats --server http://127.0.0.1:1", "is a URL"},
    };

    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        check_contains(user_run(*state, 2, "matchctl %s", cases[i][0]), cases[i][1]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        DAEMON_TEST(every_format_gives_the_names_back),
        DAEMON_TEST(a_spreadsheet_keeps_the_names),
        USER_TEST(csv_marks_just_the_names_at_risk),
        USER_TEST(graphml_stays_well_formed_with_noncharacters),
        USER_TEST(no_pairs_and_many_make_whole_documents),
        DAEMON_TEST(send_and_take_write_them_too),
        USER_TEST(json_output_mixes_with_nothing),
        USER_TEST(the_plot_draws_the_timeline),
        USER_TEST(a_long_plot_stays_small_and_keeps_its_peak),
        USER_TEST(wrong_usage_is_named),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
