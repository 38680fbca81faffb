#include "tests/unit/store/tap.h"

#include <arpa/inet.h>
#include <errno.h>
#include <poll.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "tests/support/check.h"

#define MOST_SOCKETS 64
#define MARK "matchd.write"

struct tap {
    unsigned port;
    unsigned server_port;
    pthread_t thread;
    atomic_bool armed;
    sem_t has_caught;
    struct caught caught;
    /* The listener and nothing, and then each client and its server. */
    struct pollfd sockets[MOST_SOCKETS];
    size_t count;
};

static struct sockaddr_in loopback(unsigned port)
{
    return (struct sockaddr_in){
        .sin_family = AF_INET, .sin_port = htons(port), .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
}

static bool admit(struct tap *tap)
{
    struct sockaddr_in address = loopback(tap->server_port);
    int client = accept4(tap->sockets[0].fd, NULL, NULL, SOCK_CLOEXEC);

    if (client < 0)
        return false;
    int server = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (tap->count == MOST_SOCKETS ||
        connect(server, (struct sockaddr *)&address, sizeof address) != 0)
        abort();
    tap->sockets[tap->count++] = (struct pollfd){.fd = client, .events = POLLIN};
    tap->sockets[tap->count++] = (struct pollfd){.fd = server, .events = POLLIN};
    return true;
}

static void relay(struct tap *tap, size_t place)
{
    struct pollfd *from = &tap->sockets[place];
    struct pollfd *to = &tap->sockets[place ^ 1];
    struct caught data = {.client = from->fd, .server = to->fd};
    ssize_t size = recv(from->fd, data.statement, sizeof data.statement, 0);

    data.size = size > 0 ? (size_t)size : 0;
    if (tap->armed && memmem(data.statement, data.size, MARK, strlen(MARK)) != NULL) {
        tap->armed = false;
        tap->caught = data;
        sem_post(&tap->has_caught);
    } else if (size > 0 && send(to->fd, data.statement, data.size, MSG_NOSIGNAL) == size) {
        return;
    } else {
        close(from->fd);
        close(to->fd);
    }
    *from = *to = (struct pollfd){.fd = -1};
}

static void *serve(void *context)
{
    struct tap *tap = context;

    while (tap->server_port != 0 && poll(tap->sockets, tap->count, -1) > 0) {
        for (size_t i = 2; i < tap->count; i++)
            if (tap->sockets[i].revents != 0)
                relay(tap, i);
        if (tap->sockets[0].revents != 0 && !admit(tap))
            break;
    }
    return NULL;
}

struct tap *tap_start(unsigned port)
{
    struct tap *tap = check_allocated(calloc(1, sizeof *tap));
    struct sockaddr_in address = loopback(0);
    socklen_t size = sizeof address;
    int listener = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);

    assert_int_equal(bind(listener, (struct sockaddr *)&address, size), 0);
    assert_int_equal(listen(listener, MOST_SOCKETS), 0);
    assert_int_equal(getsockname(listener, (struct sockaddr *)&address, &size), 0);
    tap->port = ntohs(address.sin_port);
    tap->server_port = port;
    tap->sockets[0] = (struct pollfd){.fd = listener, .events = POLLIN};
    tap->sockets[1].fd = -1;
    tap->count = 2;
    sem_init(&tap->has_caught, false, 0);
    assert_int_equal(pthread_create(&tap->thread, NULL, serve, tap), 0);
    return tap;
}

void tap_stop(struct tap *tap)
{
    shutdown(tap->sockets[0].fd, SHUT_RDWR);
    pthread_join(tap->thread, NULL);
    for (size_t i = 0; i < tap->count; i++)
        if (tap->sockets[i].fd >= 0)
            close(tap->sockets[i].fd);
    sem_destroy(&tap->has_caught);
    free(tap);
}

unsigned tap_port(const struct tap *tap)
{
    return tap->port;
}

void tap_arm(struct tap *tap)
{
    tap->armed = true;
}

struct caught tap_await(struct tap *tap)
{
    assert_int_equal(TEMP_FAILURE_RETRY(sem_wait(&tap->has_caught)), 0);
    return tap->caught;
}
