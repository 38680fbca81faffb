#include "daemon/engine/reservations.h"

#include <string.h>
#include <sys/param.h>

#include "daemon/engine/lifetimes.h"

struct reservations {
    struct heap *heap;
    struct matcher *matcher;
    uint64_t first_id;
    uint64_t next_id;
    struct reservation *list;
    size_t length;
    size_t capacity;
    size_t count;
    uint8_t *endings;
    size_t ending_capacity;
    struct ending_figures figures;
};

struct reservations *reservations_create(struct heap *heap, struct matcher *matcher,
                                         uint64_t first_id)
{
    if (!matcher_enable(matcher, VERTEX_RESERVATION) || !matcher_enable(matcher, VERTEX_LEASE))
        return NULL;

    struct reservations *reservations = heap_alloc(heap, 1, sizeof *reservations);
    if (reservations != NULL)
        *reservations = (struct reservations){
            .heap = heap, .matcher = matcher, .first_id = first_id, .next_id = first_id};
    return reservations;
}

void reservations_destroy(struct reservations *reservations)
{
    if (reservations == NULL)
        return;
    heap_free(reservations->heap, reservations->list);
    heap_free(reservations->heap, reservations->endings);
    heap_free(reservations->heap, reservations);
}

static size_t ending_count(const struct reservations *reservations)
{
    return MIN(reservations->next_id - reservations->first_id, RESERVATIONS_REMEMBERED);
}

struct reservations_view reservations_view(const struct reservations *reservations)
{
    if (reservations == NULL)
        return (struct reservations_view){0};
    return (struct reservations_view){.first_id = reservations->first_id,
                                      .next_id = reservations->next_id,
                                      .list = reservations->list,
                                      .length = reservations->length,
                                      .count = reservations->count,
                                      .endings = reservations->endings,
                                      .ending_count = ending_count(reservations)};
}

/* NULL unless the id is among those remembered. */
static uint8_t *ending_of(const struct reservations *reservations, uint64_t id)
{
    if (id >= reservations->next_id || reservations->next_id - id > ending_count(reservations))
        return NULL;
    return &reservations->endings[(id - reservations->first_id) % RESERVATIONS_REMEMBERED];
}

