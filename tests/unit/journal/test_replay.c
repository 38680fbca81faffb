/* Recovery must arrive at exactly the state that was lost, whichever snapshot it starts from. The
 * histories are random, with joins, lifetimes, reservations, expiry and compaction. */
#include "daemon/engine/changes.h"
#include "daemon/engine/reserve.h"
#include "daemon/engine/settings.h"
#include "daemon/journal/records.h"
#include "daemon/journal/recovery.h"
#include "daemon/journal/snapshot.h"
#include "tests/support/check.h"
#include "tests/support/random.h"
#include "tests/unit/journal/fake_store.h"

#define VERTICES 40
#define LONGEST_BATCH 12

static const struct names_secret secret = {.numbers = {0x243f6a8885a308d3, 0x13198a2e03707344}};
static struct heap heap;
static struct fake_store store;
static struct contents *contents;
static struct random dice;
static stored_moment moment = STORED_INIT(MOMENT);
static uint64_t lease;

static void write_one(enum store_write_kind kind, uint64_t index, const struct message *blob)
{
    struct store_write write = {.kind = kind,
                                .log = 1,
                                .index = index,
                                .data = blob ? blob->bytes : NULL,
                                .size = blob ? blob->size : 0};
    struct error error;

    assert_int_equal(store.base.methods->commit(&store.base, &write, &error), COMMIT_DONE);
}

static void save(struct messages *records)
{
    for (; records->count > 0; messages_drop_one(records, &heap))
        write_one(STORE_APPEND, store.records.count, records->first);
}

static void save_snapshot(void)
{
    const struct batch *pending = contents->buffer.first;
    struct messages chunks = {0};

    assert_true(snapshot_write_start(&chunks, contents));
    assert_true(snapshot_write_graph(&chunks, &contents->engine));
    for (uint64_t index = 0; chunks.count > 0; messages_drop_one(&chunks, &heap))
        write_one(STORE_CHUNK, index++, chunks.first);
    write_one(STORE_SNAPSHOT, pending != NULL ? pending->record : store.records.count, NULL);
}

static void take(struct batch *batch, struct messages *record)
{
    batch->time = batch_needs_time(batch) ? moment.time : 0;
    batch->record = store.records.count;
    contents->position += counts_positions(&batch->left.counts);
    buffer_append(&contents->buffer, batch);
    save(record);
}

static void take_batch(void)
{
    static const uint8_t kinds[] = {OPERATION_INSERT, OPERATION_INSERT_FOR, OPERATION_INSERT_FOR,
                                    OPERATION_JOIN,   OPERATION_JOIN_FOR,   OPERATION_JOIN_FOR,
                                    OPERATION_DELETE, OPERATION_REMOVE,     OPERATION_ASK};
    uint8_t operations[LONGEST_BATCH];
    uint32_t operands[2 * LONGEST_BATCH];
    uint32_t lifetimes[LONGEST_BATCH];
    wire_vertices vertices = WIRE_INIT(VERTICES);
    wire_batch wire = WIRE_INIT(BATCH);
    struct messages record = {0};
    struct batch_shape shape;
    struct error error;

    wire.operations = (ProtobufCBinaryData){1 + random_below(&dice, LONGEST_BATCH), operations};
    wire.lifetimes_ms = lifetimes;
    wire.vertices = &vertices;
    vertices.small = operands;
    for (size_t i = 0; i < wire.operations.len; i++) {
        operations[i] = kinds[random_below(&dice, sizeof kinds)];
        for (size_t left = operation_operands(operations[i]); left > 0; left--)
            operands[vertices.n_small++] = (uint32_t)random_below(&dice, VERTICES);
        if (operations[i] >= OPERATION_INSERT_FOR)
            lifetimes[wire.n_lifetimes_ms++] = 1 + (uint32_t)random_below(&dice, 60);
    }
    assert_true(batch_check(&wire, &contents->settings, &shape, &error));
    assert_true(records_add_batch(&record, &heap, contents->position, &wire, NULL, &moment));
    take(check_allocated(batch_create(&heap, &wire, &shape)), &record);
}

static void take_command(enum command_kind kind)
{
    uint64_t id = reservations_view(contents->engine.reservations).next_id - random_below(&dice, 8);
    struct command command = {kind, &id, kind != COMMAND_EXPIRE};
    struct messages record = {0};

    assert_true(records_add_command(&record, &heap, contents->position, &command, &moment));
    take(check_allocated(batch_of_command(&heap, &command)), &record);
}

