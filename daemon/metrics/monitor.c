#include "daemon/metrics/monitor.h"

#include <event2/bufferevent.h>
#include <event2/http.h>
#include <event2/listener.h>

#include "daemon/metrics/metrics.h"
#include "daemon/net/listener.h"

#define MAX_VISITS 32
#define MAX_HEADERS 8192
#define MAX_RECEIVED ((size_t)2 * MAX_HEADERS)

/* One HTTP connection. evhttp limits neither their number nor their whole time, and does not
 * say when one comes. It does ask for each one's bufferevent, and a moment later has made the
 * connection the argument of that bufferevent's callbacks. */
struct visit {
    struct monitor *monitor;
    struct bufferevent *arriving; /* referenced until the connection is known */
    struct evhttp_connection *connection;
    struct event *timer;
    size_t received;
    uint64_t began; /* 0 when the visit is not in use */
};

struct monitor {
    struct network *network;
    const struct registry *registry;
    const struct cluster *cluster; /* may be NULL */
    struct evhttp *http;
    struct visit visits[MAX_VISITS];
};

static void on_closed(struct evhttp_connection *connection, void *context)
{
    struct visit *visit = context;

    (void)connection;
    event_del(visit->timer);
    visit->connection = NULL;
    visit->began = 0;
}

static void find_connection(struct visit *visit)
{
    void *connection;

    bufferevent_getcb(visit->arriving, NULL, NULL, NULL, &connection);
    bufferevent_decref(visit->arriving);
    visit->arriving = NULL;
    visit->connection = connection;
    if (connection != NULL)
        evhttp_connection_set_closecb(connection, on_closed, visit);
}

static void end_visit(struct visit *visit)
{
    if (visit->arriving != NULL)
        find_connection(visit);
    if (visit->connection != NULL)
        evhttp_connection_free(visit->connection);
    on_closed(NULL, visit);
}

/* Runs as the visit begins, before any of its input, and again when its time or input is spent. */
static void on_timer(evutil_socket_t unused, short events, void *context)
{
    struct visit *visit = context;
    struct timeval allowed = clock_timeval(visit->monitor->network->limits.hello_timeout);
    bool beginning = visit->arriving != NULL;

    (void)unused, (void)events;
    if (beginning)
        find_connection(visit);
    if (!beginning || event_add(visit->timer, &allowed) != 0)
        end_visit(visit);
}

/* evhttp limits neither the line that gives a chunk's size nor the blank lines before it, and
 * spins on a full buffer. */
static void on_input(struct evbuffer *input, const struct evbuffer_cb_info *change, void *context)
{
    struct visit *visit = context;

    (void)input;
    if (change->n_added == 0)
        return;
    visit->received += change->n_added;
    if (visit->received >= MAX_RECEIVED)
        event_active(visit->timer, EV_TIMEOUT, 0);
}

/* The oldest visit makes way, so that idle ones cannot keep a health check out. */
static struct bufferevent *begin_visit(struct event_base *loop, void *context)
{
    struct monitor *monitor = context;
    struct visit *visit = &monitor->visits[0];

    for (size_t i = 1; i < MAX_VISITS; i++) {
        if (monitor->visits[i].began < visit->began)
            visit = &monitor->visits[i];
    }
    end_visit(visit);
    visit->arriving = bufferevent_socket_new(loop, -1, 0);
    if (visit->arriving == NULL)
        return NULL;
    bufferevent_incref(visit->arriving);
    bufferevent_setwatermark(visit->arriving, EV_READ, 0, MAX_RECEIVED);
    evbuffer_add_cb(bufferevent_get_input(visit->arriving), on_input, visit);
    visit->received = 0;
    visit->began = clock_now();
    event_active(visit->timer, EV_TIMEOUT, 0);
    return visit->arriving;
}

static void reply(struct evhttp_request *request, int status, const char *type, const char *text)
{
    struct evkeyvalq *headers = evhttp_request_get_output_headers(request);
    struct evbuffer *body = evhttp_request_get_output_buffer(request);

    evhttp_add_header(headers, "Content-Type", type);
    evhttp_add_header(headers, "Connection", "close");
    evbuffer_add_printf(body, "%s", text);
    if (evhttp_request_get_command(request) == EVHTTP_REQ_HEAD)
        evbuffer_drain(body, evbuffer_get_length(body));
    evhttp_send_reply(request, status, NULL, NULL);
}

