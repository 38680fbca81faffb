/* One of the stages that bytes pass through: the file, a decompressor, a member of an archive. */
#ifndef CLIENT_FORMATS_TEXT_LAYER_H
#define CLIENT_FORMATS_TEXT_LAYER_H

#include "client/formats/text/buffer.h"
#include "client/formats/text/status.h"

/* The most that is read at once: little enough to be parsed while it is still in the cache. */
#define SOURCE_READ_SIZE (64u << 10)

/* The first member of each kind of layer, which is one block from malloc. */
struct layer {
    /* Puts 1 to SOURCE_READ_SIZE bytes in `out` when it returns READER_READY. Never blocks. */
    enum reader_status (*read)(struct layer *layer, char *out, size_t *length, struct error *error);
    void (*release)(struct layer *layer); /* may be NULL */
    struct layer *below;                  /* which it owns */
    uint64_t *stored;                     /* counts the bytes read from the file itself */

    uint64_t produced;
    struct buffer ahead;       /* what layer_peek has read */
    enum reader_status ending; /* that layer_peek met; else READER_READY */
    struct error failure;
};

/* As `read`, within the limit on expansion. */
enum reader_status layer_read(struct layer *layer, char *out, size_t *length, struct error *error);

/* Adds to `ahead`, with `scratch` as room for one read. An end or a failure is told again by
 * layer_read, after those bytes. */
enum reader_status layer_peek(struct layer *layer, char *scratch);

/* Destroys those below it too. Takes NULL. */
void layer_destroy(struct layer *layer);

#endif
