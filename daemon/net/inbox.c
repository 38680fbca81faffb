#include "daemon/net/inbox.h"

#include <string.h>
#include <sys/param.h>

/* A frame's length and its request's id lie within this many bytes. */
#define FRAME_HEAD 32

/* The most that is set aside on a client's word. Beyond it, room follows what has come. */
#define FIRST_STEP ((size_t)1 << 20)

/* At rest it keeps at most this many times what it holds, so announcing a frame reserves nothing.
 */
#define MAX_SLACK 8

static size_t held(const struct inbox *inbox)
{
    return inbox->end - inbox->start;
}

enum frame_status inbox_peek(const struct inbox *inbox, size_t limit, struct frame *frame)
{
    return frame_peek(held(inbox) > 0 ? inbox->bytes + inbox->start : NULL, held(inbox), limit,
                      frame);
}

ProtobufCBinaryData inbox_body(const struct inbox *inbox, const struct frame *frame)
{
    return (ProtobufCBinaryData){.len = MIN(frame->body, held(inbox) - frame->header),
                                 .data = inbox->bytes + inbox->start + frame->header};
}

bool inbox_has_large_head(const struct inbox *inbox, const struct frame *frame)
{
    return frame->body > INBOX_SMALL_FRAME && held(inbox) >= FRAME_HEAD;
}

void inbox_drop(struct inbox *inbox, const struct frame *frame)
{
    size_t size = frame->header + frame->body;
    size_t here = MIN(size, held(inbox));

    inbox->start += here;
    inbox->to_skip = size - here;
}

static void move_to_front(struct inbox *inbox)
{
    if (inbox->start == 0)
        return;
    memmove(inbox->bytes, inbox->bytes + inbox->start, held(inbox));
    inbox->end -= inbox->start;
    inbox->start = 0;
}

static bool resize(struct inbox *inbox, size_t capacity)
{
    if (!heap_resize_array(inbox->heap, &inbox->bytes, capacity, 1))
        return false;
    inbox->capacity = capacity;
    return true;
}

/* How far to fill the buffer. A large frame is read only up to the head of the next, so
 * that next to nothing has to be moved to the front afterwards. */
static size_t fill_target(const struct inbox *inbox, const struct frame *frame)
{
    size_t target = frame->header + frame->body + FRAME_HEAD;

    if (!inbox_has_large_head(inbox, frame))
        return INBOX_SMALL_FRAME + FRAME_HEAD;
    if (inbox->capacity >= FIRST_STEP && held(inbox) < inbox->capacity)
        return MIN(target, inbox->capacity);
    return MIN(target, MAX(FIRST_STEP, 2 * held(inbox)));
}

static bool grow(struct inbox *inbox, size_t capacity, const struct frame *frame,
                 struct error *error)
{
    /* Decoding takes as much again. */
    if (capacity > INBOX_SMALL_FRAME + FRAME_HEAD &&
        !heap_has_room(inbox->heap, capacity - inbox->capacity + frame->body))
        return error_set(error, ERROR_LIMIT,
                         "a request of %zu bytes does not fit in what is left of the daemon's "
                         "memory (--max-memory %zu)",
                         frame->body, inbox->heap->limit);
    return resize(inbox, capacity) || error_no_memory(error);
}

bool inbox_fill(struct inbox *inbox, struct transport *transport, const struct frame *frame,
                struct error *error)
{
    size_t target = fill_target(inbox, frame);

    move_to_front(inbox);
    if (inbox->capacity < target && !grow(inbox, target, frame, error))
        return false;
    inbox->end +=
        transport->methods->read(transport, inbox->bytes + inbox->end, target - inbox->end);
    inbox->start = MIN(inbox->to_skip, inbox->end);
    inbox->to_skip -= inbox->start;
    return true;
}

bool inbox_is_empty(const struct inbox *inbox)
{
    return held(inbox) == 0 && inbox->to_skip == 0;
}

void inbox_rest(struct inbox *inbox)
{
    if (held(inbox) == 0) {
        heap_free(inbox->heap, inbox->bytes);
        *inbox = (struct inbox){.heap = inbox->heap, .to_skip = inbox->to_skip};
    } else if (held(inbox) < inbox->capacity / MAX_SLACK) {
        move_to_front(inbox);
        resize(inbox, held(inbox));
    }
}

void inbox_clear(struct inbox *inbox)
{
    heap_free(inbox->heap, inbox->bytes);
    *inbox = (struct inbox){.heap = inbox->heap};
}
