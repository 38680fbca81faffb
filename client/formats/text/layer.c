#include "client/formats/text/layer.h"

#include <stdlib.h>

#include "client/formats/text/bounds.h"

static enum reader_status read_more(struct layer *layer, char *out, size_t *length,
                                    struct error *error)
{
    enum reader_status status = layer->read(layer, out, length, error);

    if (status != READER_READY)
        return status;
    layer->produced += *length;
    return ready_if(layer->produced <= LIMIT_ALLOWANCE + LIMIT_EXPANSION * *layer->stored ||
                    error_set(error, ERROR_LIMIT,
                              "the file expands beyond the limit of %d times its size; if you "
                              "trust it, unpack it first",
                              LIMIT_EXPANSION));
}

enum reader_status layer_read(struct layer *layer, char *out, size_t *length, struct error *error)
{
    struct buffer *ahead = &layer->ahead;

    if (ahead->length > 0) {
        *length = ahead->length < SOURCE_READ_SIZE ? ahead->length : SOURCE_READ_SIZE;
        memcpy(out, ahead->bytes, *length);
        ahead->length -= *length;
        memmove(ahead->bytes, (char *)ahead->bytes + *length, ahead->length);
        return READER_READY;
    }
    if (layer->ending == READER_FAILED)
        *error = layer->failure;
    return layer->ending != READER_READY ? layer->ending : read_more(layer, out, length, error);
}

enum reader_status layer_peek(struct layer *layer, char *scratch)
{
    size_t length;
    enum reader_status status = read_more(layer, scratch, &length, &layer->failure);

    if (status == READER_READY)
        status = ready_if(buffer_add(&layer->ahead, scratch, length, &layer->failure));
    if (status != READER_WAITING)
        layer->ending = status;
    return status;
}

void layer_destroy(struct layer *layer)
{
    if (layer == NULL)
        return;
    if (layer->release != NULL)
        layer->release(layer);
    layer_destroy(layer->below);
    buffer_release(&layer->ahead);
    free(layer);
}
