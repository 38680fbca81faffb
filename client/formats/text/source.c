#include "client/formats/text/source.h"

#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <zlib.h>

/* A control character, so no text starts with it; zlib checks the rest of the signature. */
#define GZIP_FIRST_BYTE 0x1f
#define GZIP_WINDOW_BITS (16 + MAX_WBITS)

/* The first bytes are copied again once the encoding is known, so they are few. */
#define FIRST_READ_SIZE 4096

struct gzip {
    z_stream stream;
    bool between_members;
    char input[SOURCE_READ_SIZE];
};

static enum reader_status read_stored(struct source *source, char *out, size_t *length,
                                      struct error *error)
{
    const struct origin *origin = source->origin;
    /* Standard input is shared with other processes, so it is polled, not made nonblocking. */
    struct pollfd input = {.fd = origin->descriptor, .events = POLLIN};
    size_t size = source->bytes_read == 0 ? FIRST_READ_SIZE : SOURCE_READ_SIZE;
    ssize_t count;

    do {
        if (origin->is_regular)
            count = pread(input.fd, out, size, origin->start + (off_t)source->bytes_read);
        else if (poll(&input, 1, 0) > 0)
            count = read(input.fd, out, size);
        else
            return READER_WAITING;
    } while (count < 0 && errno == EINTR);
    if (count < 0 && errno == EAGAIN && !origin->is_regular)
        return READER_WAITING;
    if (count < 0)
        return ready_if(error_set(error, ERROR_STORAGE, "cannot read: %s", strerror(errno)));
    source->bytes_read += (uint64_t)count;
    *length = (size_t)count;
    return count > 0 ? READER_READY : READER_END;
}

static bool start_gzip(struct source *source, const char *first, size_t length, struct error *error)
{
    struct gzip *gzip = calloc(1, sizeof *gzip);

    if (gzip == NULL || inflateInit2(&gzip->stream, GZIP_WINDOW_BITS) != Z_OK) {
        free(gzip);
        error_no_memory(error);
        return false;
    }
    gzip->stream.next_in = memcpy(gzip->input, first, length);
    gzip->stream.avail_in = (uInt)length;
    source->gzip = gzip;
    return true;
}

/* Decompresses what it can of the input at hand. */
static bool inflate_input(struct gzip *gzip, struct error *error)
{
    z_stream *stream = &gzip->stream;
    int result;

    if (gzip->between_members) {
        /* Devices that write whole blocks pad with zeros. */
        for (; stream->avail_in > 0 && *stream->next_in == 0; stream->avail_in--)
            stream->next_in++;
        if (stream->avail_in == 0)
            return true;
        inflateReset(stream);
    }
    result = inflate(stream, Z_SYNC_FLUSH);
    gzip->between_members = result == Z_STREAM_END;
    if (result == Z_OK || result == Z_STREAM_END || result == Z_BUF_ERROR)
        return true;
    if (result == Z_MEM_ERROR)
        return error_no_memory(error);
    return error_set(error, ERROR_MALFORMED, "the gzip data is damaged (%s)",
                     stream->msg != NULL ? stream->msg : zError(result));
}

static enum reader_status read_gzip(struct source *source, char *out, size_t *length,
                                    struct error *error)
{
    struct gzip *gzip = source->gzip;
    z_stream *stream = &gzip->stream;

    stream->next_out = (Bytef *)out;
    stream->avail_out = SOURCE_READ_SIZE;
    for (;;) {
        enum reader_status status;

        if (!inflate_input(gzip, error))
            return READER_FAILED;
        *length = SOURCE_READ_SIZE - stream->avail_out;
        if (*length > 0)
            return READER_READY;
        if (stream->avail_in > 0)
            continue;
        status = read_stored(source, gzip->input, length, error);
        if (status == READER_END && !gzip->between_members)
            return ready_if(error_set(error, ERROR_MALFORMED, "the gzip data is truncated"));
        if (status != READER_READY)
            return status;
        stream->next_in = (Bytef *)gzip->input;
        stream->avail_in = (uInt)*length;
    }
}

enum reader_status source_read(struct source *source, char *out, size_t *length,
                               struct error *error)
{
    if (source->gzip == NULL) {
        bool is_first = source->bytes_read == 0;
        enum reader_status status = read_stored(source, out, length, error);

        if (status != READER_READY || !is_first || out[0] != GZIP_FIRST_BYTE)
            return status;
        if (!start_gzip(source, out, *length, error))
            return READER_FAILED;
    }
    return read_gzip(source, out, length, error);
}

void source_release(struct source *source)
{
    if (source->gzip != NULL)
        inflateEnd(&source->gzip->stream);
    free(source->gzip);
}
