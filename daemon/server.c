#include "daemon/server.h"

#include <inttypes.h>
#include <signal.h>

#include "daemon/allocator.h"
#include "daemon/api/dispatch.h"
#include "daemon/machine.h"
#include "daemon/metrics/monitor.h"
#include "daemon/net/capacity.h"
#include "daemon/net/connection.h"
#include "daemon/net/listener.h"
#include "daemon/storage.h"
#include "daemon/supervisor.h"
#include "proto/wire.h"

/* Three signals, the trimming of memory and the watchdog. */
#define MAX_EVENTS 5

struct server {
    const struct options *options;
    struct network network;
    struct service service;
    struct storage storage;
    struct endpoints client_endpoints;
    struct endpoints metrics_endpoints;
    struct listener *listener;
    struct monitor *monitor;
    struct allocator allocator;
    struct event *events[MAX_EVENTS];
    size_t event_count;
    uint64_t last_extension;
    bool starting;
};

static bool resolve(struct endpoints *endpoints, const struct addresses *names, struct error *error)
{
    for (size_t i = 0; i < names->count; i++) {
        if (!endpoints_resolve(endpoints, &names->items[i], error))
            return false;
    }
    return true;
}

static bool find_endpoints(struct server *server, struct error *error)
{
    const struct options *options = server->options;
    struct address fallback;

    if (!endpoints_inherit(&server->client_endpoints, error) ||
        !resolve(&server->client_endpoints, &options->listen, error) ||
        !resolve(&server->metrics_endpoints, &options->metrics, error))
        return false;
    return server->client_endpoints.count > 0 ||
           (address_parse(WIRE_DEFAULT_ADDRESS, &fallback, error) &&
            endpoints_resolve(&server->client_endpoints, &fallback, error));
}

static bool check_exposure(const struct server *server, const struct endpoints *endpoints,
                           const char *objection, struct error *error)
{
    const union socket_address *exposed = endpoints_exposed(endpoints);
    char text[ENDPOINT_TEXT_SIZE];

    if (exposed == NULL)
        return true;
    endpoint_describe(exposed, text);
    if (!server->options->insecure)
        return error_set(error, ERROR_FORBIDDEN,
                         "refusing to serve %s, which is not loopback, %s, or give --insecure if "
                         "the network is trusted",
                         text, objection);
    log_write(LEVEL_WARNING, "%s is open to the network without both TLS and tokens", text);
    return true;
}

/* A daemon starts whatever the dates are, since at boot it may be the clock that is wrong. */
static bool check_dates(const struct server *server, SSL_CTX *tls, struct error *error)
{
    if (tls_check_dates(tls, server->options->tls_certificate, error))
        return true;
    if (server->starting)
        log_write(LEVEL_WARNING, "%s, so clients will refuse it", error->message);
    return server->starting;
}

/* Reads the certificate and the tokens, and replaces both or neither. */
static bool load_credentials(struct server *server, struct error *error)
{
    const struct options *options = server->options;
    struct tokens *tokens = NULL;
    SSL_CTX *tls = NULL;

    if (options->tls_certificate[0] != '\0') {
        tls = tls_load(options->tls_certificate, options->tls_key, error);
        if (tls == NULL || !check_dates(server, tls, error)) {
            tls_free(tls);
            return false;
        }
    }
    if (options->token_file[0] != '\0') {
        tokens = tokens_load(server->service.heap, options->token_file, error);
        if (tokens == NULL) {
            tls_free(tls);
            return false;
        }
    }
    tls_free(server->network.tls);
    tokens_free(server->service.tokens);
    server->network.tls = tls;
    server->service.tokens = tokens;
    return true;
}

/* All that can be known to be wrong without taking a port or the store. */
static bool prepare(struct server *server, struct error *error)
{
    const struct service *service = &server->service;

    if (!load_credentials(server, error))
        return false;
    if (service->tokens != NULL && tokens_count(service->tokens) == 0)
        return error_set(error, ERROR_INVALID, "%s has no tokens, so no client could connect",
                         server->options->token_file);
    return find_endpoints(server, error) &&
           storage_check(server->options, &server->client_endpoints, false, error) &&
           ((server->network.tls != NULL && service->tokens != NULL) ||
            check_exposure(server, &server->client_endpoints,
                           "without both TLS and tokens; give --tls-cert, --tls-key and "
                           "--token-file",
                           error)) &&
           check_exposure(server, &server->metrics_endpoints,
                          "for --metrics, which has no TLS or tokens; keep it on loopback", error);
}

