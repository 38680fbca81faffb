#include "tests/unit/store/rig.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/base/log.h"

#define POOL_SHIFTS 65536
#define EPOCH 3

static uint64_t log_number(const struct rig *rig, int log)
{
    static const uint64_t in_sqlite[RIG_LOGS] = {0, 7, UINT64_C(1) << 63, UINT64_MAX};
    static const uint64_t in_postgres[RIG_LOGS] = {0, 7, UINT64_C(1) << 32, INT64_MAX};

    return rig->server ? in_postgres[log] : in_sqlite[log];
}

static const char *pool(void)
{
    static uint64_t words[(RIG_MAX_BLOB + POOL_SHIFTS) / sizeof(uint64_t)];
    static struct random random;

    if (random.state == 0)
        for (size_t i = 0; i < sizeof words / sizeof *words; i++)
            words[i] = random_next(&random);
    return (const char *)words;
}

/* ---- Life cycle ---- */

static void prepare(struct rig *rig, struct postgres *server)
{
    memset(rig, 0, sizeof *rig);
    rig->server = server;
    if (server) {
        postgres_sql(server, "DROP SCHEMA IF EXISTS matchd CASCADE");
        rig->postgres_options = (struct postgres_options){postgres_url(server, NULL), "",
                                                          SITE_PATIENCE, SITE_PATIENCE, NULL};
    }
    rig->scratch = scratch_create();
    rig->options =
        (struct sqlite_options){scratch_path(rig->scratch, "state"), true, FAULTY_DISK_VFS};
    rig->disk = faulty_disk_attach(rig->options.directory, false);
}

static void dismantle(struct rig *rig)
{
    rig_crash(rig);
    faulty_disk_detach();
    scratch_destroy(rig->scratch);
}

int rig_setup(void **state)
{
    /* The store would log each fault that these tests cause. */
    log_configure(LEVEL_ERROR - 1, false);
    struct rig *rig = check_allocated(malloc(sizeof *rig));
    prepare(rig, *state);
    *state = rig;
    return 0;
}

int rig_teardown(void **state)
{
    dismantle(*state);
    free(*state);
    return 0;
}

void rig_restart(struct rig *rig, bool sync_always, uint64_t seed)
{
    dismantle(rig);
    prepare(rig, rig->server);
    rig->options.sync_always = sync_always;
    rig->random.state = seed;
    rig_open(rig);
}

/* PostgreSQL takes writes only to logs that have been claimed. */
static void claim_missing_logs(struct rig *rig)
{
    if (rig->server)
        postgres_sql(rig->server,
                     "INSERT INTO matchd.logs (id, name, epoch) OVERRIDING SYSTEM VALUE"
                     " SELECT id, int8send(id), %d FROM unnest('{0, 7, %" PRIu64 ", %" PRIu64
                     "}'::bigint[]) id ON CONFLICT DO NOTHING",
                     EPOCH, log_number(rig, 2), log_number(rig, 3));
}

void rig_open(struct rig *rig)
{
    rig->store = rig->server ? postgres_store_open(&rig->postgres_options, &rig->error)
                             : sqlite_store_open(&rig->options, &rig->error);
    if (!rig->store)
        check_fail("the store did not open: %s", rig->error.message);
    claim_missing_logs(rig);
}

void rig_close(struct rig *rig)
{
    store_close(rig->store);
    rig->store = NULL;
}

static bool refuse_log(void *context, uint64_t log, uint64_t next_index, struct error *error)
{
    return error_no_memory(error);
}

struct loading {
    struct store *store;
    const struct store_visitor *visitor;
    void *context;
};

static bool load_log(void *context, uint64_t log, struct error *error)
{
    const struct loading *loading = context;

    return loading->store->methods->load(loading->store, log, loading->visitor, loading->context,
                                         error);
}

bool rig_load_all(struct rig *rig, const struct store_visitor *visitor, void *context,
                  struct error *error)
{
    return rig->store->methods->list(rig->store, load_log,
                                     &(struct loading){rig->store, visitor, context}, error);
}

