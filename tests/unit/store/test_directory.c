/* Nodes and the placement of sessions, in a real PostgreSQL. */
#include <stdio.h>
#include <string.h>

#include "tests/unit/store/site.h"

struct names {
    size_t count;
    char text[8192]; /* "name " or "name=summary " for each */
};

static bool add_name(void *context, const char *name, const void *summary, size_t size)
{
    struct names *names = context;
    size_t length = strlen(names->text);

    names->count++;
    snprintf(names->text + length, sizeof names->text - length, "%s%s%.*s ", name,
             summary != NULL ? "=" : "", (int)size, summary != NULL ? (const char *)summary : "");
    return true;
}

struct nodes {
    size_t count;
    struct node items[4];
};

static bool add_node(void *context, const struct node *node)
{
    struct nodes *nodes = context;

    nodes->items[nodes->count++] = *node;
    return true;
}

static struct nodes beat(struct site *site, struct node self)
{
    struct nodes nodes = {0};

    SITE_CHECK(site, directory_beat(site->directory, &self, add_node, &nodes, &site->error));
    return nodes;
}

static struct names list(struct site *site, const char *prefix)
{
    struct names names = {0};

    SITE_CHECK(site, directory_list(site->directory, prefix, add_name, &names, &site->error));
    return names;
}

static struct names wanted(struct site *site, uint64_t node, size_t most)
{
    struct names names = {0};

    SITE_CHECK(site, directory_wanted(site->directory, node, most, add_name, &names, &site->error));
    return names;
}

static void release(struct site *site, struct claim claim, const char *summary, uint64_t due_in)
{
    struct parting parting = {summary, summary != NULL ? strlen(summary) : 0, due_in};

    SITE_CHECK(site, directory_release(site->directory, claim, &parting, &site->error));
}

static void a_node_is_buried_only_at_the_beat_that_was_seen(void **state)
{
    struct site *site = *state;

    site_join(site, 2);
    site_join(site, 2);
    struct nodes nodes = beat(site, (struct node){.id = 2, .pin = "abc", .stopping = true});
    struct node seen = nodes.items[1];
    assert_int_equal(nodes.count, 2);
    assert_string_equal(seen.address, "node2:1");
    assert_string_equal(seen.pin, "abc");
    assert_true(seen.id == 2 && seen.stopping && seen.lease == SITE_LEASE);

    uint64_t later = beat(site, seen).items[1].beat;
    assert_true(later > seen.beat);
    SITE_CHECK(site, directory_bury(site->directory, 2, seen.beat, &site->error));
    assert_int_equal(beat(site, (struct node){.id = 1}).count, 2);
    SITE_CHECK(site, directory_bury(site->directory, 2, later, &site->error));
    site_join(site, 2);
    assert_int_equal(beat(site, seen).count, 1);
}

static void a_session_stays_with_its_live_owner(void **state)
{
    struct site *site = *state;
    struct claim first = site_create(site, 1, "game");

    site_join(site, 2);
    beat(site, (struct node){.id = 1, .stopping = true});
    struct placement placement = site_claim(site, 2, "game", true);
    assert_int_equal(placement.kind, PLACEMENT_ELSEWHERE);
    assert_string_equal(placement.node.address, "node1:1");

    placement = site_claim(site, 1, "game", false);
    assert_true(placement.kind == PLACEMENT_CLAIMED && !placement.takeover && !placement.blank);
    assert_true(placement.claim.log == first.log && placement.claim.epoch > first.epoch);

    site_bury(site, 1);
    assert_int_equal(site_claim(site, 1, "game", true).node.id, 2);
    placement = site_claim(site, 2, "game", false);
    assert_true(placement.kind == PLACEMENT_CLAIMED && placement.takeover);

    release(site, first, NULL, 0);
    assert_int_equal(site_append(site, placement.claim, 1, "still mine"), COMMIT_DONE);
    release(site, placement.claim, NULL, 0);
    assert_int_equal(site_append(site, placement.claim, 2, "too late"), COMMIT_FENCED);
    beat(site, (struct node){.id = 2, .stopping = true});
    assert_int_equal(site_claim(site, 2, "game", false).kind, PLACEMENT_NOWHERE);
    beat(site, (struct node){.id = 2});
    assert_false(site_claim(site, 2, "game", false).takeover);
}

static void blank_and_dropped_logs_leave_nothing(void **state)
{
    struct site *site = *state;
    bool dropped;

    assert_int_equal(site_claim(site, 1, "game", false).kind, PLACEMENT_MISSING);
    struct placement blank = site_claim(site, 1, "game", true);
    assert_true(blank.blank);
    assert_string_equal(list(site, "").text, "");
    release(site, blank.claim, "summary", 0);
    assert_int_equal(site_claim(site, 1, "game", false).kind, PLACEMENT_MISSING);

    struct claim claim = site_create(site, 1, "game");
    assert_true(claim.log > blank.claim.log);
    SITE_CHECK(site, directory_drop(site->directory, (struct claim){claim.log, claim.epoch + 1},
                                    &dropped, &site->error));
    assert_false(dropped);
    SITE_CHECK(site, directory_drop(site->directory, claim, &dropped, &site->error));
    assert_true(dropped);
    assert_int_equal(site_append(site, claim, 0, "again"), COMMIT_FENCED);

    site_claim(site, 1, "game", true);
    site_bury(site, 1);
    assert_int_equal(site_claim(site, 1, "game", false).kind, PLACEMENT_MISSING);
    assert_string_equal(postgres_sql(site->server, "SELECT (SELECT count(*) FROM matchd.logs) +"
                                                   " (SELECT count(*) FROM matchd.pieces)"),
                        "0");
}

