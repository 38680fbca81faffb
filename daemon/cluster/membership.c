#include "daemon/cluster/membership.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "daemon/base/clock.h"
#include "daemon/base/log.h"

#define BEATS_PER_LEASE 5

/* Ids survive a trip through JSON. */
#define ID_BITS 53

struct peer {
    struct node node;
    uint64_t silence; /* for how long its beat has been seen to stand still */
};

struct peers {
    struct peer *items;
    size_t count;
};

struct membership {
    struct membership_options options;
    struct desk *desk;
    struct event *timer;
    struct node self;
    struct peers peers;
    uint64_t seen;      /* when they were */
    uint64_t lease_end; /* on CLOCK_BOOTTIME, which goes on while the machine sleeps */
    struct error failure;
    bool leaving;

    /* The inquiry has the rest while it is under way, and reads `peers`. */
    struct inquiry inquiry;
    bool beating;
    bool joined;
    struct node sent_self;
    uint64_t sent;
    uint64_t sent_on_boot_clock;
    struct peers found;
};

static struct heap *heap_of(const struct membership *membership)
{
    return membership->options.network->heap;
}

static const struct peer *find(const struct peers *peers, uint64_t id)
{
    for (size_t i = 0; i < peers->count; i++) {
        if (peers->items[i].node.id == id)
            return &peers->items[i];
    }
    return NULL;
}

/* The extra fifth allows for clocks that run at different rates. */
static bool is_overdue(const struct peer *peer)
{
    return peer->silence >= peer->node.lease + peer->node.lease / 5;
}

/* ---- On the thread ---- */

static bool add_peer(void *context, const struct node *node)
{
    struct membership *membership = context;
    struct peers *found = &membership->found;

    if (!heap_resize_array(heap_of(membership), &found->items, found->count + 1,
                           sizeof *found->items))
        return false;
    found->items[found->count++] = (struct peer){.node = *node};
    return true;
}

static bool bury_overdue(const struct membership *membership, struct directory *directory,
                         struct error *error)
{
    for (size_t i = 0; i < membership->peers.count; i++) {
        const struct peer *peer = &membership->peers.items[i];

        if (is_overdue(peer) && !directory_bury(directory, peer->node.id, peer->node.beat, error))
            return false;
    }
    return true;
}

static bool run_beat(void *context, struct directory *directory, struct error *error)
{
    struct membership *membership = context;
    const struct node *self = &membership->sent_self;

    membership->found.count = 0;
    if (!membership->joined)
        membership->joined = directory_join(directory, self, error);
    return membership->joined && bury_overdue(membership, directory, error) &&
           directory_beat(directory, self, add_peer, membership, error);
}

static bool run_departure(void *context, struct directory *directory, struct error *error)
{
    return directory_bury(directory, ((struct membership *)context)->self.id, UINT64_MAX, error);
}

/* ---- On the loop ---- */

static uint64_t interval_of(const struct membership *membership)
{
    return membership->options.lease / BEATS_PER_LEASE;
}

static void start_beat(evutil_socket_t unused, short events, void *context)
{
    struct membership *membership = context;

    (void)unused, (void)events;
    if (membership->beating || membership->leaving)
        return;
    tls_pin(membership->options.network->tls, membership->self.pin);
    membership->sent_self = membership->self;
    membership->sent = clock_now();
    membership->sent_on_boot_clock = clock_read(CLOCK_BOOTTIME);
    membership->beating = true;
    desk_submit(membership->desk, &membership->inquiry);
}

static void take_new_id(struct membership *membership)
{
    arc4random_buf(&membership->self.id, sizeof membership->self.id);
    membership->self.id = membership->self.id >> (64 - ID_BITS) | 1;
    membership->joined = false;
    membership->lease_end = MIN(membership->lease_end, clock_read(CLOCK_BOOTTIME) - 1);
}

/* Time in which the database did not answer hardly counts as silence, since a peer could not have
 * beaten either. So a failover costs no node its sessions. Returns whether the nodes have changed.
 */
static bool compare_peers(struct membership *membership)
{
    struct peers before = membership->peers;
    uint64_t now = clock_now();
    uint64_t elapsed = MIN(now - membership->seen, 2 * interval_of(membership));
    bool changed = before.count != membership->found.count;

    for (size_t i = 0; i < membership->found.count; i++) {
        struct peer *peer = &membership->found.items[i];
        const struct peer *known = find(&before, peer->node.id);

        changed |= known == NULL || known->node.stopping != peer->node.stopping;
        if (known != NULL && known->node.beat == peer->node.beat)
            peer->silence = known->silence + elapsed;
    }
    for (size_t i = 0; i < before.count; i++) {
        const struct peer *peer = &before.items[i];

        if (is_overdue(peer) && find(&membership->found, peer->node.id) == NULL)
            log_write(LEVEL_WARNING, "the node at %s has gone silent; its sessions are taken over",
                      peer->node.address);
    }
    membership->peers = membership->found;
    membership->found = before;
    membership->seen = now;
    return changed;
}

