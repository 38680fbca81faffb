#include "client/lib/tcp.h"

#include <errno.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <string.h>
#include <unistd.h>

#include "client/lib/deadline.h"
#include "client/lib/failure.h"
#include "proto/keepalive.h"

/* 0, or the errno of the failure. */
static int establish(int socket, const struct addrinfo *target, int64_t deadline)
{
    struct pollfd writable = {.fd = socket, .events = POLLOUT};
    int cause = 0;
    socklen_t size = sizeof cause;

    setsockopt(socket, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    keepalive_enable(socket, TCP_SILENCE_SECONDS);
    if (connect(socket, target->ai_addr, target->ai_addrlen) != 0 && errno != EINPROGRESS)
        return errno;

    int ready = deadline_poll(&writable, 1, deadline);
    if (ready <= 0)
        return ready == 0 ? ETIMEDOUT : errno;
    return getsockopt(socket, SOL_SOCKET, SO_ERROR, &cause, &size) == 0 ? cause : errno;
}

/* An address that stays silent must leave time for those after it. */
static int64_t share_of_time(const struct addrinfo *target, int64_t deadline)
{
    if (target->ai_next == NULL || deadline == DEADLINE_NEVER)
        return deadline;
    return deadline_after(deadline_left(deadline) / 2);
}

/* Returns a socket, or -1 with an errno in `cause`. */
static int connect_to_any(const struct addrinfo *targets, int64_t deadline, int *cause)
{
    *cause = 0;
    for (const struct addrinfo *target = targets; target != NULL; target = target->ai_next) {
        int candidate = socket(target->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);

        if (candidate < 0) {
            *cause = *cause != 0 ? *cause : errno;
            continue;
        }
        *cause = establish(candidate, target, share_of_time(target, deadline));
        if (*cause == 0)
            return candidate;
        close(candidate);
    }
    return -1;
}

static int explain(int cause, struct error *error)
{
    if (cause == ETIMEDOUT)
        FAIL(error, TIMEOUT, "timed out; check the address and any firewall on the way");
    else if (cause == ECONNREFUSED)
        FAIL(error, CONNECT, "connection refused; start matchd there, or check the address");
    else
        FAIL(error, CONNECT, "%s; check the address and the network", strerror(cause));
    return -1;
}

int tcp_connect(const struct address *address, int64_t deadline, struct error *error)
{
    struct addrinfo hints = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV};
    struct addrinfo *targets;
    /* The hosts file has no names with a final dot, and this one is not for DNS (RFC 6761). */
    const char *host = strcasecmp(address->host, "localhost.") == 0 ? "localhost" : address->host;
    int status = getaddrinfo(host, address->port, &hints, &targets);

    if (status != 0) {
        FAIL(error, CONNECT, "%s; check the host's name",
             status == EAI_SYSTEM ? strerror(errno) : gai_strerror(status));
        return -1;
    }

    int cause;
    int socket = connect_to_any(targets, deadline, &cause);
    freeaddrinfo(targets);
    return socket >= 0 ? socket : explain(cause, error);
}

int tcp_connect_beside(int connected, int64_t deadline, struct error *error)
{
    struct sockaddr_storage peer = {0};
    struct addrinfo target = {.ai_addr = (struct sockaddr *)&peer, .ai_addrlen = sizeof peer};
    int cause;

    if (getpeername(connected, target.ai_addr, &target.ai_addrlen) != 0)
        return explain(errno, error);
    target.ai_family = peer.ss_family;

    int socket = connect_to_any(&target, deadline, &cause);
    if (socket >= 0)
        return socket;
    return explain(cause == EHOSTUNREACH || cause == ENETUNREACH ? ETIMEDOUT : cause, error);
}

ssize_t tcp_send(int socket, const void *data, size_t length)
{
    ssize_t sent = send(socket, data, length, MSG_NOSIGNAL);

    return sent < 0 && errno == EAGAIN ? 0 : sent;
}

ssize_t tcp_receive(int socket, void *data, size_t length)
{
    ssize_t received = recv(socket, data, length, 0);

    if (received == 0) {
        errno = 0;
        return -1;
    }
    return received < 0 && errno == EAGAIN ? 0 : received;
}
