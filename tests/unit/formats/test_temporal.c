/* Windows, timelines and the order of time. */
#include <stdlib.h>
#include <string.h>

#include "tests/support/random.h"
#include "tests/unit/formats/reading.h"

#define EXPIRED "+ a b; - a b; + b c"
#define KEPT "+ a b; + b c"

static void an_edge_leaves_before_the_first_record_a_window_later(void **state)
{
    static const struct example examples[] = {
        {"a b 0\nb c 10\n", EXPIRED, .flags = "--window 10"},
        {"a b 0\nb c 9\n", KEPT, .flags = "--window 10"},
        {"a b 0\nb a 5\nb c 14\nc d 15\n", "+ a b; + b a; + b c; - a b; + c d",
         .flags = "--window 10"},
        {"a a 0\n1 b 0\nc c 10\n", "+ a a; + 1 b; - 1 b; + c c", .flags = "--window 10"},
        {"a b 0 up\na b 1 down\nb c 20 up\n", EXPIRED,
         .flags = "--columns time=3,op=4 --window 10"},
        {"1 1 0\n1 2 10\n", "+ L1 R1; - L1 R1; + L1 R2", .flags = "--bipartite --window 10"},
        {"b c 10\na b 0\n", EXPIRED, .summary = "sorted by time", .flags = "--window 10"},
        {"b c 10\na b 0\nc d x\n", EXPIRED, ":3: the time \"x\"", .flags = "--window 10"},
    };

    CHECK_EXAMPLES(examples);
}

static void numbers_are_exact(void **state)
{
    static const struct example examples[] = {
        {"a b 0.1\nb c 0.3\n", EXPIRED, .flags = "--window 0.2"},
        {"a b -1e1\nb c -.5\n", EXPIRED, .flags = "--window 9.5"},
        {"a;b;0,5\nb;c;1,5\n", EXPIRED, .flags = "--window 1"},
        {"a b 1700000000000000001\nb c 1700000000000000002\n", KEPT, .flags = "--window 2"},
        {"a b 0\nb c 5400\n", EXPIRED, .flags = "--window 1.5h"},
        {"a b 0\nb c 60\n", EXPIRED, .flags = "--window 1m"},
        {"a,b,1\nb,c,\n", "+ a b", ":2: the time is empty", .flags = "--window 1"},
        {"a b 1e30\n", NULL, ":1: the time \"1e30\" is too large", .flags = "--window 1"},
        {"a;b;1,234\n", NULL, "may mark thousands or decimals", .flags = "--window 1"},
    };

    CHECK_EXAMPLES(examples);
}

static void dates_are_read_in_their_zone(void **state)
{
    static const struct example examples[] = {
        {"a b 1872-02-28\nb c 1872-03-01\n", EXPIRED, .flags = "--window 2d"},
        {"a b 1900-02-28\nb c 1900-03-01\n", KEPT, .flags = "--window 2d"},
        {"a b 2024-01-31T23:00Z\nb c 2024-02-01T05:29:59.9+05:30\n", KEPT, .flags = "--window 1h"},
        {"a b 2024-01-31T23:00Z\nb c 2024-01-31T19:00:00-0500\n", EXPIRED, .flags = "--window 1h"},
        {"a b 2024-01-31 09:00:00\nb c 2024-01-31 10:00:00\n", EXPIRED, .flags = "--window 1h"},
        {"u v time\nal b 2024-01-31 09:00\nb c 2024-01-31 10:00\n", "+ al b; - b al; + b c",
         .flags = "--window 1h"},
        {"a,b,31 Jan 2024\nb,c,\"February 1, 2024\"\n", EXPIRED, .flags = "--window 1d"},
        {"a,b,01/02/2024\nb,c,02.02.2024\n", KEPT, .flags = "--window 2d --date-order dmy"},
        {"a,b,1/2/2024 12:30 AM\nb,c,1/2/2024 12:30 PM\n", EXPIRED,
         .flags = "--window 12h --date-order mdy"},
        {"a,b,2024-01-31T00:00Z\nb,c,2024/01/31 01:00\n", EXPIRED,
         .summary = "warning: only some times have a zone", .flags = "--window 1h"},
        {"a,b,01/02/2024\n", NULL, "give --date-order dmy or", .flags = "--window 1d"},
        {"a,b,31/01/2024\n", NULL, "check --date-order", .flags = "--window 1d --date-order mdy"},
        {"a,b,1/2/24\n", NULL, "has no century", .flags = "--window 1d --date-order mdy"},
        {"a,b,2023-02-29\n", NULL, "there is no such date", .flags = "--window 1d"},
        {"a,b,2023-02-28T25:00\n", NULL, "there is no such date", .flags = "--window 1d"},
        {"a,b,2024-01-31\nb,c,5\n", "+ a b", ":2: the time \"5\" is a number",
         .flags = "--window 1d"},
    };

    CHECK_EXAMPLES(examples);
}

