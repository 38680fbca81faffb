#include "tests/service/cluster/relay.h"

#include <poll.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>
#include <sys/socket.h>
#include <unistd.h>

#include "tests/service/library/loopback.h"
#include "tests/support/check.h"

/* In the statement that writes to logs. */
#define COMMIT_SIGN "matchd.write("

struct door {
    struct relay *relay;
    struct loopback listener;
    unsigned port;
    pthread_t thread;
};

/* One connection, with a thread that frees it. */
struct passage {
    LIST_ENTRY(passage) entry;
    struct relay *relay;
    int node;
    int server;
};

struct relay {
    struct door doors[RELAY_MAX_SERVERS];
    size_t door_count;

    pthread_mutex_t lock; /* guards the fields below */
    pthread_cond_t changed;
    LIST_HEAD(, passage) passages;
    enum relay_state state;
    enum relay_state state_at_commit;
    bool commit_arrives;
};

static void enter_state(struct relay *relay, enum relay_state state)
{
    struct passage *passage;

    relay->state = state;
    relay->state_at_commit = RELAY_OPEN;
    LIST_FOREACH (passage, &relay->passages, entry)
        if (state == RELAY_CLOSED)
            shutdown(passage->node, SHUT_RDWR);
    pthread_cond_broadcast(&relay->changed);
}

/* Waits out a silence, and returns whether the bytes may pass. */
static bool let_pass(struct relay *relay, bool is_commit)
{
    bool passes = false;

    pthread_mutex_lock(&relay->lock);
    if (is_commit && relay->state_at_commit != RELAY_OPEN) {
        passes = relay->commit_arrives;
        enter_state(relay, relay->state_at_commit);
    }
    while (!passes && relay->state == RELAY_SILENT)
        pthread_cond_wait(&relay->changed, &relay->lock);
    passes |= relay->state == RELAY_OPEN;
    pthread_mutex_unlock(&relay->lock);
    return passes;
}

static bool carry(const struct passage *passage, int from, int to)
{
    char bytes[65536];
    ssize_t length = recv(from, bytes, sizeof bytes, 0);
    bool is_commit = length > 0 && from == passage->node &&
                     memmem(bytes, (size_t)length, COMMIT_SIGN, strlen(COMMIT_SIGN)) != NULL;

    return let_pass(passage->relay, is_commit) && length > 0 &&
           send(to, bytes, (size_t)length, MSG_NOSIGNAL) == length;
}

static void *serve_passage(void *context)
{
    struct passage *passage = context;
    struct relay *relay = passage->relay;
    struct pollfd ends[] = {{passage->node, POLLIN, 0}, {passage->server, POLLIN, 0}};

    for (bool open = passage->server >= 0; open && poll(ends, 2, -1) > 0;)
        for (size_t i = 0; open && i < 2; i++)
            open = ends[i].revents == 0 || carry(passage, ends[i].fd, ends[1 - i].fd);
    pthread_mutex_lock(&relay->lock);
    LIST_REMOVE(passage, entry);
    close(passage->node);
    if (passage->server >= 0)
        close(passage->server);
    free(passage);
    pthread_cond_broadcast(&relay->changed);
    pthread_mutex_unlock(&relay->lock);
    return NULL;
}

static void *serve_door(void *context)
{
    struct door *door = context;
    struct relay *relay = door->relay;
    int node;

    while ((node = loopback_accept(&door->listener)) >= 0) {
        struct passage *passage = malloc(sizeof *passage);
        pthread_t thread;

        if (passage == NULL)
            abort();
        *passage = (struct passage){.relay = relay, node, loopback_connect(door->port)};
        pthread_mutex_lock(&relay->lock);
        LIST_INSERT_HEAD(&relay->passages, passage, entry);
        pthread_mutex_unlock(&relay->lock);
        if (pthread_create(&thread, NULL, serve_passage, passage) != 0)
            abort();
        pthread_detach(thread);
    }
    return NULL;
}

struct relay *relay_start(const unsigned *ports, size_t count)
{
    struct relay *relay = check_allocated(calloc(1, sizeof *relay));

    assert_in_range(count, 1, RELAY_MAX_SERVERS);
    pthread_mutex_init(&relay->lock, NULL);
    pthread_cond_init(&relay->changed, NULL);
    for (; relay->door_count < count; relay->door_count++) {
        struct door *door = &relay->doors[relay->door_count];

        *door = (struct door){relay, loopback_bind(true), .port = ports[relay->door_count]};
        assert_int_equal(pthread_create(&door->thread, NULL, serve_door, door), 0);
    }
    return relay;
}

void relay_stop(struct relay *relay)
{
    for (size_t i = 0; i < relay->door_count; i++) {
        shutdown(relay->doors[i].listener.socket, SHUT_RDWR);
        pthread_join(relay->doors[i].thread, NULL);
        close(relay->doors[i].listener.socket);
    }
    pthread_mutex_lock(&relay->lock);
    enter_state(relay, RELAY_CLOSED);
    while (!LIST_EMPTY(&relay->passages))
        pthread_cond_wait(&relay->changed, &relay->lock);
    pthread_mutex_unlock(&relay->lock);
    pthread_cond_destroy(&relay->changed);
    pthread_mutex_destroy(&relay->lock);
    free(relay);
}

const char *relay_address(const struct relay *relay, size_t server)
{
    return relay->doors[server].listener.address;
}

void relay_set(struct relay *relay, enum relay_state state)
{
    pthread_mutex_lock(&relay->lock);
    enter_state(relay, state);
    pthread_mutex_unlock(&relay->lock);
}

enum relay_state relay_get(struct relay *relay)
{
    pthread_mutex_lock(&relay->lock);
    enum relay_state state = relay->state;
    pthread_mutex_unlock(&relay->lock);
    return state;
}

void relay_set_at_commit(struct relay *relay, enum relay_state state, bool arrives)
{
    pthread_mutex_lock(&relay->lock);
    relay->state_at_commit = state;
    relay->commit_arrives = arrives;
    pthread_mutex_unlock(&relay->lock);
}