/* The place in the list of the first id that is not below this one. */
static size_t seek(const struct reservations *reservations, uint64_t id)
{
    size_t low = 0;
    size_t high = reservations->length;

    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (reservations->list[middle].id < id)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static const struct reservation *find(const struct reservations *reservations, uint64_t id)
{
    static const struct reservation unknown = {.ending = ENDING_UNKNOWN};
    size_t place = seek(reservations, id);

    return place < reservations->length && reservations->list[place].id == id
               ? &reservations->list[place]
               : &unknown;
}

struct edge reservations_find(const struct reservations *reservations, uint64_t id)
{
    return find(reservations, id)->pair;
}

enum ending reservations_ending(const struct reservations *reservations, uint64_t id)
{
    if (reservations == NULL)
        return ENDING_UNKNOWN;

    const uint8_t *ending = ending_of(reservations, id);
    return ending != NULL ? *ending : find(reservations, id)->ending;
}

static void close_gaps(struct reservations *reservations)
{
    size_t length = 0;

    for (size_t place = 0; place < reservations->length; place++)
        if (!edge_is_gap(reservations->list[place].pair) ||
            reservations->list[place].kept_until > reservations->next_id)
            reservations->list[length++] = reservations->list[place];
    reservations->length = length;
}

static bool make_room_for_endings(struct reservations *reservations, size_t count)
{
    size_t capacity = MIN(2 * count, RESERVATIONS_REMEMBERED);

    if (MIN(count, RESERVATIONS_REMEMBERED) <= reservations->ending_capacity)
        return true;
    if (!heap_resize_array(reservations->heap, &reservations->endings, capacity, 1))
        return false;
    reservations->ending_capacity = capacity;
    return true;
}

bool reservations_make_room(struct reservations *reservations, size_t count)
{
    if (reservations->length + count > reservations->capacity) {
        close_gaps(reservations);

        size_t capacity = 2 * (reservations->length + count);
        if (!heap_resize_array(reservations->heap, &reservations->list, capacity,
                               sizeof *reservations->list))
            return false;
        reservations->capacity = capacity;
    }
    return make_room_for_endings(reservations, ending_count(reservations) + count);
}

static void set_both(const struct reservations *reservations, struct edge pair, uint64_t id,
                     uint64_t lease)
{
    struct attributes *attributes = matcher_attributes(reservations->matcher);

    attribute_set(&attributes->of[VERTEX_RESERVATION], pair.u, id);
    attribute_set(&attributes->of[VERTEX_RESERVATION], pair.v, id);
    attribute_set(&attributes->of[VERTEX_LEASE], pair.u, lease);
    attribute_set(&attributes->of[VERTEX_LEASE], pair.v, lease);
}

static void remember(struct reservations *reservations, uint64_t id, enum ending ending)
{
    uint8_t *place = ending_of(reservations, id);

    if (place != NULL)
        *place = (uint8_t)ending;
}

void reservations_add(struct reservations *reservations, uint64_t id, struct edge pair,
                      uint64_t lease)
{
    reservations->list[reservations->length++] = (struct reservation){.id = id, .pair = pair};
    reservations->count++;
    reservations->next_id = MAX(reservations->next_id, id + 1);
    remember(reservations, id, ENDING_UNKNOWN);
    set_both(reservations, pair, id, lease);
}

void reservations_add_ended(struct reservations *reservations, struct reservation ended)
{
    reservations->list[reservations->length++] = ended;
}

static void let_go(struct reservations *reservations, uint32_t vertex, enum ending ending,
                   uint64_t time)
{
    const struct attributes *attributes = matcher_attributes(reservations->matcher);
    uint64_t joined = attribute_get(&attributes->of[VERTEX_JOINED], vertex);

    lifetimes_resume(reservations->matcher, VERTEX_DEADLINE, vertex);
    if (ending == ENDING_CONFIRMED && joined != 0)
        histogram_add(&reservations->figures.join_to_confirm, HISTOGRAM_WAIT,
                      time - MIN(joined, time));
}

void reservations_end(struct reservations *reservations, uint32_t vertex, enum ending ending,
                      uint64_t time)
{
    const struct attributes *attributes = matcher_attributes(reservations->matcher);
    uint64_t id = attribute_get(&attributes->of[VERTEX_RESERVATION], vertex);
    struct reservation *reservation = &reservations->list[seek(reservations, id)];

    set_both(reservations, reservation->pair, 0, 0);
    let_go(reservations, reservation->pair.u, ending, time);
    let_go(reservations, reservation->pair.v, ending, time);
    *reservation = (struct reservation){.id = id, .ending = ending};
    if (reservations->next_id - id > RESERVATIONS_REMEMBERED / 2)
        reservation->kept_until = reservations->next_id + RESERVATIONS_REMEMBERED / 2;
    reservations->count--;
    reservations->figures.counts[ending]++;
    remember(reservations, id, ending);
}

void reservations_rename(struct reservations *reservations, const uint32_t *new_ids)
{
    close_gaps(reservations);
    for (size_t place = 0; place < reservations->length; place++) {
        struct edge *pair = &reservations->list[place].pair;
        *pair = (struct edge){new_ids[pair->u], new_ids[pair->v]};
    }
}

void reservations_collect(struct reservations *reservations, struct ending_figures *figures)
{
    for (size_t ending = 0; ending < ENDING_KINDS; ending++)
        figures->counts[ending] += reservations->figures.counts[ending];
    histogram_merge(&figures->join_to_confirm, &reservations->figures.join_to_confirm);
    reservations->figures = (struct ending_figures){0};
}

bool reservations_restore(struct reservations *reservations, uint64_t next_id,
                          const uint8_t *endings)
{
    reservations->next_id = next_id;
    if (!make_room_for_endings(reservations, ending_count(reservations)))
        return false;
    memcpy(reservations->endings, endings, ending_count(reservations));
    return true;
}