static void serve_health(struct evhttp_request *request, void *context)
{
    const struct monitor *monitor = context;

    if (monitor->network->stopping)
        reply(request, HTTP_SERVUNAVAIL, "text/plain", "shutting down\n");
    else if (monitor->cluster != NULL && cluster_figures(monitor->cluster).isolated)
        reply(request, HTTP_SERVUNAVAIL, "text/plain", "cannot reach the database\n");
    else if (registry_figures(monitor->registry).storage.failing)
        reply(request, HTTP_SERVUNAVAIL, "text/plain", "storage is failing\n");
    else
        reply(request, HTTP_OK, "text/plain", "ok\n");
}

static void serve_metrics(struct evhttp_request *request, void *context)
{
    const struct monitor *monitor = context;

    if (monitor->network->stopping)
        serve_health(request, context);
    else if (metrics_write(monitor->network, monitor->registry, monitor->cluster,
                           evhttp_request_get_output_buffer(request)))
        reply(request, HTTP_OK, METRICS_CONTENT_TYPE, "");
    else
        reply(request, HTTP_SERVUNAVAIL, "text/plain", "out of memory\n");
}

static void serve_other(struct evhttp_request *request, void *context)
{
    (void)context;
    reply(request, HTTP_NOTFOUND, "text/plain", "there are only /metrics and /health\n");
}

static void resume(evutil_socket_t unused, short events, void *listener)
{
    (void)unused, (void)events;
    evconnlistener_enable(listener);
}

static void rest(struct evconnlistener *listener, void *http)
{
    struct timeval delay = clock_timeval(LISTENER_REST);

    (void)http;
    if (event_base_once(evconnlistener_get_base(listener), -1, EV_TIMEOUT, resume, listener,
                        &delay) == 0)
        evconnlistener_disable(listener);
}

static bool listen_on(struct monitor *monitor, int socket)
{
    struct evconnlistener *listener =
        evconnlistener_new(monitor->network->loop, NULL, NULL, LEV_OPT_CLOSE_ON_EXEC, 0, socket);

    if (listener == NULL)
        return false;
    evconnlistener_set_error_cb(listener, rest);
    if (evhttp_bind_listener(monitor->http, listener) != NULL)
        return true;
    evconnlistener_free(listener);
    return false;
}

static bool equip(struct monitor *monitor, const struct endpoints *endpoints)
{
    struct network *network = monitor->network;
    struct evhttp *http = monitor->http = evhttp_new(network->loop);

    if (http == NULL || evhttp_set_cb(http, "/metrics", serve_metrics, monitor) != 0 ||
        evhttp_set_cb(http, "/health", serve_health, monitor) != 0)
        return false;
    evhttp_set_gencb(http, serve_other, NULL);
    evhttp_set_bevcb(http, begin_visit, monitor);
    evhttp_set_allowed_methods(http, EVHTTP_REQ_GET | EVHTTP_REQ_HEAD);
    evhttp_set_max_headers_size(http, MAX_HEADERS);
    evhttp_set_max_body_size(http, 0);
    for (size_t i = 0; i < MAX_VISITS; i++) {
        struct visit *visit = &monitor->visits[i];

        visit->monitor = monitor;
        visit->timer = evtimer_new(network->loop, on_timer, visit);
        if (visit->timer == NULL)
            return false;
    }
    for (size_t i = 0; i < endpoints->count; i++) {
        if (!listen_on(monitor, endpoints->items[i].socket))
            return false;
    }
    return true;
}

struct monitor *monitor_create(struct network *network, const struct registry *registry,
                               const struct cluster *cluster, const struct endpoints *endpoints)
{
    struct monitor *monitor = heap_zalloc(network->heap, 1, sizeof *monitor);

    if (monitor == NULL)
        return NULL;
    monitor->network = network;
    monitor->registry = registry;
    monitor->cluster = cluster;
    if (equip(monitor, endpoints))
        return monitor;
    monitor_destroy(monitor);
    return NULL;
}

void monitor_destroy(struct monitor *monitor)
{
    if (monitor == NULL)
        return;
    for (size_t i = 0; i < MAX_VISITS && monitor->visits[i].timer != NULL; i++) {
        end_visit(&monitor->visits[i]);
        event_free(monitor->visits[i].timer);
    }
    if (monitor->http != NULL)
        evhttp_free(monitor->http);
    heap_free(monitor->network->heap, monitor);
}
