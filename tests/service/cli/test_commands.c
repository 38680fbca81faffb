/* Each command against a running daemon, and the ways of reaching one. */
#include <signal.h>

#include "tests/service/cli/user.h"
#include "tests/support/certificate.h"

/* The order of lines, and of the two vertices in one, is not promised. */
#define SORTED " | awk -F'\\t' '{print $1 < $2 ? $1 \"-\" $2 : $2 \"-\" $1}' | sort"
#define SEND_TRIO "printf '+ ann bob\\n+ bob cy\\n' | matchctl send -q -"
#define WRITE_TOKEN "0123456789abcdef0123456789abcdef"
#define READ_TOKEN "fedcba9876543210fedcba9876543210"

static void single_operations_change_the_session(void **state)
{
    user_sees(*state, "matchctl insert ann bob && matchctl insert bob cy", "");
    user_sees(*state, "matchctl mate bob cy nobody", "bob\tann\ncy\t\nnobody\t\n");
    user_sees(*state, "matchctl remove ann && matchctl mate bob", "bob\tcy\n");
    user_gets_json(*state, "matchctl delete cy bob --json", "{'position':4}");
    user_sees(*state, "matchctl mate bob", "bob\t\n");
    user_is_told(*state, "matchctl --session new insert $'a\\tb' c", 1,
                 ARGUMENTS("control character"));
    user_sees(*state, "matchctl sessions", "default\n");
    user_is_told(*state, "matchctl mate ''", 1, ARGUMENTS("empty"));
}

static void stats_and_stale_answers_force_no_phase(void **state)
{
    user_sees(*state, "matchctl insert ann bob", "");
    user_sees(*state, "matchctl mate --stale ann", "ann\t\n");
    user_gets_json(*state, "matchctl stats --json",
                   "{'session':'default', 'edges':0, 'pending':1, 'position':1, 'phases':0}");
    user_sees(*state, "matchctl flush", "");
    user_gets_json(*state, "matchctl flush --json", "{'position':1}");
    user_gets_json(*state, "matchctl mate --stale --json ann 7",
                   "[{'vertex':'ann', 'mate':'bob', 'position':1},"
                   " {'vertex':'7', 'mate':null, 'position':1}]");
    user_is_told(*state, "matchctl stats", 0,
                 ARGUMENTS("vertices\t2\n", "pending\t0\n", "\nwork\t", "improve\tno\n"));
}

static void listings_flush_first(void **state)
{
    user_sees(*state, "matchctl insert ann bob && matchctl pairs" SORTED, "ann-bob\n");
    user_sees(*state, "matchctl insert bob cy && matchctl edges" SORTED, "ann-bob\nbob-cy\n");
    user_sees(*state, "matchctl remove ann && matchctl cover | sort", "bob\ncy\n");
    user_gets_json(*state, "matchctl remove bob && matchctl pairs --json",
                   "{'position':4, 'pairs':[]}");
}

static void long_listings_are_whole_in_json_too(void **state)
{
    user_sees(*state, "seq 60000 | sed 's/.*/+ & v&/' | matchctl send -q -", "");
    for (const char *const *subject = ARGUMENTS("pairs", "edges", "cover"); *subject; subject++) {
        json_t *listing = json_loads(user_run(*state, 0, "matchctl %s --json", *subject), 0, NULL);
        json_t *rows = json_object_get(listing, *subject);
        json_t *first = json_array_get(rows, 0);

        assert_int_equal(json_array_size(rows), json_is_array(first) ? 60000 : 120000);
        assert_true(json_is_string(json_is_array(first) ? json_array_get(first, 1) : first));
        json_decref(listing);
    }
    user_sees(*state, "matchctl pairs --dot | grep -c penwidth", "60000\n");
}

