/* What the sessions of one daemon share. The registry owns it. Workers read only `hurried`. */
#ifndef DAEMON_SESSION_HOST_H
#define DAEMON_SESSION_HOST_H

#include "daemon/base/clock.h"
#include "daemon/base/histogram.h"
#include "daemon/base/pool.h"
#include "daemon/engine/engine.h"
#include "daemon/session/admission.h"

/* Since the daemon started. */
struct work_figures {
    uint64_t updates;
    uint64_t queries;
    uint64_t ignored_present;
    uint64_t ignored_absent;
    uint64_t ignored_loops;
    uint64_t ignored_unjoined;
    uint64_t expired_edges;
    uint64_t expired_vertices;
    struct ending_figures endings;
    uint64_t phases[TRIGGER_KINDS];
    struct histogram phase_time;
};

struct host {
    struct event_base *loop;
    struct heap *heap;
    struct clock clock;
    struct pool *workers;
    struct admission admission;
    size_t max_output;
    uint64_t next_reservation; /* above the id of any that a session has given */
    struct work_figures work;
    bool has_no_clients; /* starting or stopping, so any step may run on the loop */
    atomic_bool hurried; /* stopping, so maximizations end early */
};

#endif
