#include "daemon/net/transport.h"

#include <errno.h>
#include <event2/event.h>
#include <linux/sockios.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <unistd.h>

#include "proto/keepalive.h"

/* A client whose host is silent this long is given up, which frees what it holds. */
#define SILENCE_SECONDS 300

static size_t note_failure(struct transport *transport, short *awaits, short event)
{
    if (errno == EAGAIN || errno == EINTR)
        *awaits = event;
    else
        transport->broken = true;
    return 0;
}

static size_t tcp_read(struct transport *transport, void *bytes, size_t size)
{
    ssize_t moved = read(transport->socket, bytes, size);

    if (moved < 0)
        return note_failure(transport, &transport->read_awaits, EV_READ);
    /* A short read has emptied the socket, so asking again would waste a system call. */
    if (moved == 0)
        transport->input_ended = true;
    else if ((size_t)moved < size)
        transport->read_awaits = EV_READ;
    return (size_t)moved;
}

static size_t tcp_write(struct transport *transport, const struct iovec *pieces, size_t count)
{
    ssize_t moved = writev(transport->socket, pieces, (int)count);

    return moved < 0 ? note_failure(transport, &transport->write_awaits, EV_WRITE) : (size_t)moved;
}

static bool tcp_end(struct transport *transport)
{
    shutdown(transport->socket, SHUT_WR);
    return true;
}

static void tcp_release(struct transport *transport)
{
    (void)transport;
}

const struct transport_methods transport_tcp = {tcp_read, tcp_write, tcp_end, tcp_release};

struct transport transport_open(int socket)
{
    setsockopt(socket, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    keepalive_enable(socket, SILENCE_SECONDS);
    return (struct transport){.methods = &transport_tcp, .socket = socket};
}

void transport_close(struct transport *transport)
{
    transport->methods->release(transport);
    close(transport->socket);
}

void transport_notice(struct transport *transport, int events)
{
    if (transport->read_awaits & events)
        transport->read_awaits = 0;
    if (transport->write_awaits & events)
        transport->write_awaits = 0;
}

bool transport_can_read(const struct transport *transport)
{
    return transport->read_awaits == 0 && !transport->input_ended && !transport->broken;
}

bool transport_can_write(const struct transport *transport)
{
    return transport->write_awaits == 0 && !transport->broken;
}

bool transport_has_delivered(const struct transport *transport)
{
    int unacknowledged;

    return ioctl(transport->socket, SIOCOUTQ, &unacknowledged) != 0 || unacknowledged == 0;
}

bool transport_has_hung_up(const struct transport *transport)
{
    return poll(&(struct pollfd){.fd = transport->socket, .events = POLLRDHUP}, 1, 0) > 0;
}

int32_t transport_check_host(const struct transport *transport)
{
    return keepalive_check(transport->socket, SILENCE_SECONDS);
}
