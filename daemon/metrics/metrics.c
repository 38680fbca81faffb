#include "daemon/metrics/metrics.h"

#include <ctype.h>
#include <inttypes.h>
#include <string.h>

#include "daemon/base/clock.h"
#include "proto/wire.h"

/* More than the page takes, so that no line can fail to fit. */
#define PAGE_SIZE 20480

static void describe(struct evbuffer *out, const char *name, const char *type, const char *help)
{
    evbuffer_add_printf(out, "# HELP matchd_%s %s\n# TYPE matchd_%s %s\n", name, help, name, type);
}

/* Prometheus's convention makes a name that ends in _total a counter. */
static void write_single(struct evbuffer *out, const char *name, uint64_t value, const char *help)
{
    describe(out, name, strstr(name, "_total") != NULL ? "counter" : "gauge", help);
    evbuffer_add_printf(out, "matchd_%s %" PRIu64 "\n", name, value);
}

static void write_labelled(struct evbuffer *out, const char *name, const char *label,
                           const char *text, uint64_t value)
{
    evbuffer_add_printf(out, "matchd_%s{%s=\"%s\"} %" PRIu64 "\n", name, label, text, value);
}

static void write_histogram(struct evbuffer *out, const char *name,
                            const struct histogram *histogram, uint64_t first_bound,
                            const char *help)
{
    double bound = (double)first_bound / (double)CLOCK_SECOND;
    uint64_t count = 0;

    describe(out, name, "histogram", help);
    for (size_t i = 0; i < HISTOGRAM_BUCKETS; i++) {
        char text[16] = "+Inf";

        if (i + 1 < HISTOGRAM_BUCKETS)
            snprintf(text, sizeof text, "%g", bound);
        count += histogram->buckets[i];
        evbuffer_add_printf(out, "matchd_%s_bucket{le=\"%s\"} %" PRIu64 "\n", name, text, count);
        bound *= 10;
    }
    evbuffer_add_printf(out, "matchd_%s_sum %.9f\nmatchd_%s_count %" PRIu64 "\n", name,
                        (double)histogram->nanoseconds / (double)CLOCK_SECOND, name, count);
}

static void write_work(struct evbuffer *out, const struct work_figures *figures)
{
    static const char *const triggers[TRIGGER_KINDS] = {
        [TRIGGER_FULL] = "full",
        [TRIGGER_FLUSH] = "flush",
        [TRIGGER_LINGER] = "linger",
        [TRIGGER_MEMORY] = "memory",
    };
    const char *ignored = "ignored_updates_total";

    write_single(out, "updates_total", figures->updates,
                 "Insertions, deletions, removals and joins.");
    write_single(out, "queries_total", figures->queries, "Queries.");
    describe(out, ignored, "counter", "Updates that changed nothing.");
    write_labelled(out, ignored, "reason", "present", figures->ignored_present);
    write_labelled(out, ignored, "reason", "absent", figures->ignored_absent);
    write_labelled(out, ignored, "reason", "loops", figures->ignored_loops);
    write_labelled(out, ignored, "reason", "unjoined", figures->ignored_unjoined);
    describe(out, "phases_total", "counter", "Phases, by what started them.");
    for (size_t i = 0; i < TRIGGER_KINDS; i++)
        write_labelled(out, "phases_total", "trigger", triggers[i], figures->phases[i]);
    write_histogram(out, "phase_duration_seconds", &figures->phase_time, HISTOGRAM_WORK,
                    "Time to run a phase.");
}

static void write_sessions(struct evbuffer *out, const struct registry_figures *figures)
{
    write_single(out, "sessions", figures->sessions, "Sessions, private ones included.");
    write_single(out, "vertices", figures->vertices, "Vertices that are present, in all sessions.");
    write_single(out, "edges", figures->edges, "Edges in all sessions.");
    write_single(out, "pairs", figures->pairs, "Matched pairs in all sessions.");
    write_single(out, "pending_operations", figures->pending, "Operations in lookahead buffers.");
    write_single(out, "watchers", figures->watchers, "Connections that watch a session.");
    write_single(out, "memory_reserved_bytes", figures->reserved_bytes,
                 "Memory set aside for phases.");
}

static void write_pairing(struct evbuffer *out, const struct registry_figures *figures)
{
    static const char *const outcomes[ENDING_KINDS] = {
        [ENDING_CONFIRMED] = "confirmed", [ENDING_RELEASED] = "released",
        [ENDING_DECLINED] = "declined",   [ENDING_LAPSED] = "lapsed",
        [ENDING_BROKEN] = "broken",
    };
    const struct work_figures *work = &figures->work;

    describe(out, "reservations_total", "counter", "Reservations, by how they ended.");
    for (size_t i = ENDING_CONFIRMED; i < ENDING_KINDS; i++)
        write_labelled(out, "reservations_total", "outcome", outcomes[i], work->endings.counts[i]);
    describe(out, "expiries_total", "counter", "Lifetimes that ran out.");
    write_labelled(out, "expiries_total", "kind", "edge", work->expired_edges);
    write_labelled(out, "expiries_total", "kind", "vertex", work->expired_vertices);
    write_single(out, "waiting_vertices", figures->vertices - 2 * figures->pairs,
                 "Vertices that are present and have no mate.");
    write_single(out, "reserved_pairs", figures->reserved_pairs, "Pairs that workers hold.");
    write_single(out, "waiting_workers", figures->workers, "Clients that wait for a pair.");
    write_histogram(out, "join_to_confirm_seconds", &work->endings.join_to_confirm, HISTOGRAM_WAIT,
                    "Time from a vertex's join to the confirmation of its pair.");
}