static bool pack_outcome(void *records, wire_changes *changes)
{
    return records_add_outcome(records, &contents->engine, changes);
}

static bool pack_hold(void *records, wire_reserved *reserved)
{
    return records_add_hold(records, &heap, reserved, lease, &moment);
}

static void run_phase(void)
{
    struct bounds bounds = {1 + random_below(&dice, 20), UINT64_MAX, SIZE_MAX};
    struct cut cut = buffer_cut(&contents->buffer, bounds);
    struct messages records = {0};

    assert_int_equal(engine_run(&contents->engine, &cut, random_chance(&dice, 50), false),
                     ENGINE_DONE);
    buffer_consume(&contents->buffer, &heap, &cut, NULL, NULL);
    if (contents->engine.unreported)
        assert_true(changes_report(&contents->engine, pack_outcome, &records));
    save(&records);
}

static void reserve(void)
{
    struct messages record = {0};

    lease = moment.time + (1 + random_below(&dice, 80)) * CLOCK_MILLISECOND;
    assert_true(reserve_run(&contents->engine, (struct reserve_order){2, moment.time, lease, 0},
                            pack_hold, &record));
    save(&record);
}

static void take_step(void)
{
    uint64_t roll = random_below(&dice, 100);

    moment.time += CLOCK_MILLISECOND;
    if (roll < 20)
        take_batch();
    else if (roll < 30)
        take_command(COMMAND_EXPIRE);
    else if (roll < 38)
        take_command(COMMAND_CONFIRM + roll % 3);
    else if (roll < 48)
        reserve();
    else if (roll < 50)
        engine_compact(&contents->engine);
    else if (roll < 52)
        save_snapshot();
    else if (contents->buffer.first != NULL)
        run_phase();
}

/* Everything that decides what happens next, by name and not by id. */
struct picture {
    uint64_t vertices[VERTICES][ATTRIBUTE_KINDS + 1];
    uint64_t edges[VERTICES * VERTICES / 2][3];
    uint8_t endings[4096];
    uint64_t figures[4];
};

static uint64_t attribute_of(const struct engine *engine, enum attribute_kind kind, size_t index)
{
    const struct attributes *attributes = matcher_attributes(engine->matcher);

    return attributes != NULL ? attribute_get(&attributes->of[kind], index) : 0;
}

static void paint(const struct engine *engine, struct picture *picture)
{
    struct reservations_view reservations = reservations_view(engine->reservations);
    struct matcher_view view = matcher_view(engine->matcher);
    size_t count = 0;

    *picture = (struct picture){.figures = {engine->progress.position, view.vertex_count,
                                            reservations.count, engine->progress.expired_edges}};
    for (uint32_t id = 1; id < view.vertex_limit; id++) {
        uint64_t *row = picture->vertices[names_get(engine->names, id).number];

        for (enum attribute_kind kind = VERTEX_JOINED; kind < ATTRIBUTE_KINDS; kind++)
            row[kind] = attribute_of(engine, kind, id);
        if (view.mates[id] != VERTEX_NONE)
            row[ATTRIBUTE_KINDS] = 1 + names_get(engine->names, view.mates[id]).number;
    }
    for (size_t place = 1; place < view.log_length; place++) {
        if (edge_is_gap(view.log[place]))
            continue;
        picture->edges[count][0] = names_get(engine->names, view.log[place].u).number;
        picture->edges[count][1] = names_get(engine->names, view.log[place].v).number;
        picture->edges[count++][2] = attribute_of(engine, EDGE_DEADLINE, place);
    }
    for (size_t i = 0; i < reservations.ending_count; i++)
        picture->endings[i] = reservations.endings[i];
}

static void on_progress(void *context)
{
}

/* What ran last without an update left no outcome, and is in the recovered buffer. */
static bool on_loaded(void *context, struct contents *recovered, const struct history *history,
                      struct error *error)
{
    static struct picture pictures[2];
    uint64_t left;

