/* libarchive reads these too, but it cannot stop to wait for a pipe. */
#include "client/formats/text/compression.h"

#include <bzlib.h>
#include <lzma.h>
#include <stdlib.h>
#include <zlib.h>
#include <zstd.h>

#include "client/formats/text/library.h"

#define GZIP_WINDOW_BITS (16 + MAX_WBITS)
/* Four times what "xz -9" needs. zstd has a limit of its own, 128 MiB. */
#define XZ_MAX_MEMORY (256u << 20)

#define XZ(F) F(lzma_stream_decoder) F(lzma_code) F(lzma_end)
#define BZIP2(F) F(BZ2_bzDecompressInit) F(BZ2_bzDecompress) F(BZ2_bzDecompressEnd)
/* clang-format off */
#define ZSTD(F) \
    F(ZSTD_createDStream) F(ZSTD_decompressStream) F(ZSTD_freeDStream) F(ZSTD_isError) \
    F(ZSTD_getErrorName)
/* clang-format on */

struct compression {
    struct layer layer;
    const struct codec *codec;
    union {
        struct {
            XZ(LIBRARY_POINTER)
        } xz;
        struct {
            BZIP2(LIBRARY_POINTER)
        } bzip2;
        struct {
            ZSTD(LIBRARY_POINTER)
        } zstd;
    } library;
    union {
        z_stream gzip;
        lzma_stream xz;
        bz_stream bzip2;
        ZSTD_DStream *zstd;
    } stream;
    bool in_member; /* a file may be several, one after another */
    bool is_member_over;
    char *next;  /* of the input */
    size_t left; /* from there */
    size_t room; /* that the last step left in the output */
    char input[SOURCE_READ_SIZE];
};

struct codec {
    const char *name;
    const char *file, *package, *functions; /* of its library, unless that is linked */
    bool (*start)(struct compression *self);
    /* Sets `left`, `room` and `is_member_over`. Returns what is wrong with the data, or NULL. */
    const char *(*step)(struct compression *self, char *out);
    void (*stop)(struct compression *self);
};

static bool start_gzip(struct compression *self)
{
    return inflateInit2(&self->stream.gzip, GZIP_WINDOW_BITS) == Z_OK;
}

static const char *step_gzip(struct compression *self, char *out)
{
    z_stream *stream = &self->stream.gzip;
    int result;

    stream->next_in = (Bytef *)self->next;
    stream->avail_in = (uInt)self->left;
    stream->next_out = (Bytef *)out;
    stream->avail_out = SOURCE_READ_SIZE;
    result = inflate(stream, Z_SYNC_FLUSH);
    self->left = stream->avail_in;
    self->room = stream->avail_out;
    self->is_member_over = result == Z_STREAM_END;
    if (result == Z_OK || result == Z_STREAM_END || result == Z_BUF_ERROR)
        return NULL;
    return stream->msg != NULL ? stream->msg : zError(result);
}

static void stop_gzip(struct compression *self)
{
    inflateEnd(&self->stream.gzip);
}

static bool start_xz(struct compression *self)
{
    return self->library.xz.lzma_stream_decoder(&self->stream.xz, XZ_MAX_MEMORY, 0) == LZMA_OK;
}

static const char *step_xz(struct compression *self, char *out)
{
    lzma_stream *stream = &self->stream.xz;
    lzma_ret result;

    stream->next_in = (uint8_t *)self->next;
    stream->avail_in = self->left;
    stream->next_out = (uint8_t *)out;
    stream->avail_out = SOURCE_READ_SIZE;
    result = self->library.xz.lzma_code(stream, LZMA_RUN);
    self->left = stream->avail_in;
    self->room = stream->avail_out;
    self->is_member_over = result == LZMA_STREAM_END;
    if (result == LZMA_MEMLIMIT_ERROR || result == LZMA_MEM_ERROR)
        return "or needs too much memory";
    return result == LZMA_OK || result == LZMA_STREAM_END ? NULL : "a check failed";
}

static void stop_xz(struct compression *self)
{
    self->library.xz.lzma_end(&self->stream.xz);
}

static bool start_bzip2(struct compression *self)
{
    return self->library.bzip2.BZ2_bzDecompressInit(&self->stream.bzip2, 0, 0) == BZ_OK;
}

static const char *step_bzip2(struct compression *self, char *out)
{
    bz_stream *stream = &self->stream.bzip2;
    int result;

    stream->next_in = self->next;
    stream->avail_in = (unsigned)self->left;
    stream->next_out = out;
    stream->avail_out = SOURCE_READ_SIZE;
    result = self->library.bzip2.BZ2_bzDecompress(stream);
    self->left = stream->avail_in;
    self->room = stream->avail_out;
    self->is_member_over = result == BZ_STREAM_END;
    if (result == BZ_MEM_ERROR)
        return "or needs too much memory";
    return result == BZ_OK || result == BZ_STREAM_END ? NULL : "a check failed";
}

static void stop_bzip2(struct compression *self)
{
    self->library.bzip2.BZ2_bzDecompressEnd(&self->stream.bzip2);
}

