#include "client/formats/time/totals.h"

#include <math.h>
#include <stdlib.h>
#include <sys/queue.h>

#include "client/formats/time/edge_map.h"

struct record {
    decimal time;
    TAILQ_ENTRY(record) by_age, of_edge;
    struct total *total;
    double weight; /* once folded, the total of this and the later folded records */
};

/* Subtracting an expired weight would leave nothing of 1e300 + 1, and cannot undo a maximum. So
 * the records are a queue of two stacks: the older ones, folded, and the recent ones. */
struct total {
    TAILQ_HEAD(record_list, record) records;
    size_t folded;
    double recent;   /* the total of those not folded */
    uint64_t serial; /* how many removals came before the last record */
};

struct totals {
    enum repeats repeats;
    bool records_expire;
    struct record_list by_age;
    /* The entry of a self loop holds only the serial that the last removal of its vertex began. */
    struct edge_map *edges;
    uint64_t removals;
};

struct totals *totals_create(enum repeats repeats, bool records_expire, struct error *error)
{
    struct totals *totals = calloc(1, sizeof *totals);

    if (totals == NULL || (totals->edges = edge_map_create(sizeof(struct total))) == NULL) {
        free(totals);
        error_no_memory(error);
        return NULL;
    }
    totals->repeats = repeats;
    totals->records_expire = records_expire;
    TAILQ_INIT(&totals->by_age);
    return totals;
}

void totals_destroy(struct totals *totals)
{
    if (totals == NULL)
        return;
    for (struct record *record = TAILQ_FIRST(&totals->by_age), *next; record != NULL;
         record = next) {
        next = TAILQ_NEXT(record, by_age);
        free(record);
    }
    edge_map_destroy(totals->edges);
    free(totals);
}

static double combine(const struct totals *totals, double a, double b)
{
    if (totals->repeats == REPEATS_SUM)
        return a + b;
    return a > b ? a : b;
}

static double weight_of(const struct totals *totals, const struct total *total)
{
    return combine(totals, total->folded > 0 ? TAILQ_FIRST(&total->records)->weight : 0,
                   total->recent);
}

static void fold(const struct totals *totals, struct total *total)
{
    struct record *record;
    double later = 0;

    TAILQ_FOREACH_REVERSE(record, &total->records, record_list, of_edge)
    {
        later = record->weight = combine(totals, record->weight, later);
        total->folded++;
    }
    total->recent = 0;
}

static void drop_records(struct totals *totals, struct total *total, decimal until)
{
    for (struct record *record = TAILQ_FIRST(&total->records), *next;
         record != NULL && record->time <= until; record = next) {
        if (total->folded == 0)
            fold(totals, total);
        next = TAILQ_NEXT(record, of_edge);
        TAILQ_REMOVE(&total->records, record, of_edge);
        TAILQ_REMOVE(&totals->by_age, record, by_age);
        total->folded--;
        free(record);
    }
}

static bool was_removed(const struct totals *totals, struct matchd_vertex vertex, uint64_t serial)
{
    const struct total *removal =
        edge_map_find(totals->edges, &(struct matchd_operation){.u = vertex, .v = vertex});

    return removal != NULL && removal->serial > serial;
}

static bool note_removal(struct totals *totals, struct matchd_vertex vertex, struct error *error)
{
    bool is_new;
    struct total *removal =
        edge_map_add(totals->edges, &(struct matchd_operation){.u = vertex, .v = vertex}, &is_new);

    if (removal == NULL)
        return error_no_memory(error);
    removal->serial = ++totals->removals;
    return true;
}

static bool keep_record(struct totals *totals, struct total *total, decimal time, double weight)
{
    struct record *record = malloc(sizeof *record);

    if (record == NULL)
        return false;
    *record = (struct record){.time = time, .total = total, .weight = weight};
    TAILQ_INSERT_TAIL(&totals->by_age, record, by_age);
    TAILQ_INSERT_TAIL(&total->records, record, of_edge);
    return true;
}

static bool note_insertion(struct totals *totals, const struct matchd_operation *edge, decimal time,
                           double *weight, struct error *error)
{
    bool is_new;
    struct total *total = edge_map_add(totals->edges, edge, &is_new);

    if (total == NULL)
        return error_no_memory(error);
    if (is_new) {
        TAILQ_INIT(&total->records);
    } else if (total->serial < totals->removals && (was_removed(totals, edge->u, total->serial) ||
                                                    was_removed(totals, edge->v, total->serial))) {
        drop_records(totals, total, time);
        total->recent = 0;
    }
    if (totals->records_expire && !keep_record(totals, total, time, *weight))
        return error_no_memory(error);
    total->serial = totals->removals;
    total->recent = combine(totals, total->recent, *weight);
    *weight = weight_of(totals, total);
    return isfinite(*weight) ||
           error_set(error, ERROR_LIMIT,
                     "the sum of an edge's weights does not fit a 64-bit float");
}

bool totals_apply(struct totals *totals, const struct matchd_operation *operation, decimal time,
                  double *weight, struct error *error)
{
    struct total *total;

    if (operation->kind == MATCHD_REMOVE)
        return note_removal(totals, operation->u, error);
    if (operation->kind == MATCHD_INSERT) {
        *weight = *weight > 0 ? *weight : 1;
        return edge_is_loop(operation) || note_insertion(totals, operation, time, weight, error);
    }
    if (operation->kind == MATCHD_DELETE && !edge_is_loop(operation) &&
        (total = edge_map_find(totals->edges, operation)) != NULL) {
        drop_records(totals, total, time);
        edge_map_remove(totals->edges, total);
    }
    return true;
}

bool totals_reach_back_to(const struct totals *totals, decimal time)
{
    return !TAILQ_EMPTY(&totals->by_age) && TAILQ_FIRST(&totals->by_age)->time <= time;
}

bool totals_expire(struct totals *totals, decimal time, struct records *records,
                   struct error *error)
{
    struct total *total = TAILQ_FIRST(&totals->by_age)->total;
    double before = weight_of(totals, total);

    drop_records(totals, total, time);

    double after = weight_of(totals, total);
    if (after == before)
        return true;
    if (!edge_map_record(totals->edges, total, after > 0 ? MATCHD_INSERT : MATCHD_DELETE, records,
                         error))
        return false;
    records_set_weight(records, after);
    if (TAILQ_EMPTY(&total->records))
        edge_map_remove(totals->edges, total);
    return true;
}