static void names_stay_text_in_json_and_graphviz(void **state)
{
    user_sees(*state, "matchctl insert 'a\"];b\\' '%&lt;é\\N' && matchctl flush", "");
    user_sees(*state, "matchctl insert 'a\"];b\\' node", "");
    user_gets_json(*state, "matchctl mate --json 'a\"];b\\'",
                   "[{'vertex':'a\\'];b\\\\', 'mate':'%&lt;é\\\\N', 'position':2}]");
    user_sees(*state,
              "matchctl pairs --dot | neato -Tsvg | sed -n 's/<text.*>\\(.*\\)<.*/\\1/p' | sort",
              "%&amp;lt;é\\N\na&quot;];b\\\nnode\n");
    user_sees(*state, "matchctl pairs --dot | grep -e -- | sed 's/.*penwidth.*/pair/;/--/c edge'",
              "pair\nedge\n");
}

static void verify_and_maximize_report(void **state)
{
    user_sees(*state, "printf '+ b c\\n!\\n+ a b\\n+ c d\\n' | matchctl send -q -", "");
    user_sees(*state, "matchctl verify", "position\t3\nedges\t3\npairs\t1\nsound\tyes\n");
    user_gets_json(*state, "matchctl maximize --json", "{'pairs':2, 'gained':1, 'proven':true}");
    user_is_told(*state, "matchctl maximize --time-limit 60", 0, ARGUMENTS("gained\t0\n"));
    user_gets_json(*state, "matchctl verify --json", "{'pairs':2, 'sound':true}");
    user_sees(*state, "matchctl pairs" SORTED, "a-b\nc-d\n");
}

static void sessions_are_listed_and_dropped(void **state)
{
    user_gets_json(*state, "matchctl sessions --json", "[]");
    user_sees(*state, "for s in b 'a z' c; do matchctl --session \"$s\" insert 1 2; done", "");
    user_sees(*state, "matchctl sessions", "a z\nb\nc\n");
    user_sees(*state, "matchctl drop --session b", "");
    user_gets_json(*state, "matchctl drop c --json", "{'dropped':'c'}");
    user_gets_json(*state, "matchctl sessions --json | tr -d '[]'", "{'session':'a z'}");
}

static void a_list_of_servers_passes_over_a_dead_one(void **state)
{
    struct user *user = *state;
    struct daemon dead = daemon_start(NULL);

    daemon_stop(&dead);
    user_run(user, 0, "matchctl --server %s,%s insert a b", dead.address, user->daemon.address);
    assert_string_equal(
        user_run(user, 0, "MATCHD_SERVER=%s,$MATCHD_SERVER matchctl mate a", dead.address),
        "a\tb\n");
    user_is_told(user, "matchctl --server $MATCHD_SERVER, pairs", 2, ARGUMENTS("has no port"));
    user_is_told(user, "matchctl nodes", 1, ARGUMENTS("matchctl: "));
}

static void reading_a_missing_session_is_an_error(void **state)
{
    const char *const *commands =
        ARGUMENTS("mate a", "pairs", "edges", "cover", "stats", "verify", "flush", "maximize",
                  "watch", "drop", "status a", "free", "confirm 1", "release 1");

    for (; *commands != NULL; commands++)
        check_contains(user_run(*state, 1, "matchctl --session typo %s", *commands), "typo");
    user_sees(*state, "matchctl sessions", "");
}

static void send_adds_to_a_session_and_sums_up_its_own_part(void **state)
{
    user_sees(*state, SEND_TRIO " && " SEND_TRIO, "");
    user_is_told(*state, "printf '+ ann bob\\n+ cy dee\\n' | matchctl send -", 0,
                 ARGUMENTS("session:  default", "4 vertices, 3 edges", "2 pairs",
                           "ignored:  1 insertion of a present edge\n"));
    user_sees(*state, "echo '? dee' | matchctl send -q - --pairs out --stats stats", "dee\tcy\n");
    user_sees(*state, "cat out" SORTED, "ann-bob\ncy-dee\n");
    user_gets_json(*state, "cat stats", "{'ignored':3, 'pending':0, 'linger_ms':50}");
}

