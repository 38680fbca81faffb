/* The layer that undoes gzip, xz, bzip2 or zstd as the bytes arrive. */
#ifndef CLIENT_FORMATS_TEXT_COMPRESSION_H
#define CLIENT_FORMATS_TEXT_COMPRESSION_H

#include "client/formats/text/layer.h"

/* The name of the compression whose signature starts these bytes, or NULL. */
const char *compression_detect(struct span start);

/* Takes such a name. The new layer owns `below`, unless this fails. */
struct layer *compression_open(const char *name, struct layer *below, struct error *error);

#endif