static void note_success(struct membership *membership, struct news *news)
{
    if (membership->failure.message[0] != '\0')
        log_write(LEVEL_INFO, "the database answers again");
    membership->failure.message[0] = '\0';
    news->sent = membership->sent;
    news->changed = compare_peers(membership);
    news->was_dead = !membership_has(membership, membership->self.id);
    if (!news->was_dead) {
        membership->lease_end = membership->sent_on_boot_clock + membership->options.lease;
        return;
    }
    log_write(LEVEL_WARNING, "this node was silent for too long and has lost its sessions; "
                             "joining the cluster anew");
    take_new_id(membership);
}

static bool has_urgent_beat(const struct membership *membership)
{
    bool urgent =
        !membership->joined || membership->self.stopping != membership->sent_self.stopping;

    for (size_t i = 0; i < membership->peers.count; i++)
        urgent |= is_overdue(&membership->peers.items[i]);
    return urgent;
}

static void finish_beat(void *context, const struct error *failure)
{
    struct membership *membership = context;
    uint64_t interval = interval_of(membership);
    uint64_t delay = interval - MIN(clock_now() - membership->sent, interval);
    struct news news = {0};

    membership->beating = false;
    if (membership->leaving)
        return;
    if (failure == NULL) {
        note_success(membership, &news);
    } else {
        if (membership->failure.message[0] == '\0')
            log_write(LEVEL_ERROR, "cannot renew this node's lease: %s", failure->message);
        membership->failure = *failure;
    }

    struct timeval time = clock_timeval(failure == NULL && has_urgent_beat(membership) ? 0 : delay);
    evtimer_add(membership->timer, &time);
    membership->options.on_beat(membership->options.context, &news);
}

struct membership *membership_create(const struct membership_options *options)
{
    struct network *network = options->network;
    struct membership *membership = heap_alloc(network->heap, 1, sizeof *membership);

    if (membership == NULL)
        return NULL;
    *membership = (struct membership){
        .options = *options,
        .desk = desk_create(network->loop, network->heap, options->database, 1),
        .timer = evtimer_new(network->loop, start_beat, membership),
        .self.lease = options->lease,
        .lease_end = UINT64_MAX,
        .inquiry = {.run = run_beat, .finish = finish_beat, .context = membership},
    };
    snprintf(membership->self.address, sizeof membership->self.address, "%s", options->address);
    take_new_id(membership);
    if (membership->desk == NULL || membership->timer == NULL) {
        membership_destroy(membership);
        return NULL;
    }
    event_active(membership->timer, EV_TIMEOUT, 0);
    return membership;
}

void membership_retire(struct membership *membership)
{
    membership->self.stopping = true;
    event_active(membership->timer, EV_TIMEOUT, 0);
}

static void finish_departure(void *context, const struct error *failure)
{
    (void)context;
    if (failure != NULL)
        log_write(LEVEL_WARNING, "the other nodes must wait for this one's lease to end: %s",
                  failure->message);
}

static void wait_for_desk(const struct membership *membership)
{
    while (!desk_is_idle(membership->desk))
        event_base_loop(membership->options.network->loop, EVLOOP_ONCE);
}

void membership_destroy(struct membership *membership)
{
    if (membership == NULL)
        return;

    struct inquiry departure = {
        .run = run_departure, .finish = finish_departure, .context = membership};
    struct heap *heap = heap_of(membership);

    membership->leaving = true;
    wait_for_desk(membership);
    if (membership->joined)
        desk_submit(membership->desk, &departure);
    wait_for_desk(membership);
    desk_destroy(membership->desk);
    if (membership->timer != NULL)
        event_free(membership->timer);
    heap_free(heap, membership->peers.items);
    heap_free(heap, membership->found.items);
    heap_free(heap, membership);
}

const struct node *membership_self(const struct membership *membership)
{
    return &membership->self;
}

uint64_t membership_isolation(const struct membership *membership)
{
    uint64_t now = clock_read(CLOCK_BOOTTIME);

    return now - MIN(now, membership->lease_end);
}

const struct error *membership_failure(const struct membership *membership)
{
    return &membership->failure;
}

size_t membership_count(const struct membership *membership)
{
    return membership->peers.count;
}

bool membership_has(const struct membership *membership, uint64_t node)
{
    return find(&membership->peers, node) != NULL;
}
