/* A session's graph: its names and its matcher. It belongs to one job at a time, on the loop or on
 * a worker, and knows nothing of either. */
#ifndef DAEMON_ENGINE_ENGINE_H
#define DAEMON_ENGINE_ENGINE_H

#include "daemon/engine/buffer.h"
#include "daemon/engine/names.h"
#include "daemon/engine/offers.h"
#include "daemon/engine/reservations.h"
#include "daemon/matcher/weighted/optimum.h"

/* The most edge visits that a job may make on the event loop: some hundred microseconds. */
#define ENGINE_QUICK 20000

struct progress {
    uint64_t outcomes; /* phases and maximizations */
    uint64_t position;
    uint64_t phases;
    struct tally tally;
    uint64_t expired_edges;
    uint64_t expired_vertices;
};

/* An engine's figures, copied for reading while a worker has the engine. */
struct summary {
    struct progress progress;
    size_t vertices;
    size_t edges;
    size_t pairs;
    size_t reserved;   /* of the pairs */
    double weight;     /* likewise */
    uint64_t next_due; /* no lifetime or lease ends before this time of the session */
};

struct engine {
    struct heap *heap;
    struct names *names;
    struct matcher *matcher;
    struct weighted *weighted;         /* NULL unless the session is; it then runs the matcher */
    struct optimum *optimum;           /* its search, while one is under way */
    struct reservations *reservations; /* NULL until the first */
    struct offers offers;
    struct progress progress;
    bool unreported; /* the last outcome's changes have yet to be collected */
    void *block_memory;
    size_t block_size;
};

enum engine_result {
    ENGINE_DONE,
    ENGINE_TOO_LONG,  /* for the event loop; the same cut must be run next, not quickly */
    ENGINE_NO_MEMORY, /* nothing changed */
};

/* False when memory runs out; engine_free is due either way, and may be repeated. */
bool engine_init(struct engine *engine, struct heap *heap, const struct names_secret *secret,
                 const wire_settings *settings);
void engine_free(struct engine *engine);

/* Runs a cut, and leaves the answers in its batches. Where memory runs out for those alone,
 * a batch with queries in the cut is left without any. */
enum engine_result engine_run(struct engine *engine, struct cut *cut, bool improve, bool quick);

/* Applies a cut to the graph but not the pairs, for recovery. False when memory runs out. */
bool engine_replay(struct engine *engine, struct cut *cut);

struct summary engine_summary(const struct engine *engine);

/* Whether the graph is so small that any one pass over it is quick. */
bool engine_is_small(const struct engine *engine);

/* Whether unused names and room have built up enough to pay for engine_compact. That needs the
 * last outcome reported, and does nothing if memory is short. */
bool engine_wants_compaction(const struct engine *engine);
void engine_compact(struct engine *engine);

/* Frees the memory that only phases use. */
void engine_rest(struct engine *engine);

#endif