static void reload(struct server *server)
{
    const struct options *options = server->options;
    struct service *service = &server->service;
    struct error error;

    server->network.reload_failing = !load_credentials(server, &error);
    if (server->network.reload_failing) {
        server->network.reload_failures++;
        log_write(LEVEL_ERROR, "cannot reload, so nothing has changed: %s", error.message);
        return;
    }

    size_t tokens = service->tokens != NULL ? tokens_count(service->tokens) : 0;
    if (service->tokens != NULL)
        callers_check_tokens(service);
    if (supervisor_provides(options->token_file) || supervisor_provides(options->tls_certificate))
        log_write(LEVEL_WARNING, "systemd copies credentials only at start; restart the service "
                                 "for changes to them to take effect");
    log_write(LEVEL_INFO, "reloaded: %s certificate and %zu token%s",
              server->network.tls != NULL ? "the" : "no", tokens, tokens == 1 ? "" : "s");
}

static void on_reload(evutil_socket_t signal, short events, void *context)
{
    struct server *server = context;

    (void)signal, (void)events;
    if (server->network.stopping || server->listener == NULL)
        return;
    supervisor_reloading();
    reload(server);
    supervisor_ready();
}

static void stop_listening(struct server *server)
{
    listener_destroy(server->listener);
    server->listener = NULL;
    endpoints_close(&server->client_endpoints);
}

/* A second signal stops the wait for clients, but not the work of storing what they sent. */
static void on_stop(evutil_socket_t signal, short events, void *context)
{
    struct server *server = context;
    struct network *network = &server->network;

    (void)events;
    if (network->stopping) {
        connections_close(network);
        return;
    }
    log_write(LEVEL_INFO, "stopping on %s", signal == SIGINT ? "SIGINT" : "SIGTERM");
    supervisor_stopping();
    network->stopping = true;
    stop_listening(server);
    registry_hurry(server->service.registry);
    connections_shut_down(network);
    cluster_retire(server->storage.cluster);
    if (LIST_EMPTY(&network->connections))
        event_base_loopbreak(network->loop);
}

static void on_trim(evutil_socket_t unused, short events, void *context)
{
    struct server *server = context;
    const struct traffic *traffic = &server->network.traffic;

    (void)unused, (void)events;
    allocator_trim(&server->allocator, traffic->bytes_received + traffic->bytes_sent,
                   heap_used(server->service.heap));
}

static void on_watchdog(evutil_socket_t unused, short events, void *context)
{
    const struct server *server = context;

    (void)unused, (void)events;
    if (!server->network.stopping)
        supervisor_alive();
}

static void on_recovery(void *context)
{
    struct server *server = context;

    supervisor_recovering(&server->last_extension);
}

static void on_libevent_message(int severity, const char *message)
{
    static struct throttle throttle;

    if (severity >= EVENT_LOG_WARN)
        throttle_warn(&throttle, "libevent", message);
}

static bool keep_event(struct server *server, struct event *event, const struct timeval *interval)
{
    if (event == NULL)
        return false;
    server->events[server->event_count++] = event;
    return event_add(event, interval) == 0;
}

static bool catch_signal(struct server *server, int signal, event_callback_fn callback)
{
    return keep_event(server, evsignal_new(server->network.loop, signal, callback, server), NULL);
}

static bool repeat(struct server *server, uint64_t interval, event_callback_fn callback)
{
    struct timeval time = clock_timeval(interval);

    return interval == 0 ||
           keep_event(server, event_new(server->network.loop, -1, EV_PERSIST, callback, server),
                      &time);
}

