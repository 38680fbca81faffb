/* Public graphs, taken as they are, against figures from other programs. */
#include <stdio.h>
#include <stdlib.h>

#include "tests/service/cli/user.h"

#define TEAMS "--columns u=home_team,v=away_team"

static const struct graph {
    const char *file;
    const char *options;
    long vertices;
    long edges;
    long maximum;
} graphs[] = {
    {"munmun_digg.undo.0.1.seq", "", 28511, 76640, 10005},
    {"wordassociation-2011.graph.seq", "", 10617, 63788, 4144},
    {"wiki-Vote.txt", "", 7115, 100762, 2249},
    {"sx-mathoverflow.txt.gz", "", 24759, 187986, 5721},
    {"sx-mathoverflow.txt.gz", "--window 365d", 7570, 27289, 2130},
    {"out.opsahl-ucsocial", "", 1899, 13838, 744},
    {"out.opsahl-ucsocial", "--window 30d", 296, 360, 97},
    {"out.opsahl-collaboration", "", 38741, 58595, 12652},
    {"bcspwr10.mtx", "", 5300, 8271, 2576},
    {"astro-ph.graph", "", 16046, 121251, 7768},
    {"inithx.i.1.col", "", 519, 18707, 250},
    {"results.csv", TEAMS, 337, 7557, 167},
    {"results.csv", TEAMS ",time=date --window 365d", 216, 877, 108},
    {"Haggle3-Infocom5.csv", "--columns time=1,u=3,v=4,op=5", 0, 0, 0},
};

/* Checks the graph's figures and that no vertex is in two pairs, and returns how many those are. */
static long count_pairs(struct user *user, const struct graph *graph, const char *mode)
{
    char figures[128];
    const char *vertices = user_run(user, 0,
                                    "matchctl run -q '%s/%s' %s %s --stats stats --pairs - |"
                                    "tr '\\t' '\\n' | sort -u | wc -l",
                                    check_data_folder(), graph->file, graph->options, mode);
    long pairs = strtol(vertices, NULL, 10) / 2;

    snprintf(figures, sizeof figures, "{'vertices':%ld, 'edges':%ld, 'pairs':%ld}", graph->vertices,
             graph->edges, pairs);
    user_gets_json(user, "cat stats", figures);
    return pairs;
}

static void check_every_graph(struct user *user, const char *mode, long least_percent)
{
    for (const struct graph *graph = graphs; graph < graphs + sizeof graphs / sizeof *graphs;
         graph++) {
        long pairs = count_pairs(user, graph, mode);

        if (pairs > graph->maximum || pairs * 100 < graph->maximum * least_percent)
            check_fail("%s %s %s: %ld pairs, where the maximum is %ld", graph->file, graph->options,
                       mode, pairs, graph->maximum);
    }
}

static void the_default_gives_at_least_half_the_maximum(void **state)
{
    check_every_graph(*state, "", 50);
}

static void maximize_gives_the_maximum(void **state)
{
    check_every_graph(*state, "--maximize", 100);
}

static void improve_gives_nearly_the_maximum(void **state)
{
    check_every_graph(*state, "--improve", 98);
}

/* The figures are from LEMON's MaxWeightedMatching. */
static void maximize_gives_the_maximum_weight(void **state)
{
    static const char *const cases[][3] = {
        {"formats/got-network.graphml", "", "{'weight':887, 'proven':true}"},
        {"formats/miserables.json", "", "{'weight':154, 'proven':true}"},
        {"out.opsahl-ucsocial", "--repeats sum", "{'weight':7867, 'proven':true}"},
        {"results.csv", TEAMS " --repeats sum", "{'weight':4253, 'proven':true}"},
    };

    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        user_run(*state, 0, "matchctl run --json '%s/%s' %s --weighted --maximize > stats",
                 check_data_folder(), cases[i][0], cases[i][1]);
        user_gets_json(*state, "cat stats", cases[i][2]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        USER_TEST(the_default_gives_at_least_half_the_maximum),
        USER_TEST(maximize_gives_the_maximum),
        USER_TEST(maximize_gives_the_maximum_weight),
        USER_TEST(improve_gives_nearly_the_maximum),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