void rig_crash(struct rig *rig)
{
    struct error error;

    /* A store whose replay failed leaves its files alone. One without logs has no replay to fail,
     * and is stopped by the disk. */
    faulty_disk_fail(DISK_WRITE | DISK_SYNC, 1, FAULT_LASTING);
    if (rig->store)
        rig_load_all(rig, &(struct store_visitor){.begin = refuse_log}, NULL, &error);
    rig_close(rig);
    faulty_disk_mend();
}

const char *rig_file(struct rig *rig, const char *name)
{
    char path[64];

    snprintf(path, sizeof path, "state/%s", name);
    return scratch_path(rig->scratch, path);
}

/* ---- Writing ---- */

static struct store_write *plan(struct rig *rig, enum store_write_kind kind, int log,
                                uint64_t index)
{
    assert_true(rig->write_count < RIG_MAX_BLOBS);
    struct store_write *write = &rig->writes[rig->write_count++];

    *write = (struct store_write){
        .kind = kind, .log = log_number(rig, log), .index = index, .epoch = EPOCH};
    if (write != rig->writes)
        write[-1].next = write;
    return write;
}

static void fill(struct rig *rig, struct store_write *write, struct blobs *blobs, size_t size)
{
    struct blob blob = {random_below(&rig->random, POOL_SHIFTS), size};

    assert_true(blobs->count < RIG_MAX_BLOBS);
    blobs->items[blobs->count++] = blob;
    write->data = pool() + blob.offset;
    write->size = size;
}

void rig_append(struct rig *rig, int log, size_t size)
{
    struct modelled_log *model = &rig->planned.logs[log];

    fill(rig, plan(rig, STORE_APPEND, log, model->next_index++), &model->records, size);
}

void rig_chunk(struct rig *rig, int log, bool first, size_t size)
{
    struct blobs *unfinished = &rig->planned.logs[log].unfinished;

    if (first)
        unfinished->count = 0;
    fill(rig, plan(rig, STORE_CHUNK, log, unfinished->count), unfinished, size);
}

void rig_snapshot(struct rig *rig, int log, size_t kept)
{
    struct modelled_log *model = &rig->planned.logs[log];
    struct blobs *records = &model->records;

    plan(rig, STORE_SNAPSHOT, log, model->next_index - kept);
    model->snapshot = model->unfinished;
    model->unfinished.count = 0;
    memmove(records->items, records->items + records->count - kept, kept * sizeof *records->items);
    records->count = kept;
}

void rig_drop(struct rig *rig, int log)
{
    plan(rig, STORE_DROP, log, 0);
    memset(&rig->planned.logs[log], 0, sizeof rig->planned.logs[log]);
}

static bool plans_drop(const struct rig *rig)
{
    return rig->write_count > 0 && rig->writes[rig->write_count - 1].kind == STORE_DROP;
}

void rig_improvise(struct rig *rig, size_t largest)
{
    struct random *random = &rig->random;

    for (uint64_t count = 1 + random_below(random, 4); count > 0; count--) {
        int log = (int)random_below(random, RIG_LOGS);
        const struct modelled_log *model = &rig->planned.logs[log];
        size_t size = random_below(random, random_chance(random, 50) ? largest : 64);
        uint64_t choice = random_below(random, 100);

        if (choice < 4)
            rig_drop(rig, log);
        else if (choice < 50 || model->next_index == 0)
            rig_append(rig, log, size);
        else if (choice < 80 || model->unfinished.count == 0)
            rig_chunk(rig, log, random_chance(random, 15), size);
        else
            rig_snapshot(rig, log, random_below(random, model->records.count + 1));
        if (rig->server && plans_drop(rig))
            return;
    }
}

