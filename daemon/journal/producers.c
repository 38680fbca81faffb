#include "daemon/journal/producers.h"

#include <string.h>

#include "proto/name.h"

void producers_init(struct producers *producers)
{
    *producers = (struct producers){0};
    TAILQ_INIT(&producers->list);
}

static void forget(struct producers *producers, struct heap *heap, struct producer *producer)
{
    if (producer->saved.position > producers->forgotten_position)
        producers->forgotten_position = producer->saved.position;
    TAILQ_REMOVE(&producers->list, producer, link);
    --*(producer->temporary ? &producers->temporary : &producers->lasting);
    heap_free(heap, producer);
}

void producers_free(struct producers *producers, struct heap *heap)
{
    struct producer *next;

    for (struct producer *producer = TAILQ_FIRST(&producers->list); producer; producer = next) {
        next = TAILQ_NEXT(producer, link);
        heap_free(heap, producer);
    }
    producers_init(producers);
}

static struct producer *find(struct producers *producers, ProtobufCBinaryData name)
{
    struct producer *producer = TAILQ_LAST(&producers->list, producer_list);

    while (producer != NULL &&
           (producer->length != name.len || memcmp(producer->name, name.data, name.len) != 0))
        producer = TAILQ_PREV(producer, producer_list, link);
    return producer;
}

static struct producer *add(struct producers *producers, struct heap *heap,
                            ProtobufCBinaryData name, bool temporary, struct error *error)
{
    if (!temporary && producers->lasting >= PRODUCERS_KEPT) {
        error_set(error, ERROR_LIMIT, "the session already has %d lasting producers, the limit",
                  PRODUCERS_KEPT);
        return NULL;
    }

    struct producer *producer = heap_zalloc(heap, 1, sizeof *producer + name.len);
    if (producer == NULL) {
        error_no_memory(error);
        return NULL;
    }
    producer->temporary = temporary;
    producer->length = name.len;
    memcpy(producer->name, name.data, name.len);
    TAILQ_INSERT_TAIL(&producers->list, producer, link);
    ++*(temporary ? &producers->temporary : &producers->lasting);
    return producer;
}

struct producer *producers_hold(struct producers *producers, struct heap *heap,
                                ProtobufCBinaryData name, bool temporary, struct error *error)
{
    if (!name_check("producer name", (const char *)name.data, name.len, NAME_MAX_LABEL, error))
        return NULL;

    struct producer *producer = find(producers, name);
    if (producer == NULL)
        producer = add(producers, heap, name, temporary, error);
    if (producer != NULL)
        producer->holders++;
    return producer;
}

static void renew(struct producers *producers, struct producer *producer)
{
    TAILQ_REMOVE(&producers->list, producer, link);
    TAILQ_INSERT_TAIL(&producers->list, producer, link);
}

/* Recency counts from the last release, so a producer whose connection has just broken is the
 * last to be forgotten, however long it had been connected. */
void producers_release(struct producers *producers, struct heap *heap, struct producer *producer)
{
    if (producer == NULL || --producer->holders > 0)
        return;
    if (producer->saved.sequence == 0) {
        forget(producers, heap, producer);
        return;
    }
    renew(producers, producer);
    if (producers->temporary <= PRODUCERS_KEPT)
        return;

    struct producer *oldest = TAILQ_FIRST(&producers->list);
    while (oldest != producer && (!oldest->temporary || oldest->holders > 0))
        oldest = TAILQ_NEXT(oldest, link);
    if (oldest != producer)
        forget(producers, heap, oldest);
}

void producers_renew_held(struct producers *producers)
{
    struct producer *producer = TAILQ_FIRST(&producers->list);

    for (size_t left = producers->lasting + producers->temporary; left > 0; left--) {
        struct producer *next = TAILQ_NEXT(producer, link);

        if (producer->holders > 0)
            renew(producers, producer);
        producer = next;
    }
}

stored_producer producer_to_record(struct producer *producer, struct mark mark)
{
    stored_producer record = STORED_INIT(PRODUCER);

    record.name = (ProtobufCBinaryData){producer->length, producer->name};
    record.temporary = producer->temporary;
    record.sequence = mark.sequence;
    record.position = mark.position;
    record.operations = mark.operations;
    return record;
}
