#include "daemon/session/member.h"

#include <assert.h>

#include "daemon/base/pool.h"

/* Repeated batches take no room in the buffer, but each waits for the disk with its reply. */
#define MOST_UNANSWERED 8192

struct member {
    struct heap *heap;
    const struct member_callbacks *callbacks; /* NULL once closed */
    void *context;
    size_t unanswered; /* requests without their first response */
    size_t asking;     /* batches whose answers are not all delivered */
    bool exclusive;    /* the unanswered request is no batch */
    bool finishing;
};

struct member *member_create(struct heap *heap, const struct member_callbacks *callbacks,
                             void *context)
{
    struct member *member = heap_alloc(heap, 1, sizeof *member);

    if (member != NULL)
        *member = (struct member){.heap = heap, .callbacks = callbacks, .context = context};
    return member;
}

static void free_if_unused(struct member *member)
{
    if (member_is_closed(member) && member->unanswered == 0 && member->asking == 0)
        heap_free(member->heap, member);
}

void member_finish(struct member *member)
{
    member->finishing = true;
}

void member_close(struct member *member)
{
    member->callbacks = NULL;
    member->finishing = true;
    free_if_unused(member);
}

bool member_can_pipeline(const struct member *member)
{
    return !member->exclusive && member->unanswered < MOST_UNANSWERED;
}

bool member_awaits_reply(const struct member *member)
{
    return member->unanswered > 0;
}

bool member_awaits_answers(const struct member *member)
{
    return member->asking > 0;
}

bool member_is_finishing(const struct member *member)
{
    return member->finishing;
}

bool member_is_closed(const struct member *member)
{
    return member->callbacks == NULL;
}

bool member_has_hung_up(const struct member *member)
{
    return member->finishing || member->callbacks->has_hung_up(member->context);
}

void member_begin_request(struct member *member, bool pipelined)
{
    member->unanswered++;
    member->exclusive = !pipelined;
}

void member_end_request(struct member *member, uint64_t id, struct messages *reply,
                        const struct error *failure)
{
    if (failure == NULL)
        member_send(member, reply);
    else
        member_send_error(member, id, failure);
    messages_clear(reply, member->heap);
    member->unanswered--;
    member->exclusive = false;
    free_if_unused(member);
}

void member_begin_answers(struct member *member)
{
    member->asking++;
}

void member_end_answers(struct member *member)
{
    member->asking--;
    free_if_unused(member);
}

void member_send(struct member *member, struct messages *messages)
{
    assert(!pool_in_job());
    if (member_is_closed(member))
        messages_clear(messages, member->heap);
    else if (messages->count == 0)
        member->callbacks->fail(member->context);
    else
        member->callbacks->deliver(member->context, messages);
}

void member_send_error(struct member *member, uint64_t id, const struct error *error)
{
    if (!member_is_closed(member))
        member->callbacks->refuse(member->context, id, error);
}

void member_wake(struct member *member)
{
    member->callbacks->wake(member->context);
}

size_t member_backlog(const struct member *member)
{
    return member->callbacks->backlog(member->context);
}