bool rig_try_commit(struct rig *rig, struct contents *attempted)
{
    bool committed = rig->store->methods->commit(rig->store, rig->write_count ? rig->writes : NULL,
                                                 &rig->error) == COMMIT_DONE;

    if (plans_drop(rig))
        claim_missing_logs(rig);
    if (attempted)
        *attempted = rig->planned;
    if (committed)
        rig->committed = rig->planned;
    rig->planned = rig->committed;
    rig->write_count = 0;
    return committed;
}

void rig_commit(struct rig *rig)
{
    if (!rig_try_commit(rig, NULL))
        check_fail("a commit failed: %s", rig->error.message);
}

/* ---- Comparing ---- */

struct comparison {
    const struct rig *rig;
    const struct contents *expected;
    int log; /* being visited, or else the next to expect */
    size_t chunks;
    size_t records;
    bool equal;
};

static const struct modelled_log *expected_log(const struct comparison *comparison)
{
    static const struct modelled_log none;

    return comparison->log < RIG_LOGS ? &comparison->expected->logs[comparison->log] : &none;
}

static void skip_absent_logs(struct comparison *comparison)
{
    while (comparison->log < RIG_LOGS && expected_log(comparison)->next_index == 0)
        comparison->log++;
}

static bool is_blob(const struct blobs *blobs, size_t place, const void *data, size_t size)
{
    return place < blobs->count && blobs->items[place].size == size &&
           memcmp(pool() + blobs->items[place].offset, data, size) == 0;
}

static bool compare_begin(void *context, uint64_t log, uint64_t next_index, struct error *error)
{
    struct comparison *comparison = context;

    comparison->chunks = comparison->records = 0;
    comparison->equal &= comparison->log < RIG_LOGS &&
                         log == log_number(comparison->rig, comparison->log) &&
                         next_index == expected_log(comparison)->next_index;
    return true;
}

static bool compare_chunk(void *context, const void *data, size_t size, struct error *error)
{
    struct comparison *comparison = context;

    comparison->equal &=
        is_blob(&expected_log(comparison)->snapshot, comparison->chunks++, data, size) &&
        comparison->records == 0;
    return true;
}

static bool compare_record(void *context, uint64_t index, const void *data, size_t size,
                           struct error *error)
{
    struct comparison *comparison = context;
    const struct modelled_log *log = expected_log(comparison);
    size_t place = comparison->records++;

    comparison->equal &= is_blob(&log->records, place, data, size) &&
                         index == log->next_index - log->records.count + place;
    return true;
}

static bool compare_end(void *context, uint64_t log, struct error *error)
{
    struct comparison *comparison = context;

    comparison->equal &= comparison->chunks == expected_log(comparison)->snapshot.count &&
                         comparison->records == expected_log(comparison)->records.count;
    comparison->log++;
    skip_absent_logs(comparison);
    return true;
}

static bool replay(struct rig *rig, const struct contents *expected, bool *equal)
{
    static const struct store_visitor visitor = {compare_begin, compare_chunk, compare_record,
                                                 compare_end};
    struct comparison comparison = {.rig = rig, .expected = expected, .equal = true};

    skip_absent_logs(&comparison);
    bool replayed = rig_load_all(rig, &visitor, &comparison, &rig->error);
    *equal = comparison.equal && comparison.log == RIG_LOGS;
    return replayed;
}

bool rig_holds(struct rig *rig, const struct contents *contents)
{
    bool equal;

    if (!replay(rig, contents, &equal))
        check_fail("the replay failed: %s", rig->error.message);
    if (equal) {
        rig->planned = *contents;
        rig->committed = rig->planned;
    }
    return equal;
}

void rig_check(struct rig *rig)
{
    if (!rig_holds(rig, &rig->committed))
        check_fail("the store does not hold what was committed");
}

bool rig_loads(struct rig *rig)
{
    bool equal = false;

    rig->store = sqlite_store_open(&rig->options, &rig->error);
    bool loaded = rig->store && replay(rig, &rig->committed, &equal);
    rig_close(rig);
    if (loaded && !equal)
        check_fail("the store served something else than what was committed");
    return loaded;
}