/* A node may need a second socket for each client, to forward it. */
static void prepare_process(struct network *network, bool forwards)
{
    uint64_t descriptors = machine_raise_descriptors();

    /* A closed socket or a file at its size limit is an error to report, not a reason to die. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    allocator_tune();
    event_set_log_callback(on_libevent_message);
    network->capacity =
        capacity_for_descriptors(network->limits.max_connections, descriptors / (forwards ? 2 : 1));
    if (network->capacity < network->limits.max_connections)
        log_write(LEVEL_INFO,
                  "the limit of %" PRIu64 " open files holds --max-connections to %" PRIu64,
                  descriptors, network->capacity);
}

static bool open_store(struct server *server, struct error *error)
{
    if (server->service.durable)
        on_recovery(server);
    return storage_open(&server->storage, server->options, &server->client_endpoints,
                        &server->network, &server->service, error);
}

static bool open_sessions(struct server *server, struct error *error)
{
    const struct options *options = server->options;
    struct cluster *cluster = server->storage.cluster;
    struct registry_options settings = {
        .store = server->storage.store,
        .keeper = cluster != NULL ? cluster_keeper(cluster) : NULL,
        .sync_always = options->sync_always,
        .clock = CLOCK_OF_SYSTEM,
        .workers = options->workers,
        .max_sessions = options->max_sessions,
        .max_lookahead = options->max_lookahead,
        .max_output = options->max_output,
        .on_recovery = on_recovery,
        .context = server,
    };

    server->service.registry =
        registry_create(server->network.loop, server->service.heap, &settings, error);
    return server->service.registry != NULL && (cluster == NULL || cluster_join(cluster, error));
}

static bool begin_serving(struct server *server)
{
    if (server->metrics_endpoints.count > 0) {
        server->monitor = monitor_create(&server->network, server->service.registry,
                                         server->storage.cluster, &server->metrics_endpoints);
        if (server->monitor == NULL)
            return false;
    }
    server->listener = listener_create(&server->network, &server->client_endpoints);
    return server->listener != NULL && catch_signal(server, SIGTERM, on_stop) &&
           catch_signal(server, SIGINT, on_stop) &&
           repeat(server, ALLOCATOR_TRIM_INTERVAL, on_trim) &&
           repeat(server, supervisor_watchdog_interval(), on_watchdog);
}

static void announce(const char *what, const struct endpoints *endpoints)
{
    char text[ENDPOINT_TEXT_SIZE];

    for (size_t i = 0; i < endpoints->count; i++)
        log_announce("%s on %s", what, endpoint_describe(&endpoints->items[i].address, text));
}

/* Ports are taken before a long recovery, so that a clash shows at once. Until recovery is
 * over there is nothing to finish, so SIGTERM keeps its default action. */
static bool start(struct server *server, struct error *error)
{
    prepare_process(&server->network, server->options->store[0] != '\0');
    if (!endpoints_listen(&server->client_endpoints, error) ||
        !endpoints_listen(&server->metrics_endpoints, error))
        return false;
    server->network.loop = event_base_new();
    if (server->network.loop == NULL || !catch_signal(server, SIGHUP, on_reload))
        return error_set(error, ERROR_NO_MEMORY, "cannot start the event loop");
    if (!open_store(server, error) || !open_sessions(server, error))
        return false;
    if (!begin_serving(server))
        return error_no_memory(error);
    announce("metrics", &server->metrics_endpoints);
    announce("listening", &server->client_endpoints);
    supervisor_ready();
    return true;
}

static void init(struct server *server, const struct options *options, struct heap *heap)
{
    *server = (struct server){
        .options = options,
        .network = {.heap = heap,
                    .limits = {options->max_connections, options->max_frame, options->max_output,
                               options->hello_timeout, options->frame_timeout},
                    .responder = &dispatch_responder,
                    .context = &server->service},
        .service = {.heap = heap,
                    .max_decode = options->max_decode,
                    .durable = storage_is_durable(options)},
    };
}

static void release(struct server *server)
{
    struct network *network = &server->network;

    network->stopping = true;
    stop_listening(server);
    connections_close(network);
    if (server->service.registry != NULL)
        cluster_drain(server->storage.cluster);
    registry_destroy(server->service.registry);
    storage_close(&server->storage);
    monitor_destroy(server->monitor);
    endpoints_close(&server->metrics_endpoints);
    for (size_t i = 0; i < server->event_count; i++)
        event_free(server->events[i]);
    if (network->loop != NULL)
        event_base_free(network->loop);
    tls_free(network->tls);
    tokens_free(server->service.tokens);
}

bool server_check(const struct options *options, struct heap *heap, struct error *error)
{
    struct server server;

    init(&server, options, heap);

    bool sound =
        prepare(&server, error) && storage_check(options, &server.client_endpoints, true, error);
    release(&server);
    return sound;
}

bool server_run(const struct options *options, struct heap *heap, struct error *error)
{
    struct server server;

    init(&server, options, heap);
    server.starting = true;

    bool served = prepare(&server, error) && start(&server, error);
    server.starting = false;
    if (served && !registry_dispatch(server.service.registry))
        served = error_set(error, ERROR_NO_MEMORY, "the event loop failed");
    release(&server);
    return served;
}
