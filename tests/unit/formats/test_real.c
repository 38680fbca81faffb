/* Public data sets give the numbers of vertices and edges that are known for them. */
#include <stdlib.h>
#include <unistd.h>

#define XXH_INLINE_ALL
#include <xxhash.h>

#include "tests/unit/formats/reading.h"

static const struct data_set {
    const char *name, *flags;
    size_t vertices, edges;
} data_sets[] = {
    {"munmun_digg.undo.0.1.seq", "", 28511, 76640},
    {"wordassociation-2011.graph.seq", "", 10617, 63788},
    {"wiki-Vote.txt", "", 7115, 100762},
    {"sx-mathoverflow.txt.gz", "", 24759, 187986},
    {"sx-mathoverflow.txt.gz", "--window 365d", 7570, 27289},
    {"out.opsahl-ucsocial", "", 1899, 13838},
    {"out.opsahl-ucsocial", "--window 30d", 296, 360},
    {"out.opsahl-collaboration", "", 38741, 58595},
    {"bcspwr10.mtx", "", 5300, 8271},
    {"astro-ph.graph", "", 16046, 121251},
    {"inithx.i.1.col", "", 519, 18707},
    {"results.csv", "--columns u=home_team,v=away_team", 337, 7557},
    {"results.csv", "--columns u=home_team,v=away_team,time=date --window 365d", 216, 877},
    {"Haggle3-Infocom5.csv", "--columns time=1,u=3,v=4,op=5", 0, 0},
    {"formats/got-network.graphml", "", 107, 352},
    {"formats/karate.gml", "", 34, 78},
    {"formats/les-miserables.gexf", "", 77, 254},
    {"formats/les-miserables.gexf", "--names label", 77, 254},
    {"formats/unix.dot", "", 41, 49},
    {"formats/miserables.json", "", 77, 254},
    {"formats/edges2.xlsx", "", 62, 91},
    {"formats/football.zip", "", 115, 613},
    {"formats/tram.gr.bz2", "", 589, 643},
    {"formats/ex001.gr.xz", "", 262, 648},
    {"formats/graph-all.edges.csv.zst", "", 13, 11},
    {"formats/pajek1.net", "", 10, 9},
    {"formats/karate.adjlist", "", 34, 78},
    {"formats/tij.dat", "--columns u=2,v=3", 72, 188},
    {"formats/hamming6-4.edgelist", "", 64, 704},
    {"formats/myciel5.txt", "", 47, 236},
};

#define MAX_UPDATES 1000000

/* Names are stood in for by their hashes. */
struct update {
    uint64_t low, high;
    uint32_t position;
    bool inserts;
};

static struct update updates[MAX_UPDATES];
static uint64_t ends[2 * MAX_UPDATES];

static int compare_numbers(const void *left, const void *right)
{
    const uint64_t *a = left, *b = right;

    return (*a > *b) - (*a < *b);
}

static int compare_edges(const struct update *a, const struct update *b)
{
    return a->low != b->low ? compare_numbers(&a->low, &b->low)
                            : compare_numbers(&a->high, &b->high);
}

static int compare_updates(const void *left, const void *right)
{
    const struct update *a = left, *b = right;

    return compare_edges(a, b) != 0 ? compare_edges(a, b) : (int)a->position - (int)b->position;
}

static uint64_t identify(const struct matchd_vertex *vertex)
{
    return vertex->text != NULL ? XXH64(vertex->text, vertex->length, 0) : vertex->number;
}

static size_t read_updates(const char *path, const char *flags)
{
    struct reader_chunk chunk;
    struct reading reading;
    uint32_t count = 0;

    reading_open(&reading, path, flags);
    while (reader_next(reading.reader, &chunk, &reading.error) == READER_READY) {
        assert_true(count + chunk.count <= MAX_UPDATES);
        for (size_t i = 0; i < chunk.count; i++, count++) {
            uint64_t u = identify(&chunk.operations[i].u), v = identify(&chunk.operations[i].v);

            updates[count] = (struct update){u < v ? u : v, u < v ? v : u, count,
                                             chunk.operations[i].kind == MATCHD_INSERT};
        }
    }
    assert_int_equal(reading_continue(&reading), READER_END);
    assert_int_equal(reader_summarize(reading.reader).warning_count, 0);
    reading_close(&reading);
    return count;
}

static void check_data_set(void **state)
{
    const struct data_set *set = *state;
    size_t count, edges = 0, vertices = 0;
    char path[4096];

    snprintf(path, sizeof path, "%s/%s", check_data_folder(), set->name);
    if (access(path, R_OK) != 0) {
        print_message("skipped: there is no %s\n", path);
        skip();
    }
    count = read_updates(path, set->flags);
    qsort(updates, count, sizeof *updates, compare_updates);
    for (const struct update *update = updates; update < updates + count; update++) {
        bool is_last = update + 1 == updates + count || compare_edges(update, update + 1) != 0;

        if (is_last && update->inserts && update->low != update->high) {
            ends[2 * edges] = update->low;
            ends[2 * edges++ + 1] = update->high;
        }
    }
    qsort(ends, 2 * edges, sizeof *ends, compare_numbers);
    for (size_t i = 0; i < 2 * edges; i++)
        vertices += i == 0 || ends[i] != ends[i - 1];
    assert_int_equal(vertices, set->vertices);
    assert_int_equal(edges, set->edges);
}

int main(void)
{
    struct CMUnitTest tests[sizeof data_sets / sizeof *data_sets];

    for (size_t i = 0; i < sizeof tests / sizeof *tests; i++)
        tests[i] = (struct CMUnitTest){.name = data_sets[i].name,
                                       .test_func = check_data_set,
                                       .initial_state = (void *)&data_sets[i]};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
