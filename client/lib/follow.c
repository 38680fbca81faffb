#include "client/lib/follow.h"

#include <stdlib.h>

#include "client/lib/client.h"
#include "client/lib/pair_set.h"

#define PIECE_VERTICES 512

struct follower {
    struct matchd_client *client;
    matchd_changes_callback *callback;
    void *context;
    struct pair_set known; /* the pairs as the caller has them */
    /* The update that is arriving. It is held until it is whole, since a break may cut it. */
    struct pair_set parted;
    struct pair_set joined;
    bool is_first; /* of its watch, so that it joins all pairs */
};

static bool add(struct follower *follower, struct pair_set *set, const struct matchd_vertex *ends,
                double weight)
{
    follower->client->watch.out_of_memory = !pair_set_add(set, ends, weight);
    return !follower->client->watch.out_of_memory;
}

/* Turns all the pairs that there are into their difference from those known. */
static bool subtract_known(struct follower *follower)
{
    const struct pair *pair;

    TAILQ_FOREACH (pair, &follower->known.pairs, order)
        if (!pair_set_remove(&follower->joined, pair->ends, pair->weight) &&
            !add(follower, &follower->parted, pair->ends, 0))
            return false;
    return true;
}

static bool update_known(struct follower *follower)
{
    const struct pair *pair;

    TAILQ_FOREACH (pair, &follower->parted.pairs, order)
        pair_set_remove(&follower->known, pair->ends, 0);
    pair_set_clear(&follower->parted);
    follower->client->watch.out_of_memory = !pair_set_move(&follower->known, &follower->joined);
    return !follower->client->watch.out_of_memory;
}

/* Calls back at least once. */
static bool deliver(const struct follower *follower, const struct pair_set *set, uint64_t position)
{
    struct matchd_vertex vertices[PIECE_VERTICES];
    struct matchd_changes piece = {position, vertices, .joined = set == &follower->joined};
    const struct pair *pair = TAILQ_FIRST(&set->pairs);
    double weights[PIECE_VERTICES / 2];

    if (piece.joined && follower->client->watch.weighted)
        piece.weights = weights;
    do {
        for (piece.count = 0; pair != NULL && piece.count < PIECE_VERTICES; piece.count += 2) {
            memcpy(&vertices[piece.count], pair->ends, sizeof pair->ends);
            weights[piece.count / 2] = pair->weight;
            pair = TAILQ_NEXT(pair, order);
        }
        piece.more = pair != NULL || (!piece.joined && follower->joined.count > 0);
        if (!follower->callback(follower->context, &piece))
            return false;
    } while (pair != NULL);
    return true;
}

static void forget_update(struct follower *follower)
{
    pair_set_clear(&follower->parted);
    pair_set_clear(&follower->joined);
}

static bool finish_update(struct follower *follower, uint64_t position)
{
    if (follower->is_first && !subtract_known(follower))
        return false;
    if (follower->parted.count > 0 && !deliver(follower, &follower->parted, position))
        return false;
    if ((follower->joined.count > 0 || follower->parted.count == 0) &&
        !deliver(follower, &follower->joined, position))
        return false;
    follower->is_first = false;
    return update_known(follower);
}

static bool gather(void *context, const struct matchd_changes *piece)
{
    struct follower *follower = context;
    struct pair_set *set = piece->joined ? &follower->joined : &follower->parted;

    for (size_t i = 0; i < piece->count; i += 2)
        if (!add(follower, set, &piece->vertices[i],
                 piece->weights != NULL ? piece->weights[i / 2] : 0))
            return false;
    return piece->more || finish_update(follower, piece->position);
}

static bool start_watch(void *context, struct matchd_error *error)
{
    struct follower *follower = context;
    struct matchd_client *client = follower->client;
    struct matchd_error failure;

    do {
        forget_update(follower);
        follower->is_first = true;
        if (matchd_watch(client, gather, follower, &failure)) {
            client->watch.restart = start_watch;
            return true;
        }
    } while (failure.code == MATCHD_ERROR_DISCONNECTED && !client->ended);
    if (error != NULL)
        *error = failure;
    return false;
}

bool matchd_follow(struct matchd_client *client, matchd_changes_callback *callback, void *context,
                   struct matchd_error *error)
{
    struct follower *follower = malloc(sizeof *follower);
    struct error cause;

    if (follower == NULL) {
        error_no_memory(&cause);
        return failure_export(&cause, error);
    }
    *follower = (struct follower){.client = client, .callback = callback, .context = context};
    pair_set_init(&follower->known);
    pair_set_init(&follower->parted);
    pair_set_init(&follower->joined);
    if (!start_watch(follower, error)) {
        follow_free(follower);
        return false;
    }
    follow_free(client->follower);
    client->follower = follower;
    return true;
}

void follow_free(struct follower *follower)
{
    if (follower == NULL)
        return;
    forget_update(follower);
    pair_set_clear(&follower->known);
    free(follower);
}