static void write_storage(struct evbuffer *out, const struct storage_figures *figures)
{
    write_histogram(out, "sync_duration_seconds", &figures->sync_time, HISTOGRAM_WORK,
                    "Time to commit to disk.");
    write_single(out, "snapshots_total", figures->snapshots, "Snapshots written.");
    write_single(out, "storage_failures_total", figures->failures, "Failed commits.");
    write_single(out, "storage_failing", figures->failing, "1 if the last commit failed.");
}

static void write_cluster(struct evbuffer *out, struct cluster_figures figures,
                          const struct storage_figures *storage)
{
    write_single(out, "nodes", figures.nodes, "Live nodes, as of this one's last beat.");
    write_single(out, "node_isolated", figures.isolated, "1 if this node's lease has run out.");
    write_single(out, "owned_sessions", figures.ownership.owned, "Sessions that this node owns.");
    write_single(out, "session_loads_total", figures.ownership.loads, "Sessions loaded.");
    write_single(out, "takeovers_total", figures.ownership.takeovers,
                 "Sessions claimed that their last owner had not released.");
    write_single(out, "session_releases_total", figures.ownership.handovers,
                 "Sessions saved and released: idle ones, and those handed over.");
    write_single(out, "fenced_writes_total", storage->fenced,
                 "Writes to a session that another node had taken over.");
    write_single(out, "forwarded_requests_total", figures.forwarded_requests,
                 "Requests passed on to another node.");
    write_single(out, "redirects_total", figures.redirects, "Clients sent to another node.");
}

/* The labels are the schema's names for the codes: ERROR_NO_SESSION gives no_session. */
static void write_refusals(struct evbuffer *out, const struct traffic *traffic)
{
    describe(out, "refusals_total", "counter", "Errors given to clients.");
    for (int code = ERROR_MALFORMED; code < ERROR_CODES; code++) {
        const ProtobufCEnumValue *value =
            protobuf_c_enum_descriptor_get_value(&matchd__v1__error_code__descriptor, code);
        char label[32];

        snprintf(label, sizeof label, "%s", value->name + strlen("ERROR_"));
        for (char *letter = label; *letter != '\0'; letter++)
            *letter = (char)tolower(*letter);
        write_labelled(out, "refusals_total", "code", label, traffic->refusals[code]);
    }
}

static void write_network(struct evbuffer *out, const struct network *network)
{
    const struct traffic *traffic = &network->traffic;

    write_single(out, "connections", network_clients(network), "Clients that are connected.");
    write_single(out, "accepted_connections_total", traffic->connections,
                 "Clients that have come.");
    write_single(out, "requests_total", traffic->requests, "Requests received.");
    write_single(out, "received_bytes_total", traffic->bytes_received, "Bytes of requests.");
    write_single(out, "sent_bytes_total", traffic->bytes_sent, "Bytes of responses.");
    write_single(out, "tls_failures_total", traffic->tls_failures, "Connections that TLS ended.");
    write_refusals(out, traffic);
    write_single(out, "memory_bytes", heap_used(network->heap), "Memory counted toward the limit.");
    write_single(out, "memory_limit_bytes", network->heap->limit, "The limit on memory.");
    describe(out, "build_info", "gauge", "The daemon's release.");
    write_labelled(out, "build_info", "version", MATCHD_RELEASE, 1);
}

static void write_credentials(struct evbuffer *out, const struct network *network)
{
    write_single(out, "reload_failures_total", network->reload_failures, "Failed reloads.");
    write_single(out, "reload_failing", network->reload_failing, "1 if the last reload failed.");
    if (network->tls != NULL)
        write_single(out, "tls_certificate_expiry_timestamp_seconds", tls_expiry(network->tls),
                     "When the certificate, or one in its chain, expires.");
}

bool metrics_write(const struct network *network, const struct registry *registry,
                   const struct cluster *cluster, struct evbuffer *out)
{
    struct registry_figures figures = registry_figures(registry);

    if (evbuffer_expand(out, PAGE_SIZE) != 0)
        return false;
    write_work(out, &figures.work);
    write_sessions(out, &figures);
    write_pairing(out, &figures);
    write_storage(out, &figures.storage);
    if (cluster != NULL)
        write_cluster(out, cluster_figures(cluster), &figures.storage);
    write_network(out, network);
    write_credentials(out, network);
    return true;
}
