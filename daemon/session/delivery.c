#include "daemon/session/delivery.h"

#include "daemon/session/reply.h"

static void send_answers(void *heap, struct batch *batch, const struct counts *part)
{
    struct member *asker = batch->asker;

    if (asker != NULL && part->commands > 0) {
        member_end_request(asker, batch->request_id, &batch->answers, NULL);
    } else if (asker != NULL && counts_queries(part) > 0) {
        member_send(asker, &batch->answers);
        if (counts_queries(part) == counts_queries(&batch->left.counts)) {
            batch->asker = NULL;
            member_end_answers(asker);
        }
    }
    messages_clear(&batch->answers, heap);
}

bool delivery_send_answers(struct delivery *delivery, struct buffer *buffer, struct cut *cut)
{
    return buffer_consume_some(buffer, delivery->heap, cut, send_answers, delivery->heap);
}

void delivery_refuse_all(struct delivery *delivery, struct buffer *buffer,
                         const struct error *error)
{
    for (struct batch *batch = buffer->first; batch != NULL; batch = batch->next) {
        if (batch->asker != NULL && batch_command(batch) != NULL) {
            member_end_request(batch->asker, batch->request_id, &batch->answers, error);
        } else if (batch->asker != NULL) {
            member_send_error(batch->asker, batch->request_id, error);
            member_end_answers(batch->asker);
        }
    }
    buffer_clear(buffer, delivery->heap);
    watchers_cut_off(&delivery->watchers, error);
}

bool delivery_prepare_task(struct delivery *delivery, struct task *task, struct error *error)
{
    if (!journal_is_durable(delivery->journal) || task->order.stale ||
        task->order.kind == TASK_WATCH)
        return true;
    if (task->held_reply == NULL)
        task->held_reply =
            reply_create(delivery->heap, sizeof(struct reply), task->asker, task->request_id, NULL);
    return task->held_reply != NULL || error_no_memory(error);
}

bool delivery_confirms(const struct task *task)
{
    enum task_kind kind = task->order.kind;

    return task->held_reply != NULL &&
           (kind == TASK_FLUSH || kind == TASK_MAXIMIZE || kind == TASK_RESERVE);
}

/* Sends the task's reply, or else the failure. */
static void end_at_once(struct delivery *delivery, struct task *task, const struct error *failure)
{
    member_end_request(task->asker, task->request_id, &task->reply, failure);
    reply_destroy(task->held_reply);
    task_destroy(task, delivery->heap);
}

void delivery_end_task(struct delivery *delivery, struct task *task)
{
    struct reply *reply = task->held_reply;

    if (task->order.kind == TASK_WATCH && !member_is_finishing(task->asker))
        watchers_add(&delivery->watchers, task->order.watcher, task->asker, task->request_id,
                     task->reply.size);
    if (reply == NULL) {
        end_at_once(delivery, task, NULL);
        return;
    }
    reply->only_reads = !delivery_confirms(task);
    messages_move(&reply->messages, &task->reply);
    task_destroy(task, delivery->heap);
    reply_submit(reply, delivery->journal);
}

void delivery_refuse_task(struct delivery *delivery, struct task *task, const struct error *error)
{
    end_at_once(delivery, task, error);
}

void delivery_end_wait(struct delivery *delivery, struct task *task, uint64_t position)
{
    wire_reserved none = WIRE_INIT(RESERVED);

    none.position = position;
    messages_add(&task->reply, delivery->heap,
                 &RESPONSE(task->request_id, RESERVED, reserved, &none));
    end_at_once(delivery, task, NULL);
}