static void settings_are_kept_changed_or_refused(void **state)
{
    user_sees(*state, SEND_TRIO " --improve --max-block 9 --linger off && " SEND_TRIO, "");
    user_gets_json(*state, "matchctl stats --json",
                   "{'improve':true, 'max_block':9, 'linger_ms':null}");
    user_gets_json(*state, SEND_TRIO " --no-improve --json", "{'improve':false, 'max_block':9}");
    user_gets_json(*state, SEND_TRIO " --max-block off --linger 2s --json",
                   "{'max_block':null, 'block':1024, 'linger_ms':2000}");
    user_is_told(*state, SEND_TRIO " --matcher paper", 1,
                 ARGUMENTS("see --session", "nothing was applied"));
    user_sees(*state,
              "for v in 9 3; do echo + 1 $v >g;"
              "matchctl send -q g --session m --matcher paper-matrix || exit; done",
              "");
}

static void the_json_summary_tells_the_file_from_the_session(void **state)
{
    user_sees(*state, "printf 'from,to\\na,b\\na,\\nc,c\\n' >g; matchctl send -q g", "");
    user_gets_json(*state, "matchctl send g --json",
                   "{'format':'edges', 'ignored':3,"
                   " 'ignored_in_input':{'present':1, 'loops':1, 'empty_vertex':1}}");
}

static void send_says_how_much_was_applied(void **state)
{
    user_is_told(*state, "echo '+ a' >g; matchctl send g --format native", 1,
                 ARGUMENTS("g:1: ", "nothing was applied"));
    user_sees(*state, "matchctl sessions", "");
    user_is_told(*state,
                 "(seq 50000 | sed 's/.*/+ & x/'; echo '+ a'; echo '+ a b') >g;"
                 "matchctl send g",
                 1, ARGUMENTS("g:50001: ", "50,000 operations were applied"));
    user_gets_json(*state, "matchctl stats --json", "{'edges':50000, 'pending':0}");
    user_is_told(*state,
                 "printf '+ 1 3\\n+ 1 7\\n' >g; matchctl send g --session s --vertex-bound 5", 1,
                 ARGUMENTS("g:2: ", "--vertex-bound 5", "1 operation was applied"));
    user_is_told(*state, "matchctl send g --session s", 1, ARGUMENTS("0 operations were applied"));
}

static void a_refusal_follows_the_answers_before_it(void **state)
{
    user_is_told(*state,
                 "(echo '+ 1 2'; echo '? 1'; seq 300000 | sed 's/.*/+ 3 4/'; echo '+ 1 7') >g;"
                 "matchctl remove 0 --vertex-bound 5 && matchctl send g --linger off",
                 1, ARGUMENTS("1\t2\nmatchctl: ", "were applied"));
}

static void a_script_drives_the_shell(void **state)
{
    user_sees(*state,
              "printf '# hello\\n\\n+ a \"b c\"\\r\\n ? a\\nx a\\n!\\nedges\\n? a\\n"
              "quit\\n+ y z' | matchctl shell",
              "a\tb c\na\t\n");
    user_is_told(*state, "printf 'help\\nstats' | matchctl shell", 0,
                 ARGUMENTS("+ U V", "verify", "edges\t0\n"));
    user_is_told(*state, "printf '!\\ndrop\\n' | matchctl shell", 1,
                 ARGUMENTS("stdin:2: ", "no \"drop\""));
    user_is_told(*state, "head -c 9000 /dev/zero | matchctl shell", 1, ARGUMENTS("longer than"));
}

static void the_shell_creates_a_session_only_by_writing(void **state)
{
    user_is_told(*state, "echo '? a' | matchctl shell", 1, ARGUMENTS("stdin:1: ", "creates one"));
    user_is_told(*state, "echo pairs | matchctl shell", 1, ARGUMENTS("stdin:1: ", "creates one"));
    user_sees(*state, "echo sessions | matchctl shell", "");
    user_sees(*state, "printf 'insert a b\\nmate a\\ndelete a b\\nmate b' | matchctl shell",
              "a\tb\nb\t\n");
}