static bool start_zstd(struct compression *self)
{
    self->stream.zstd = self->library.zstd.ZSTD_createDStream();
    return self->stream.zstd != NULL;
}

static const char *step_zstd(struct compression *self, char *out)
{
    ZSTD_inBuffer from = {self->next, self->left, 0};
    ZSTD_outBuffer to = {out, SOURCE_READ_SIZE, 0};
    size_t result = self->library.zstd.ZSTD_decompressStream(self->stream.zstd, &to, &from);

    self->left -= from.pos;
    self->room = to.size - to.pos;
    self->is_member_over = result == 0;
    return self->library.zstd.ZSTD_isError(result) ? self->library.zstd.ZSTD_getErrorName(result)
                                                   : NULL;
}

static void stop_zstd(struct compression *self)
{
    self->library.zstd.ZSTD_freeDStream(self->stream.zstd);
}

static const struct codec codecs[] = {
    {"gzip", NULL, NULL, NULL, start_gzip, step_gzip, stop_gzip},
    {"xz", "liblzma.so.5", "liblzma5", XZ(LIBRARY_NAME), start_xz, step_xz, stop_xz},
    {"bzip2", "libbz2.so.1", "libbz2-1.0", BZIP2(LIBRARY_NAME), start_bzip2, step_bzip2,
     stop_bzip2},
    {"zstd", "libzstd.so.1", "libzstd1", ZSTD(LIBRARY_NAME), start_zstd, step_zstd, stop_zstd},
};

static bool has_at(struct span bytes, size_t offset, const char *signature)
{
    return bytes.length >= offset + strlen(signature) &&
           memcmp(bytes.text + offset, signature, strlen(signature)) == 0;
}

const char *compression_detect(struct span start)
{
    /* A control character, so no text starts with it; zlib checks the rest of the signature. */
    if (has_at(start, 0, "\x1f"))
        return "gzip";
    if (has_at(start, 0, "\3757zXZ"))
        return "xz";
    /* "BZh" could start a name. A block follows it, or the end of an empty stream. */
    if (has_at(start, 0, "BZh") && (has_at(start, 4, "1AY&SY") || has_at(start, 4, "\x17rE8P")))
        return "bzip2";
    /* pzstd starts with a frame that is to be skipped. */
    if (has_at(start, 0, "\x28\xb5\x2f\xfd") || has_at(start, 0, "P*M\x18"))
        return "zstd";
    return NULL;
}

static void end_member(struct layer *layer)
{
    struct compression *self = (struct compression *)layer;

    if (self->in_member)
        self->codec->stop(self);
    self->in_member = false;
}

/* Decompresses what it can of the input at hand. */
static bool step(struct compression *self, char *out, size_t *length, struct error *error)
{
    const char *fault;
    size_t before;

    /* Devices that write whole blocks pad with zeros. */
    for (; !self->in_member && self->left > 0 && *self->next == 0; self->left--)
        self->next++;
    /* Without input there is more only if the last step ran out of room. */
    if (self->left == 0 && (!self->in_member || self->room > 0))
        return true;
    if (!self->in_member) {
        memset(&self->stream, 0, sizeof self->stream);
        if (!self->codec->start(self))
            return error_no_memory(error);
        self->in_member = true;
    }
    before = self->left;
    fault = self->codec->step(self, out);
    if (fault != NULL)
        return error_set(error, ERROR_MALFORMED, "the %s data is damaged (%s)", self->codec->name,
                         fault);
    self->next += before - self->left;
    *length = SOURCE_READ_SIZE - self->room;
    if (self->is_member_over)
        end_member(&self->layer);
    return true;
}

static enum reader_status read_compressed(struct layer *layer, char *out, size_t *length,
                                          struct error *error)
{
    struct compression *self = (struct compression *)layer;

    for (;;) {
        enum reader_status status;

        *length = 0;
        if (!step(self, out, length, error))
            return READER_FAILED;
        if (*length > 0)
            return READER_READY;
        if (self->left > 0)
            continue;
        status = layer_read(layer->below, self->input, length, error);
        if (status == READER_END && self->in_member)
            return ready_if(
                error_set(error, ERROR_MALFORMED, "the %s data is truncated", self->codec->name));
        if (status != READER_READY)
            return status;
        self->next = self->input;
        self->left = *length;
    }
}

struct layer *compression_open(const char *name, struct layer *below, struct error *error)
{
    struct compression *self = calloc(1, sizeof *self);
    const struct codec *codec = codecs;

    if (self == NULL) {
        error_no_memory(error);
        return NULL;
    }
    while (strcmp(codec->name, name) != 0)
        codec++;
    if (codec->file != NULL &&
        !library_load(codec->file, codec->package, codec->functions, &self->library, error)) {
        free(self);
        return NULL;
    }
    self->layer = (struct layer){
        .read = read_compressed, .release = end_member, .below = below, .stored = below->stored};
    self->codec = codec;
    return &self->layer;
}
