#include "proto/keepalive.h"

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/param.h>
#include <sys/socket.h>

/* From Linux 6.15. Before that, probes of a shut window drift up to two minutes apart. */
#ifndef TCP_RTO_MAX_MS
#define TCP_RTO_MAX_MS 44
#endif

#define SECOND_MS 1000
#define PROBES 6

/* The last of them may still be on its way, and one lost packet proves nothing. */
#define FEWEST_UNANSWERED 3

static void set_option(int socket, int level, int name, int value)
{
    setsockopt(socket, level, name, &value, sizeof value);
}

void keepalive_enable(int socket, int limit_seconds)
{
    set_option(socket, SOL_SOCKET, SO_KEEPALIVE, 1);
    set_option(socket, IPPROTO_TCP, TCP_KEEPIDLE, MAX(limit_seconds / 2, 1));
    set_option(socket, IPPROTO_TCP, TCP_KEEPINTVL, MAX(limit_seconds / 2 / PROBES, 1));
    set_option(socket, IPPROTO_TCP, TCP_KEEPCNT, PROBES);
    set_option(socket, IPPROTO_TCP, TCP_RTO_MAX_MS, MAX(limit_seconds / PROBES, 1) * SECOND_MS);
}

int32_t keepalive_check(int socket, int limit_seconds)
{
    int32_t limit_ms = limit_seconds * SECOND_MS;
    struct tcp_info info;
    socklen_t size = sizeof info;

    if (getsockopt(socket, IPPROTO_TCP, TCP_INFO, &info, &size) != 0)
        return limit_ms;

    uint32_t silence_ms = MIN(info.tcpi_last_ack_recv, info.tcpi_last_data_recv);
    if (silence_ms < (uint32_t)limit_ms)
        return limit_ms - (int32_t)silence_ms;
    if (MAX(info.tcpi_retransmits, info.tcpi_probes) < FEWEST_UNANSWERED)
        return SECOND_MS;
    setsockopt(socket, SOL_SOCKET, SO_LINGER, &(struct linger){.l_onoff = 1},
               sizeof(struct linger));
    return 0;
}
