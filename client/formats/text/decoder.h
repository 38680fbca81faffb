/* The text of a source as UTF-8. Input that is UTF-8 already passes unchecked: only the bytes
 * of a vertex matter, and they are checked where the error can name them. */
#ifndef CLIENT_FORMATS_TEXT_DECODER_H
#define CLIENT_FORMATS_TEXT_DECODER_H

#include <iconv.h>

#include "client/formats/text/source.h"

/* Zeroed but for the source and the encoding, a decoder is ready. */
struct decoder {
    struct source source;
    const char *encoding; /* NULL for UTF-8; a byte-order mark overrides it */
    bool started;
    bool converting;
    iconv_t converter;
    char *held; /* bytes read but not yet decoded */
    size_t held_length;
};

bool decoder_knows(const char *encoding);

/* As source_read. */
enum reader_status decoder_read(struct decoder *decoder, char *out, size_t *length,
                                struct error *error);

void decoder_release(struct decoder *decoder);

#endif
