#include "tests/service/library/proxy.h"

#include <pthread.h>
#include <stdlib.h>
#include <sys/param.h>
#include <sys/socket.h>
#include <unistd.h>

#include "tests/service/library/loopback.h"
#include "tests/support/check.h"

struct proxy {
    struct loopback listener;
    unsigned port;
    const struct proxy_cut *cuts;
    size_t count;
    pthread_t thread;
};

struct flow {
    int from;
    int to;
    size_t left;
};

static void *forward(void *context)
{
    struct flow *flow = context;
    char buffer[16384];

    while (flow->left > 0) {
        ssize_t length = recv(flow->from, buffer, MIN(sizeof buffer, flow->left), 0);

        if (length <= 0 || send(flow->to, buffer, (size_t)length, MSG_NOSIGNAL) != length)
            break;
        flow->left -= (size_t)length;
    }
    shutdown(flow->from, SHUT_RDWR);
    shutdown(flow->to, SHUT_RDWR);
    return NULL;
}

static void *serve(void *context)
{
    struct proxy *proxy = context;
    int client;

    for (size_t i = 0; (client = loopback_accept(&proxy->listener)) >= 0; i++) {
        struct proxy_cut cut =
            i < proxy->count ? proxy->cuts[i] : (struct proxy_cut){SIZE_MAX, SIZE_MAX};
        int daemon = loopback_connect(proxy->port);
        struct flow responses = {daemon, client, cut.responses};
        pthread_t thread;

        if (daemon < 0 || pthread_create(&thread, NULL, forward, &responses) != 0)
            abort();
        forward(&(struct flow){client, daemon, cut.requests});
        pthread_join(thread, NULL);
        close(daemon);
        close(client);
    }
    return NULL;
}

struct proxy *proxy_start(unsigned port, const struct proxy_cut *cuts, size_t count)
{
    struct proxy *proxy = check_allocated(malloc(sizeof *proxy));

    *proxy = (struct proxy){loopback_bind(true), port, cuts, .count = count};
    assert_int_equal(pthread_create(&proxy->thread, NULL, serve, proxy), 0);
    return proxy;
}

const char *proxy_address(const struct proxy *proxy)
{
    return proxy->listener.address;
}

void proxy_stop(struct proxy *proxy)
{
    shutdown(proxy->listener.socket, SHUT_RDWR);
    pthread_join(proxy->thread, NULL);
    close(proxy->listener.socket);
    free(proxy);
}
