/* Builds a store from the input, with valid checksums, and has the daemon's sessions load it.
 *
 * The input is a series of steps, each starting with a letter:
 *     r FRAME    a record of the current log      c FRAME    a chunk of its next snapshot
 *     s N        finish it, keeping N records     l          go on to the next log
 *     p P O O X  afterwards flip the bits X at offset OO of the database's page P */
#include <err.h>
#include <fcntl.h>
#include <ftw.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "daemon/base/log.h"
#include "daemon/session/registry.h"
#include "daemon/store/sqlite/sqlite.h"
#include "proto/frame.h"

#define MAX_STEPS 64
#define PAGE_SIZE 32768
#define PATCH_SIZE 4

struct plan {
    struct store_write writes[MAX_STEPS];
    size_t write_count;
    const uint8_t *patches[MAX_STEPS];
    size_t patch_count;
    uint64_t log;
    uint64_t records;
    uint64_t chunks;
};

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Nothing here outlives the run, and real syncs would take nearly all its time. */
__attribute__((visibility("default"))) int fsync(int fd)
{
    return 0;
}

__attribute__((visibility("default"))) int fdatasync(int fildes)
{
    return 0;
}

static void add_write(struct plan *plan, enum store_write_kind kind, uint64_t index,
                      const uint8_t *data, size_t size)
{
    struct store_write *write = &plan->writes[plan->write_count++];

    *write = (struct store_write){
        .kind = kind, .log = plan->log, .index = index, .data = data, .size = size};
    if (write != plan->writes)
        write[-1].next = write;
}

/* A frame with a wrong length takes all the rest. */
static size_t frame_length(const uint8_t *data, size_t size)
{
    struct frame frame;

    return frame_peek(data, size, size, &frame) == FRAME_WHOLE ? frame.header + frame.body : size;
}

/* Returns how many bytes after the letter belong to the step. */
static size_t read_step(struct plan *plan, uint8_t letter, const uint8_t *data, size_t size)
{
    size_t length = 0;

    if (letter == 'r') {
        length = frame_length(data, size);
        add_write(plan, STORE_APPEND, plan->records++, data, length);
    } else if (letter == 'c' && plan->records > 0) {
        length = frame_length(data, size);
        add_write(plan, STORE_CHUNK, plan->chunks++, data, length);
    } else if (letter == 's' && plan->chunks > 0 && size > 0 && data[0] <= plan->records) {
        length = 1;
        add_write(plan, STORE_SNAPSHOT, plan->records - data[0], NULL, 0);
        plan->chunks = 0;
    } else if (letter == 'l') {
        plan->log++;
        plan->records = plan->chunks = 0;
    } else if (letter == 'p' && size >= PATCH_SIZE) {
        length = PATCH_SIZE;
        plan->patches[plan->patch_count++] = data;
    }
    return length;
}

static void write_store(const char *directory, const struct plan *plan)
{
    struct error error;
    struct store *store =
        sqlite_store_open(&(struct sqlite_options){.directory = directory}, &error);

    if (store == NULL)
        errx(1, "%s", error.message);
    /* A snapshot out of order is refused, which leaves an empty store to patch. */
    store->methods->commit(store, plan->write_count > 0 ? plan->writes : NULL, &error);
    store_close(store);
}

static void patch_store(const char *directory, const struct plan *plan)
{
    char path[PATH_MAX + 16];

    snprintf(path, sizeof path, "%s/matchd.db", directory);
    int file = open(path, O_RDWR);
    off_t pages = lseek(file, 0, SEEK_END) / PAGE_SIZE;
    for (size_t i = 0; i < plan->patch_count; i++) {
        const uint8_t *patch = plan->patches[i];
        off_t offset = patch[0] % pages * PAGE_SIZE + (patch[1] << 8 | patch[2]) % PAGE_SIZE;
        uint8_t byte;
        if (pread(file, &byte, 1, offset) != 1 ||
            pwrite(file, &(uint8_t){byte ^ patch[3]}, 1, offset) != 1)
            err(1, "%s", path);
    }
    close(file);
}

static bool load(const char *directory, struct registry_figures *figures, struct error *error)
{
    struct store *store = sqlite_store_open(
        &(struct sqlite_options){.directory = directory, .sync_always = true}, error);

    if (store == NULL)
        return false;

    struct registry_options options = {.store = store,
                                       .clock = CLOCK_OF_SYSTEM,
                                       .sync_always = true,
                                       .workers = 1,
                                       .max_sessions = MAX_STEPS,
                                       .max_lookahead = 1 << 20,
                                       .max_output = 1 << 20};
    struct heap heap = {0};
    struct event_base *loop = event_base_new();
    struct registry *registry = registry_create(loop, &heap, &options, error);

    if (registry != NULL)
        *figures = registry_figures(registry);
    registry_destroy(registry);
    store_close(store);
    event_base_free(loop);
    if (heap_used(&heap) != 0)
        errx(1, "%zu bytes were not freed", heap_used(&heap));
    return registry != NULL;
}

/* A store is refused by name, or else loads, and loads again after what that wrote to it. */
static void check_loading(const char *directory)
{
    struct registry_figures first;
    struct registry_figures second;
    struct error error;

    if (!load(directory, &first, &error)) {
        if (error.code != ERROR_NO_MEMORY && strstr(error.message, "/matchd.db") == NULL)
            errx(1, "a refusal names no file: %s", error.message);
    } else if (!load(directory, &second, &error)) {
        errx(1, "a store loaded only once: %s", error.message);
    } else if (second.sessions != first.sessions ||
               (first.pending == 0 &&
                (second.edges != first.edges || second.pairs != first.pairs))) {
        errx(1, "a store loaded differently the second time");
    }
}

static int remove_file(const char *path, const struct stat *status, int type, struct FTW *place)
{
    return remove(path);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const char *temporary = getenv("TMPDIR");
    struct plan plan = {.log = 1};
    char directory[PATH_MAX];

    log_configure(LEVEL_ERROR, false);
    for (size_t done = 0, steps = 0; done < size && steps < MAX_STEPS; steps++)
        done += 1 + read_step(&plan, data[done], data + done + 1, size - done - 1);
    snprintf(directory, sizeof directory, "%s/matchd-fuzz-XXXXXX", temporary ? temporary : "/tmp");
    if (mkdtemp(directory) == NULL)
        err(1, "%s", directory);
    write_store(directory, &plan);
    patch_store(directory, &plan);
    check_loading(directory);
    nftw(directory, remove_file, 2, FTW_DEPTH | FTW_PHYS);
    return 0;
}
