#include "client/formats/text/buffer.h"

#include <stdlib.h>

bool buffer_add(struct buffer *buffer, const void *bytes, size_t length, struct error *error)
{
    if (length == 0)
        return true;
    if (length > buffer->capacity - buffer->length) {
        size_t capacity = 2 * (buffer->length + length);
        void *grown = realloc(buffer->bytes, capacity);

        if (grown == NULL)
            return error_no_memory(error);
        buffer->bytes = grown;
        buffer->capacity = capacity;
    }
    memcpy((char *)buffer->bytes + buffer->length, bytes, length);
    buffer->length += length;
    return true;
}

bool buffer_set(struct buffer *buffer, struct span text, struct error *error)
{
    buffer->length = 0;
    return buffer_add(buffer, text.text, text.length, error);
}

void buffer_release(struct buffer *buffer)
{
    free(buffer->bytes);
    *buffer = (struct buffer){0};
}