static void the_column_and_the_unit_of_time_must_be_clear(void **state)
{
    static const struct example examples[] = {
        {"date,to,from,n\n2024-01-30,b,a,1\n2024-01-31,c,b,1\n", EXPIRED, .flags = "--window 1d"},
        {"0 a b\n10 b c\n", EXPIRED, .flags = "--columns u=2,v=3 --window 10"},
        {"a b\n", NULL, "--window needs times", .flags = "--window 1"},
        {"a b 1 5\n", NULL, "give --columns time=C", .flags = "--window 1"},
        {"from,to,weight\na,b,1\n", NULL, "give --columns time=C", .flags = "--window 1"},
        {"from,to,date,time\na,b,1,2\n", NULL, "give --columns time=C", .flags = "--window 1"},
        {"a b 2024-01-31\n", NULL, "--window needs a suffix", .flags = "--window 30"},
        {"a b 1700000000000\n", NULL, "does not look like seconds", .flags = "--window 1d"},
        {"a b 20240131\n", NULL, "does not look like seconds", .flags = "--window 1d"},
        {"from,to,date\na,b,45306\n", NULL, "does not look like seconds", .flags = "--window 1d"},
        {"a b 1999\nb c 2024\n", KEPT, "or years", .flags = "--window 365d"},
        {"a b 19\nb c 24\n", KEPT, .summary = "warning: no edge left the window",
         .flags = "--window 365d"},
    };

    CHECK_EXAMPLES(examples);
}

static void a_timeline_counts_at_each_step_and_at_the_end(void **state)
{
    static const struct example examples[] = {
        {"a b 5\nb c 5\nc d 15\nd e 27\n", "+ a b; + b c; @5; + c d; @15; @25; + d e; @27",
         .flags = "--timeline --step 10"},
        {"a b 0\nb c 25\n", "+ a b; @0; - a b; @10; @20; + b c; @25",
         .flags = "--timeline --window 10"},
        {"a b 1.00\nb c 1.25\n", "+ a b; @1.00; @1.125; + b c; @1.25",
         .flags = "--timeline --step 0.125"},
        {"a b 1969-12-31\nb c 1970-01-01\n",
         "+ a b; @1969-12-31; @1969-12-31T12:00:00; + b c; @1970-01-01",
         .flags = "--timeline --step 12h"},
        {"a,b,1950-01-31 23:59:59.5-03:30\nb,c,1950-02-01T03:30:00Z\n",
         "+ a b; @1950-01-31 23:59:59.5-03:30; + b c; @1950-02-01 00:00:00.0-03:30",
         .flags = "--timeline --step 1s"},
        {"a b 0\nb c 1e15\n", "+ a b", "give a longer --step", .flags = "--timeline --step 1"},
        {"a b\n", NULL, "--timeline or --plot needs times", .flags = "--timeline --step 1"},
    };

    CHECK_EXAMPLES(examples);
}

#define VERTICES 40
#define TIMES 600
#define CONTACTS 6000

struct contact {
    int u, v, time;
};

/* What a window must give: the contacts of each time in the order of the file, each after the
 * deletions that are due. `renewal` numbers the contacts as they are taken. */
static void write_model(FILE *out, const struct contact *contacts, int window)
{
    static struct contact taken[CONTACTS];
    int renewal[VERTICES][VERTICES], count = 0, oldest = 0;

    for (int time = 0; time < TIMES; time++) {
        for (const struct contact *each = contacts; each < contacts + CONTACTS; each++) {
            if (each->time != time)
                continue;
            for (; oldest < count && taken[oldest].time + window <= time; oldest++) {
                int u = taken[oldest].u, v = taken[oldest].v;

                if (u != v && renewal[u][v] == oldest)
                    fprintf(out, "; - p%02d p%02d", u < v ? u : v, u < v ? v : u);
            }
            fprintf(out, "%s+ p%02d p%02d", count > 0 ? "; " : "", each->u, each->v);
            renewal[each->u][each->v] = renewal[each->v][each->u] = count;
            taken[count++] = *each;
        }
    }
}