    while ((left = contents->engine.progress.position - recovered->engine.progress.position) > 0) {
        struct cut cut = buffer_cut(&recovered->buffer, (struct bounds){1, left, SIZE_MAX});

        assert_int_equal(engine_run(&recovered->engine, &cut, false, false), ENGINE_DONE);
        assert_false(recovered->engine.unreported);
        buffer_consume(&recovered->buffer, &heap, &cut, NULL, NULL);
    }
    paint(&contents->engine, &pictures[0]);
    paint(&recovered->engine, &pictures[1]);
    assert_memory_equal(&pictures[0], &pictures[1], sizeof *pictures);
    assert_int_equal(recovered->position, contents->position);
    contents_destroy(recovered);
    return true;
}

static void run_history(uint64_t seed, struct ending_figures *figures)
{
    struct recovery_options options = {&heap, &secret, on_progress, on_loaded, NULL};
    wire_settings wanted = WIRE_INIT(SETTINGS);
    struct messages header = {0};
    wire_settings settings;
    struct error error;

    dice = (struct random){.state = seed};
    moment.time = CLOCK_SECOND;
    wanted.roster = seed % 2 == 0;
    fake_store_init(&store);
    assert_true(settings_create(&settings, &wanted, &error));
    contents = check_allocated(contents_create(&heap, &secret, "s", &settings));
    assert_true(records_add_header(&header, contents, &settings));
    save(&header);
    for (size_t step = 1; step <= 2000; step++) {
        take_step();
        if (step % 10 == 0 && !recovery_load(&store.base, 1, &options, &error))
            check_fail("seed %d, step %zu: %s", (int)seed, step, error.message);
    }
    reservations_collect(check_allocated(contents->engine.reservations), figures);
    contents_destroy(contents);
    store_close(&store.base);
    assert_int_equal(heap_used(&heap), 0);
}

static void recovery_rebuilds_the_same_state(void **state)
{
    struct ending_figures figures = {0};

    for (uint64_t seed = 1; seed <= 20; seed++)
        run_history(seed, &figures);
    for (enum ending ending = ENDING_CONFIRMED; ending < ENDING_KINDS; ending++)
        assert_true(figures.counts[ending] > 50);
}

static void only_the_latest_endings_are_remembered(void **state)
{
    struct matcher *matcher = check_allocated(matcher_create(&heap, &(struct matcher_options){0}));
    const struct update edges[] = {{1, 2, UPDATE_INSERT}, {3, 4, UPDATE_INSERT}};
    const uint64_t first = 1000;
    const uint64_t last = first + RESERVATIONS_REMEMBERED + 1;

    assert_true(matcher_run(matcher,
                            &(struct block){.updates = edges, .update_count = 2, .vertex_limit = 5},
                            &(struct tally){0}));

    struct reservations *reservations = check_allocated(reservations_create(&heap, matcher, first));
    for (uint64_t id = first; id <= last; id++) {
        assert_true(reservations_make_room(reservations, 1));
        reservations_add(reservations, id, id == first ? (struct edge){3, 4} : (struct edge){1, 2},
                         1);
        if (id > first)
            reservations_end(reservations, 1, ENDING_RELEASED, 1);
    }
    assert_int_equal(reservations_ending(reservations, first + 1), ENDING_UNKNOWN);
    assert_int_equal(reservations_ending(reservations, first + 2), ENDING_RELEASED);
    assert_int_equal(reservations_ending(reservations, last + 1), ENDING_UNKNOWN);
    assert_true(heap_used(&heap) < RESERVATIONS_REMEMBERED + (64 << 10));

    /* One that stood all along must not overwrite the ending that has taken its place. */
    assert_int_equal(reservations_find(reservations, first).u, 3);
    reservations_end(reservations, 3, ENDING_CONFIRMED, 1);
    assert_int_equal(reservations_ending(reservations, last - 1), ENDING_RELEASED);

    for (uint64_t id = last + 1; id <= last + RESERVATIONS_REMEMBERED; id++) {
        if (id <= last + RESERVATIONS_REMEMBERED / 2)
            assert_int_equal(reservations_ending(reservations, first), ENDING_CONFIRMED);
        assert_true(reservations_make_room(reservations, 1));
        reservations_add(reservations, id, (struct edge){1, 2}, 1);
        reservations_end(reservations, 1, ENDING_RELEASED, 1);
    }
    assert_int_equal(reservations_ending(reservations, first), ENDING_UNKNOWN);
    reservations_destroy(reservations);
    matcher_destroy(matcher);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(recovery_rebuilds_the_same_state),
                                       cmocka_unit_test(only_the_latest_endings_are_remembered)};

    return cmocka_run_group_tests(tests, NULL, NULL);
}
