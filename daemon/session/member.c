/* A member's life: what it has open, what it is owed, and when it may go on. */
#include "daemon/session/admission.h"
#include "daemon/session/session.h"
#include "daemon/session/watch.h"

/* Repeated batches take no room in the buffer, but each waits for the disk with its reply. */
#define MOST_UNANSWERED 8192

struct member *member_create(struct registry *registry, const struct member_callbacks *callbacks,
                             void *context)
{
    struct member *member = heap_alloc(registry->heap, 1, sizeof *member);

    if (member != NULL)
        *member = (struct member){.registry = registry, .callbacks = callbacks, .context = context};
    return member;
}

static void stop_waiting_for_room(struct member *member)
{
    if (member->waits_for_room)
        TAILQ_REMOVE(&member->session->waiting, member, waiting_link);
    member->waits_for_room = false;
}

static void leave(struct member *member)
{
    struct session *session = member->session;

    if (session == NULL)
        return;
    watch_stop(member);
    stop_waiting_for_room(member);
    producers_release(&session->producers, member->registry->heap, member->producer);
    member->producer = NULL;
    member->session = NULL;
    if (session->name[0] == '\0')
        session_end(session);
    session_release(session);
}

void member_join(struct member *member, struct session *session, struct producer *producer)
{
    session_hold(session);
    leave(member);
    member->session = session;
    member->producer = producer;
    if (member->callbacks == NULL)
        leave(member);
}

/* Frees the member if nothing refers to it any more, or tells its connection of the change. */
static void reconsider(struct member *member)
{
    if (member->callbacks == NULL) {
        if (member_is_idle(member))
            heap_free(member->registry->heap, member);
    } else if (member->blocked || member->finishing) {
        member->blocked = false;
        member->callbacks->wake(member->context);
    }
}

void member_destroy(struct member *member)
{
    if (member == NULL)
        return;
    member->callbacks = NULL;
    member->finishing = true;
    member->unanswered++; /* ending a private session must not free the member under us */
    leave(member);
    member->unanswered--;
    reconsider(member);
}

static bool finds_room(struct member *member)
{
    struct session *session = member->session;

    if (session == NULL || session->dropped || member->has_turn || admission_has_room(session))
        return true;
    if (!member->waits_for_room) {
        TAILQ_INSERT_TAIL(&session->waiting, member, waiting_link);
        member->waits_for_room = true;
        scheduler_wake(session);
    }
    return false;
}

/* Answers that are owed by one session must not be overtaken by those of the next. */
static bool finds_way_out(struct member *member)
{
    if (member->asking > 0)
        scheduler_flush(member->session);
    return member->asking == 0;
}

bool member_is_ready(struct member *member, Matchd__V1__Request__BodyCase kind)
{
    bool ready =
        kind == WIRE_REQUEST(BATCH)
            ? !member->exclusive && member->unanswered < MOST_UNANSWERED && finds_room(member)
            : member->unanswered == 0 && (kind != WIRE_REQUEST(OPEN) || finds_way_out(member));

    member->blocked = !ready;
    return ready;
}

void member_admit_waiting(struct session *session)
{
    while (!TAILQ_EMPTY(&session->waiting)) {
        struct member *member = TAILQ_FIRST(&session->waiting);

        stop_waiting_for_room(member);
        member->has_turn = true;
        member->callbacks->wake(member->context);
    }
}

void member_finish(struct member *member)
{
    if (member->finishing)
        return;
    member->finishing = true;
    watch_stop(member);
    if (member->asking > 0)
        scheduler_flush(member->session);
}

bool member_is_idle(const struct member *member)
{
    return member->unanswered == 0 && member->asking == 0;
}

void member_begin(struct member *member, bool exclusive)
{
    stop_waiting_for_room(member);
    member->unanswered++;
    member->exclusive = exclusive;
}

void member_conclude(struct member *member, uint64_t id, struct parcels *reply,
                     const struct error *failure)
{
    if (failure == NULL)
        member_send(member, reply);
    else
        member_send_error(member, id, failure);
    parcels_clear(reply, member->registry->heap);
    member->unanswered--;
    member->exclusive = false;
    reconsider(member);
}

void member_conclude_answers(struct member *member)
{
    if (--member->asking == 0)
        reconsider(member);
}

void member_send(struct member *member, struct parcels *parcels)
{
    if (member->callbacks == NULL)
        parcels_clear(parcels, member->registry->heap);
    else if (parcels->first == NULL)
        member->callbacks->fail(member->context);
    else
        member->callbacks->deliver(member->context, parcels);
}

void member_send_error(struct member *member, uint64_t id, const struct error *error)
{
    struct parcels parcels = {0};

    if (member->callbacks == NULL)
        return;
    member->callbacks->refused(member->context, error->code);
    parcels_add_error(&parcels, member->registry->heap, id, error);
    member_send(member, &parcels);
}