static void sessions_are_wanted_when_due_or_left_without_a_summary(void **state)
{
    struct site *site = *state;

    release(site, site_create(site, 1, "never"), "n", UINT64_MAX);
    release(site, site_create(site, 1, "later"), "", UINT64_MAX - 1);
    release(site, site_create(site, 1, "due"), "d", 0);
    release(site, site_create(site, 1, "unknown"), NULL, UINT64_MAX);
    site_create(site, 1, "owned");
    assert_string_equal(list(site, "").text, "due=d later= never=n owned unknown ");
    assert_string_equal(wanted(site, 1, SIZE_MAX).text, "unknown due ");

    site_join(site, 2);
    site_bury(site, 1);
    assert_string_equal(wanted(site, 1, 10).text, "");
    assert_string_equal(wanted(site, 2, 10).text, "unknown due owned ");
    assert_int_equal(wanted(site, 2, 2).count, 2);
    site_claim(site, 2, "due", false);
    assert_string_equal(wanted(site, 2, 10).text, "unknown owned ");
    assert_string_equal(list(site, "d").text, "due ");
}

static void a_new_node_takes_its_share_and_no_more(void **state)
{
    struct site *site = *state;
    struct names misplaced = {0};
    struct nodes nodes = {0};
    char name[16];

    for (int i = 0; i < 90; i++) {
        snprintf(name, sizeof name, "s%d", i);
        site_create(site, 1, name);
    }
    site_join(site, 2);
    site_join(site, 3);
    SITE_CHECK(site, directory_misplaced(site->directory, 1, add_name, &misplaced, &site->error));
    for (char *rest = misplaced.text, *next; (next = strtok_r(rest, " ", &rest)) != NULL;) {
        release(site, site_claim(site, 1, next, false).claim, NULL, 0);
        uint64_t home = site_claim(site, 1, next, false).node.id;
        assert_int_equal(site_claim(site, home, next, false).kind, PLACEMENT_CLAIMED);
    }
    SITE_CHECK(site, directory_nodes(site->directory, add_node, &nodes, &site->error));
    assert_int_equal(nodes.count, 3);
    assert_int_equal(nodes.items[0].sessions, 90 - misplaced.count);
    for (size_t i = 0; i < nodes.count; i++)
        assert_in_range(nodes.items[i].sessions, 20, 40);
}

static void names_are_bytes_in_any_database(void **state)
{
    static const char *const names[] = {"a%",  "\xe6\x97\xa5", "B", "a'); --",
                                        "a\\", "\xc3\xa9",     "a"};
    struct site *site = *state;
    char url[128];

    postgres_sql(site->server, "CREATE DATABASE latin TEMPLATE template0 ENCODING 'LATIN1'"
                               " LOCALE_PROVIDER icu ICU_LOCALE 'en' STRATEGY file_copy");
    snprintf(url, sizeof url, "%s?dbname=latin", postgres_url(site->server, NULL));
    site_connect(site, url, SITE_PATIENCE);
    site_join(site, 1);
    for (size_t i = 0; i < sizeof names / sizeof *names; i++)
        site_create(site, 1, names[i]);
    assert_string_equal(list(site, "").text, "B a a% a'); -- a\\ \xc3\xa9 \xe6\x97\xa5 ");
    assert_string_equal(list(site, "a%").text, "a% ");
    assert_string_equal(list(site, "\xe6\x97\xa5").text, "\xe6\x97\xa5 ");
}

static void old_dead_nodes_go_once_they_own_nothing(void **state)
{
    struct site *site = *state;

    site_create(site, 1, "game");
    for (uint64_t node = 1; node <= 3; node++) {
        site_join(site, node);
        site_bury(site, node);
    }
    postgres_sql(site->server, "UPDATE matchd.nodes SET died = '2000-01-01' WHERE id < 3;"
                               "INSERT INTO matchd.writers VALUES (0, 1, '{}', '2000-01-01')");
    site_join(site, 4);
    assert_string_equal(
        postgres_sql(site->server, "SELECT array_agg(id ORDER BY id) FROM matchd.nodes"),
        "{1,3,4}");
    assert_string_equal(postgres_sql(site->server, "SELECT id FROM matchd.writers WHERE id = 0"),
                        "");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SITE_TEST(a_node_is_buried_only_at_the_beat_that_was_seen),
        SITE_TEST(a_session_stays_with_its_live_owner),
        SITE_TEST(blank_and_dropped_logs_leave_nothing),
        SITE_TEST(sessions_are_wanted_when_due_or_left_without_a_summary),
        SITE_TEST(a_new_node_takes_its_share_and_no_more),
        SITE_TEST(names_are_bytes_in_any_database),
        SITE_TEST(old_dead_nodes_go_once_they_own_nothing),
    };

    return cmocka_run_group_tests(tests, site_start_server, site_stop_server);
}
