#include "client/lib/outbox.h"

#include <stdlib.h>
#include <sys/param.h>

#include "proto/frame.h"

/* Enough to keep sending through the slowest group commit. Only a slow daemon makes us use it. */
#define WINDOW_BYTES ((size_t)32 << 20)
#define WINDOW_REQUESTS 4096

/* Frames below this are copied together into one write, which is also one TLS record. */
#define GATHER_BYTES 16384

void outbox_init(struct outbox *outbox)
{
    *outbox = (struct outbox){0};
    TAILQ_INIT(&outbox->open);
    TAILQ_INIT(&outbox->unanswered);
    TAILQ_INIT(&outbox->spare);
}

static void free_packets(struct packets *packets)
{
    for (struct packet *packet = TAILQ_FIRST(packets), *next; packet != NULL; packet = next) {
        next = TAILQ_NEXT(packet, entry);
        free(packet);
    }
    TAILQ_INIT(packets);
}

void outbox_free(struct outbox *outbox)
{
    free_packets(&outbox->open);
    free_packets(&outbox->unanswered);
    free_packets(&outbox->spare);
}

void outbox_trim(struct outbox *outbox)
{
    free_packets(&outbox->spare);
}

static struct packet *allocate(struct outbox *outbox, size_t size)
{
    struct packet *packet = size >= GATHER_BYTES ? TAILQ_FIRST(&outbox->spare) : NULL;
    size_t capacity = size + size / 8; /* so that it can later hold a batch of much the same size */

    if (packet != NULL)
        TAILQ_REMOVE(&outbox->spare, packet, entry);
    if (packet != NULL && packet->capacity >= size && packet->capacity / 2 <= size) {
        capacity = packet->capacity;
    } else {
        free(packet);
        packet = malloc(sizeof *packet + capacity);
    }
    if (packet != NULL)
        *packet = (struct packet){.size = size, .capacity = capacity};
    return packet;
}

static void release(struct outbox *outbox, struct packet *packet)
{
    if (packet->size >= GATHER_BYTES)
        TAILQ_INSERT_HEAD(&outbox->spare, packet, entry);
    else
        free(packet);
}

struct packet *outbox_add(struct outbox *outbox, wire_request *request, struct error *error)
{
    request->id = ++outbox->last_id;

    struct packet *packet = allocate(outbox, frame_size(&request->base));
    if (packet == NULL) {
        error_no_memory(error);
        return NULL;
    }
    packet->id = request->id;
    frame_pack(&request->base, packet->frame);
    TAILQ_INSERT_TAIL(&outbox->open, packet, entry);
    outbox->open_count++;
    outbox->open_size += packet->size;
    if (outbox->unwritten == NULL)
        outbox->unwritten = packet;
    return packet;
}

static size_t send_from(const struct packet *packet, struct link *link)
{
    uint8_t gathered[GATHER_BYTES];
    size_t length = 0;

    if (packet->size - packet->written >= GATHER_BYTES)
        return link_send(link, packet->frame + packet->written, packet->size - packet->written);
    for (; packet != NULL && length < GATHER_BYTES; packet = TAILQ_NEXT(packet, entry)) {
        size_t part = MIN(packet->size - packet->written, GATHER_BYTES - length);

        memcpy(gathered + length, packet->frame + packet->written, part);
        length += part;
    }
    return link_send(link, gathered, length);
}

void outbox_write(struct outbox *outbox, struct link *link)
{
    size_t sent = 0;

    while (outbox->unwritten != NULL) {
        struct packet *packet = outbox->unwritten;

        if (sent == 0 && (sent = send_from(packet, link)) == 0)
            return;

        size_t part = MIN(sent, packet->size - packet->written);
        packet->written += part;
        sent -= part;
        if (packet->written == packet->size)
            outbox->unwritten = TAILQ_NEXT(packet, entry);
    }
}

void outbox_rewind(struct outbox *outbox)
{
    struct packet *packet;

    TAILQ_FOREACH (packet, &outbox->open, entry) {
        packet->resent |= packet->written == packet->size;
        packet->written = 0;
    }
    outbox->unwritten = TAILQ_FIRST(&outbox->open);
}

bool outbox_is_full(const struct outbox *outbox)
{
    return outbox->open_size >= WINDOW_BYTES || outbox->open_count >= WINDOW_REQUESTS;
}

struct packet *outbox_find(const struct packets *packets, uint64_t id)
{
    struct packet *packet = TAILQ_FIRST(packets);

    while (packet != NULL && packet->id < id)
        packet = TAILQ_NEXT(packet, entry);
    return packet != NULL && packet->id == id ? packet : NULL;
}

static void take_open(struct outbox *outbox, struct packet *packet)
{
    if (outbox->unwritten == packet)
        outbox->unwritten = TAILQ_NEXT(packet, entry);
    TAILQ_REMOVE(&outbox->open, packet, entry);
    outbox->open_count--;
    outbox->open_size -= packet->size;
}

void outbox_await_answers(struct outbox *outbox, struct packet *packet)
{
    take_open(outbox, packet);
    TAILQ_INSERT_TAIL(&outbox->unanswered, packet, entry);
}

void outbox_close(struct outbox *outbox, struct packet *packet)
{
    take_open(outbox, packet);
    release(outbox, packet);
}

void outbox_close_answered(struct outbox *outbox, struct packet *packet)
{
    TAILQ_REMOVE(&outbox->unanswered, packet, entry);
    release(outbox, packet);
}
