/* Bytes that grow at their end: a text, or an array of one type. Zeroed, a buffer is empty. */
#ifndef CLIENT_FORMATS_TEXT_BUFFER_H
#define CLIENT_FORMATS_TEXT_BUFFER_H

#include "client/formats/text/span.h"
#include "proto/error.h"

struct buffer {
    void *bytes;
    size_t length, capacity;
};

bool buffer_add(struct buffer *buffer, const void *bytes, size_t length, struct error *error);

/* Replaces the contents. */
bool buffer_set(struct buffer *buffer, struct span text, struct error *error);

void buffer_release(struct buffer *buffer);

static inline struct span buffer_text(const struct buffer *buffer)
{
    return (struct span){buffer->bytes != NULL ? buffer->bytes : "", buffer->length};
}

#endif
