#include "daemon/session/reply.h"

static void conclude(struct write *write, enum commit_result result, const struct error *failure)
{
    struct reply *reply = (struct reply *)write;
    bool refused = result == COMMIT_REFUSED && !reply->only_reads;

    if (reply->settle != NULL)
        reply->settle(reply, result == COMMIT_DONE);
    /* An error would promise that nothing changed. A lost response makes the client resume. */
    if (result == COMMIT_FENCED || result == COMMIT_UNKNOWN)
        messages_clear(&reply->messages, reply->heap);
    if (reply->member != NULL)
        member_end_request(reply->member, reply->id, &reply->messages, refused ? failure : NULL);
    reply_destroy(reply);
}

void *reply_create(struct heap *heap, size_t size, struct member *member, uint64_t id,
                   const wire_response *response)
{
    struct reply *reply = heap_zalloc(heap, 1, size);

    if (reply == NULL)
        return NULL;
    reply->write.commit.kind = STORE_APPEND;
    reply->write.done = conclude;
    reply->heap = heap;
    reply->member = member;
    reply->id = id;
    if (response == NULL || messages_add(&reply->messages, heap, response))
        return reply;
    reply_destroy(reply);
    return NULL;
}

void reply_destroy(struct reply *reply)
{
    if (reply == NULL)
        return;
    messages_clear(&reply->write.commit.blobs, reply->heap);
    messages_clear(&reply->messages, reply->heap);
    heap_free(reply->heap, reply);
}

void reply_send(struct reply *reply)
{
    conclude(&reply->write, COMMIT_DONE, NULL);
}

void reply_submit(struct reply *reply, struct journal *journal)
{
    if (!journal_submit(journal, &reply->write))
        reply_send(reply);
}
