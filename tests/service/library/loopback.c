#include "tests/service/library/loopback.h"

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <unistd.h>

#include "tests/support/check.h"

static struct sockaddr_in address_of(unsigned port)
{
    return (struct sockaddr_in){.sin_family = AF_INET,
                                .sin_port = htons((uint16_t)port),
                                .sin_addr = {htonl(INADDR_LOOPBACK)}};
}

/* Accepted sockets inherit the option. */
static int open_socket(void)
{
    int opened = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);

    setsockopt(opened, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    return opened;
}

struct loopback loopback_bind(bool listening)
{
    struct loopback bound = {.socket = open_socket()};
    struct sockaddr_in address = address_of(0);
    socklen_t size = sizeof address;

    assert_int_equal(bind(bound.socket, (struct sockaddr *)&address, size), 0);
    assert_int_equal(getsockname(bound.socket, (struct sockaddr *)&address, &size), 0);
    if (listening)
        assert_int_equal(listen(bound.socket, SOMAXCONN), 0);
    snprintf(bound.address, sizeof bound.address, "127.0.0.1:%u", ntohs(address.sin_port));
    return bound;
}

int loopback_accept(const struct loopback *listener)
{
    return accept4(listener->socket, NULL, NULL, SOCK_CLOEXEC);
}

int loopback_connect(unsigned port)
{
    struct sockaddr_in address = address_of(port);
    int connected = open_socket();

    if (connect(connected, (struct sockaddr *)&address, sizeof address) == 0)
        return connected;
    close(connected);
    return -1;
}

bool loopback_has_ipv6(void)
{
    struct sockaddr_in6 address = {.sin6_family = AF_INET6, .sin6_addr = IN6ADDR_LOOPBACK_INIT};
    int probe = socket(AF_INET6, SOCK_STREAM | SOCK_CLOEXEC, 0);
    bool bound = bind(probe, (struct sockaddr *)&address, sizeof address) == 0;

    close(probe);
    return bound;
}
