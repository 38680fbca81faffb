#include "daemon/net/outbox.h"

#include <sys/param.h>

#define MAX_PIECES 512

/* Keeps one write well within a connection's turn. */
#define MAX_WRITE ((size_t)256 << 10)

static size_t gather(const struct outbox *outbox, struct iovec *pieces)
{
    size_t skip = outbox->sent;
    size_t room = MAX_WRITE;
    size_t count = 0;

    for (struct message *message = outbox->messages.first;
         message != NULL && count < MAX_PIECES && room > 0; message = message->next) {
        size_t length = MIN(message->size - skip, room);

        pieces[count++] = (struct iovec){message->bytes + skip, length};
        room -= length;
        skip = 0;
    }
    return count;
}

size_t outbox_send(struct outbox *outbox, struct transport *transport, struct heap *heap)
{
    struct iovec pieces[MAX_PIECES];
    size_t moved = transport->methods->write(transport, pieces, gather(outbox, pieces));

    outbox->sent += moved;
    while (!outbox_is_empty(outbox) && outbox->sent >= outbox->messages.first->size) {
        outbox->sent -= outbox->messages.first->size;
        messages_drop_one(&outbox->messages, heap);
    }
    return moved;
}
