#include "daemon/cluster/cluster.h"

#include "daemon/cluster/router.h"

/* Of each desk. With the beat's and the committer's, a node has six. */
#define CONNECTIONS 2

struct cluster {
    struct cluster_options options;
    struct desk *quick;
    struct desk *slow;
    struct membership *membership;
    struct routing routing;
    bool has_beaten;
    bool drained;
};

static bool is_live(void *membership, uint64_t node)
{
    return membership_has(membership, node);
}

/* Requests give up after the patience. Watchers have none under way, so they are told by a close.
 */
static void on_beat(void *context, const struct news *news)
{
    struct cluster *cluster = context;
    struct routing *routing = &cluster->routing;

    cluster->has_beaten = true;
    if (cluster->drained)
        return;
    hops_prune(&routing->hops, news->sent, is_live, cluster->membership);
    ownership_review(routing->ownership, news);
    if (membership_isolation(cluster->membership) > routing->patience + cluster->options.lease)
        ownership_leave_all(routing->ownership, false);
}

static bool create_parts(struct cluster *cluster)
{
    const struct cluster_options *options = &cluster->options;
    struct network *network = options->network;

    cluster->quick = desk_create(network->loop, network->heap, options->database, CONNECTIONS);
    cluster->slow = desk_create(network->loop, network->heap, options->database, CONNECTIONS);
    cluster->membership = membership_create(&(struct membership_options){
        network, options->database, options->address, options->lease, on_beat, cluster});
    if (cluster->quick == NULL || cluster->slow == NULL || cluster->membership == NULL)
        return false;
    cluster->routing = (struct routing){
        .service = options->service,
        .membership = cluster->membership,
        .ownership = ownership_create(
            &(struct ownership_options){options->service, network->loop, cluster->membership,
                                        cluster->quick, cluster->slow, options->unload_after}),
        .desk = cluster->slow,
        .patience = options->database->patience,
    };
    return cluster->routing.ownership != NULL;
}

struct cluster *cluster_create(const struct cluster_options *options)
{
    struct cluster *cluster = heap_zalloc(options->network->heap, 1, sizeof *cluster);

    if (cluster == NULL)
        return NULL;
    cluster->options = *options;
    if (!create_parts(cluster)) {
        cluster_destroy(cluster);
        return NULL;
    }
    options->service->clustered = true;
    options->network->responder = &router_responder;
    options->network->context = &cluster->routing;
    return cluster;
}

const struct keeper *cluster_keeper(const struct cluster *cluster)
{
    return ownership_keeper(cluster->routing.ownership);
}

bool cluster_join(struct cluster *cluster, struct error *error)
{
    while (!cluster->has_beaten)
        event_base_loop(cluster->options.network->loop, EVLOOP_ONCE);
    *error = *membership_failure(cluster->membership);
    return error->message[0] == '\0' || error_prefix(error, "cannot join the cluster");
}

void cluster_retire(struct cluster *cluster)
{
    if (cluster == NULL)
        return;
    membership_retire(cluster->membership);
    ownership_leave_all(cluster->routing.ownership, true);
}

/* What is left over is taken over like a dead node's sessions, and nothing acknowledged is lost. */
void cluster_drain(struct cluster *cluster)
{
    if (cluster == NULL)
        return;

    struct ownership *ownership = cluster->routing.ownership;
    struct event_base *loop = cluster->options.network->loop;
    uint64_t deadline = clock_now() + cluster->routing.patience;

    cluster_retire(cluster);
    while (!ownership_is_empty(ownership) && membership_isolation(cluster->membership) == 0 &&
           clock_now() < deadline)
        event_base_loop(loop, EVLOOP_ONCE);
    *cluster->options.abandon =
        !ownership_is_empty(ownership) || membership_isolation(cluster->membership) > 0;
    cluster->drained = true;
    ownership_close(ownership);
    while (!desk_is_idle(cluster->quick) || !desk_is_idle(cluster->slow))
        event_base_loop(loop, EVLOOP_ONCE);
}

void cluster_destroy(struct cluster *cluster)
{
    if (cluster == NULL)
        return;
    cluster->drained = true;
    ownership_destroy(cluster->routing.ownership);
    membership_destroy(cluster->membership);
    desk_destroy(cluster->quick);
    desk_destroy(cluster->slow);
    heap_free(cluster->options.network->heap, cluster);
}

struct cluster_figures cluster_figures(const struct cluster *cluster)
{
    return (struct cluster_figures){.ownership = ownership_figures(cluster->routing.ownership),
                                    .nodes = membership_count(cluster->membership),
                                    .forwarded_requests = cluster->routing.forwarded_requests,
                                    .redirects = cluster->routing.redirects,
                                    .isolated = membership_isolation(cluster->membership) > 0};
}