static void check_random_contacts(struct random *random, bool in_order, int window)
{
    static struct contact contacts[CONTACTS];
    struct text text, wanted;
    struct reading reading;
    char flags[64];

    text_open(&text);
    text_open(&wanted);
    for (int i = 0; i < CONTACTS; i++) {
        contacts[i].u = (int)(random_next(random) % VERTICES);
        contacts[i].v = (int)(random_next(random) % VERTICES);
        contacts[i].time = in_order ? i * TIMES / CONTACTS : (int)(random_next(random) % TIMES);
        fprintf(text.stream, "\"p%02d\",p%02d,%d\n", contacts[i].u, contacts[i].v,
                contacts[i].time);
    }
    write_model(wanted.stream, contacts, window);
    snprintf(flags, sizeof flags, "--header no --window %d", window);
    text_get(&text);
    reading_of(&reading, "input", text.bytes, text.length, flags);
    check_reading(&reading, &(struct example){text.bytes, text_get(&wanted)}, flags);
    assert_int_equal(strstr(text_get(&reading.summary), "sorted") == NULL, in_order);
    reading_close(&reading);
    text_close(&wanted);
    text_close(&text);
}

static void random_contacts_give_what_a_model_does(void **state)
{
    struct random random = {1};

    for (int window = 1; window < 2 * TIMES; window *= 4) {
        check_random_contacts(&random, true, window);
        check_random_contacts(&random, false, window);
    }
}

static void a_time_of_day_in_its_own_column_joins_its_date(void **state)
{
    static const struct example examples[] = {
        {"from,to,date,hour\na,b,2024-01-01,09:00\nc,d,2024-01-01,15:00\n", "+ a b; - a b; + c d",
         .summary = "time=date (column 3) with column 4", .flags = "--window 1h"},
        {"time,from,to,date\n9:00 AM,a,b,2024-01-01\n3:00 PM,c,d,2024-01-01\n",
         "+ a b; - a b; + c d", .flags = "--window 1h"},
        {"\"a\" b 2024-01-01  09:00\n\"c\" d 2024-01-01  15:00\n", "+ a b; - a b; + c d",
         .flags = "--window 1h --header no"},
        {"from,to,op,date,talk_time\na,b,add,2024-01-01,12:10\na,b,remove,2024-01-01,03:10\n",
         "+ a b; - a b", .summary = "warning: each date was taken as midnight"},
        {"from,to,date,time\na,b,2024-01-01,\nc,d,2024-01-01,15:00\n", "+ a b; - a b; + c d",
         .summary = "warning: line 2 has no time of day", .flags = "--window 1h"},
        {"1,2,2024-01-01,28:25\n", "+ 1 2", .flags = "--window 1h --columns time=3"},
        {"from,to,date,duration\na,b,2024-01-01,01:00\nc,d,2024-01-01,05:00\n", "+ a b; + c d",
         .summary = "warning: each date was taken as midnight", .flags = "--window 1h"},
    };

    CHECK_EXAMPLES(examples);
}

static void a_suffix_is_refused_where_the_label_names_another_unit(void **state)
{
    static const struct example examples[] = {
        {"from,to,time_ms\na,b,1000\n", NULL, "does not look like seconds", .flags = "--window 1m"},
        {"from,to,min_time\na,b,1700000000\nc,d,1700003600\n", "+ a b; - a b; + c d",
         .flags = "--window 1h"},
        {"from,to,time_ms\na,b,1000\nc,d,5000\n", "+ a b; + c d", .flags = "--window 60000"},
    };

    CHECK_EXAMPLES(examples);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_edge_leaves_before_the_first_record_a_window_later),
        cmocka_unit_test(numbers_are_exact),
        cmocka_unit_test(dates_are_read_in_their_zone),
        cmocka_unit_test(the_column_and_the_unit_of_time_must_be_clear),
        cmocka_unit_test(a_timeline_counts_at_each_step_and_at_the_end),
        cmocka_unit_test(random_contacts_give_what_a_model_does),
        cmocka_unit_test(a_time_of_day_in_its_own_column_joins_its_date),
        cmocka_unit_test(a_suffix_is_refused_where_the_label_names_another_unit),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
