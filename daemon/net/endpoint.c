#include "daemon/net/endpoint.h"

#include <errno.h>
#include <event2/util.h>
#include <netdb.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <systemd/sd-daemon.h>
#include <unistd.h>

#include "daemon/base/log.h"

/* The system lowers it to its own maximum. */
#define BACKLOG 65535

static socklen_t length_of(const union socket_address *address)
{
    return address->any.sa_family == AF_INET6 ? sizeof address->v6 : sizeof address->v4;
}

char *endpoint_describe(const union socket_address *address, char text[ENDPOINT_TEXT_SIZE])
{
    char host[ENDPOINT_TEXT_SIZE - sizeof "[]:65535"] = "?";
    bool v6 = address->any.sa_family == AF_INET6;

    getnameinfo(&address->any, length_of(address), host, sizeof host, NULL, 0, NI_NUMERICHOST);
    snprintf(text, ENDPOINT_TEXT_SIZE, v6 ? "[%s]:%u" : "%s:%u", host,
             (unsigned)ntohs(v6 ? address->v6.sin6_port : address->v4.sin_port));
    return text;
}

static bool add(struct endpoints *endpoints, const struct endpoint *endpoint, struct error *error)
{
    if (endpoints->count == ENDPOINTS_MAX)
        return error_set(error, ERROR_INVALID, "cannot listen on more than %d addresses",
                         ENDPOINTS_MAX);
    endpoints->items[endpoints->count++] = *endpoint;
    return true;
}

static bool learn_address(struct endpoint *endpoint)
{
    socklen_t length = sizeof endpoint->address;

    return getsockname(endpoint->socket, &endpoint->address.any, &length) == 0;
}

bool endpoints_inherit(struct endpoints *endpoints, struct error *error)
{
    /* Asking would load libsystemd. */
    int count = getenv("LISTEN_PID") != NULL ? sd_listen_fds(true) : 0;

    if (count < 0)
        return error_set(error, ERROR_INVALID, "cannot take the sockets from systemd: %s",
                         strerror(-count));
    for (int i = 0; i < count; i++) {
        struct endpoint endpoint = {.socket = SD_LISTEN_FDS_START + i};

        if (sd_is_socket_inet(endpoint.socket, AF_UNSPEC, SOCK_STREAM, true, 0) <= 0 ||
            !learn_address(&endpoint) || evutil_make_socket_nonblocking(endpoint.socket) != 0)
            return error_set(error, ERROR_INVALID,
                             "inherited descriptor %d is not a listening TCP socket; "
                             "use ListenStream=HOST:PORT with Accept=no",
                             endpoint.socket);
        if (!add(endpoints, &endpoint, error))
            return false;
    }
    return true;
}

/* Port 0 is a new port each time. */
static bool is_listed(const struct endpoints *endpoints, const union socket_address *address)
{
    for (size_t i = 0; i < endpoints->count && address->v4.sin_port != 0; i++) {
        if (evutil_sockaddr_cmp(&endpoints->items[i].address.any, &address->any, true) == 0)
            return true;
    }
    return false;
}

bool endpoints_resolve(struct endpoints *endpoints, const struct address *name, struct error *error)
{
    struct addrinfo hints = {.ai_flags = AI_NUMERICSERV, .ai_socktype = SOCK_STREAM};
    struct addrinfo *found;
    int result = getaddrinfo(name->host, name->port, &hints, &found);
    bool added = true;

    if (result != 0)
        return error_set(error, ERROR_INVALID, "cannot resolve %s: %s", name->host,
                         gai_strerror(result));
    for (const struct addrinfo *each = found; added && each != NULL; each = each->ai_next) {
        struct endpoint endpoint = {.socket = -1, .optional = found->ai_next != NULL};

        memcpy(&endpoint.address, each->ai_addr, each->ai_addrlen);
        added = is_listed(endpoints, &endpoint.address) || add(endpoints, &endpoint, error);
    }
    freeaddrinfo(found);
    return added;
}

static bool is_loopback(const union socket_address *address)
{
    const struct in6_addr *v6 = &address->v6.sin6_addr;

    if (address->any.sa_family == AF_INET)
        return ntohl(address->v4.sin_addr.s_addr) >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET;
    return IN6_IS_ADDR_LOOPBACK(v6) ||
           (IN6_IS_ADDR_V4MAPPED(v6) && v6->s6_addr[12] == IN_LOOPBACKNET);
}

const union socket_address *endpoints_exposed(const struct endpoints *endpoints)
{
    for (size_t i = 0; i < endpoints->count; i++) {
        if (!is_loopback(&endpoints->items[i].address))
            return &endpoints->items[i].address;
    }
    return NULL;
}

/* Returns 0, or the cause of failure. An IPv6 socket leaves IPv4 to a socket of its own. */
static int open_socket(struct endpoint *endpoint)
{
    const struct sockaddr *address = &endpoint->address.any;

    endpoint->socket = socket(address->sa_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (endpoint->socket < 0)
        return errno;
    if (evutil_make_listen_socket_reuseable(endpoint->socket) == 0 &&
        (address->sa_family != AF_INET6 ||
         evutil_make_listen_socket_ipv6only(endpoint->socket) == 0) &&
        bind(endpoint->socket, address, length_of(&endpoint->address)) == 0 &&
        listen(endpoint->socket, BACKLOG) == 0 && learn_address(endpoint))
        return 0;

    int cause = errno;
    close(endpoint->socket);
    endpoint->socket = -1;
    return cause;
}

bool endpoints_listen(struct endpoints *endpoints, struct error *error)
{
    for (size_t i = 0; i < endpoints->count;) {
        struct endpoint *endpoint = &endpoints->items[i];
        int cause = endpoint->socket < 0 ? open_socket(endpoint) : 0;
        char text[ENDPOINT_TEXT_SIZE];

        if (cause == 0) {
            i++;
            continue;
        }
        error_set(error, ERROR_INVALID, "cannot listen on %s: %s",
                  endpoint_describe(&endpoint->address, text), strerror(cause));
        if (!endpoint->optional || endpoints->count == 1 ||
            (cause != EADDRNOTAVAIL && cause != EAFNOSUPPORT))
            return false;
        log_write(LEVEL_WARNING, "%s", error->message);
        memmove(endpoint, endpoint + 1, (--endpoints->count - i) * sizeof *endpoint);
    }
    return true;
}

void endpoints_close(struct endpoints *endpoints)
{
    for (size_t i = 0; i < endpoints->count; i++) {
        if (endpoints->items[i].socket >= 0)
            close(endpoints->items[i].socket);
    }
    endpoints->count = 0;
}