static void an_absent_or_frozen_daemon_gets_advice(void **state)
{
    struct user *user = *state;

    user_is_told(user, "matchctl stats", 1, ARGUMENTS("127.0.0.1", "start matchd", "--server"));
    user_is_told(user, "MATCHD_SERVER=x matchctl stats", 1, ARGUMENTS("MATCHD_SERVER"));
    user_start_daemon(user, NULL);
    process_signal(user->daemon.process, SIGSTOP);
    user_run(user, 0, "until ps -o state= -p %d | grep -q T; do :; done",
             process_pid(user->daemon.process));
    user_is_told(user, "matchctl stats --timeout 0.05", 1, ARGUMENTS("--timeout"));
    process_signal(user->daemon.process, SIGCONT);
}

static void tokens_come_from_a_variable_or_a_file(void **state)
{
    struct user *user = *state;
    const char *tokens = scratch_write(user->scratch, "tokens",
                                       WRITE_TOKEN " read-write\n" READ_TOKEN " read-only\n");

    user_start_daemon(user, ARGUMENTS("--token-file", tokens));
    user_is_told(user, "matchctl sessions", 1, ARGUMENTS("MATCHD_TOKEN", "--token-file"));
    user_sees(user, "MATCHD_TOKEN=" WRITE_TOKEN " matchctl insert a b", "");
    scratch_write(user->scratch, "mine", "# for reading\r\n\r\n " READ_TOKEN "\r\n");
    user_sees(user, "MATCHD_TOKEN=wrong matchctl --token-file mine mate a", "a\tb\n");
    user_sees(user, "echo '? a' | matchctl --token-file mine shell", "a\tb\n");
    user_is_told(user, "matchctl --token-file mine remove a", 1, ARGUMENTS("read"));
    user_is_told(user, "matchctl --token-file mine take", 1, ARGUMENTS("read"));
    user_sees(user, "matchctl --token-file mine status a", "a\tpaired\tb\n");
    user_is_told(user, "matchctl --token-file tokens stats", 1, ARGUMENTS("the token alone"));
    user_is_told(user, "matchctl --token-file /dev/null stats", 1, ARGUMENTS("holds no token"));
    user_is_told(user, "matchctl --token-file gone stats", 1, ARGUMENTS("No such file"));
}

static void tls_needs_a_trusted_certificate(void **state)
{
    struct user *user = *state;
    struct certificate own = certificate_issue(user->scratch, "own", CERTIFICATE_LOOPBACK, NULL);

    user_start_daemon(user, ARGUMENTS("--tls-cert", own.path, "--tls-key", own.key_path));
    user_sees(user, SEND_TRIO " --tls-ca own.crt", "");
    user_sees(user, "SSL_CERT_FILE=own.crt matchctl --tls mate ann", "ann\tbob\n");
    user_is_told(user, "matchctl --tls stats", 1, ARGUMENTS("certificate", "--tls-ca"));
    user_is_told(user, "matchctl stats", 1, ARGUMENTS("--tls"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        DAEMON_TEST(single_operations_change_the_session),
        DAEMON_TEST(stats_and_stale_answers_force_no_phase),
        DAEMON_TEST(listings_flush_first),
        DAEMON_TEST(long_listings_are_whole_in_json_too),
        DAEMON_TEST(names_stay_text_in_json_and_graphviz),
        DAEMON_TEST(verify_and_maximize_report),
        DAEMON_TEST(sessions_are_listed_and_dropped),
        DAEMON_TEST(a_list_of_servers_passes_over_a_dead_one),
        DAEMON_TEST(reading_a_missing_session_is_an_error),
        DAEMON_TEST(send_adds_to_a_session_and_sums_up_its_own_part),
        DAEMON_TEST(settings_are_kept_changed_or_refused),
        DAEMON_TEST(the_json_summary_tells_the_file_from_the_session),
        DAEMON_TEST(send_says_how_much_was_applied),
        DAEMON_TEST(a_refusal_follows_the_answers_before_it),
        DAEMON_TEST(a_script_drives_the_shell),
        DAEMON_TEST(the_shell_creates_a_session_only_by_writing),
        USER_TEST(an_absent_or_frozen_daemon_gets_advice),
        USER_TEST(tokens_come_from_a_variable_or_a_file),
        USER_TEST(tls_needs_a_trusted_certificate),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
