/* Tells formats apart: by a banner, then by the name of the file, then by its first lines. */
#ifndef CLIENT_FORMATS_DETECT_H
#define CLIENT_FORMATS_DETECT_H

#include "client/formats/common/format.h"

/* The format that --format calls `name`; NULL if there is none, or no name. */
const struct format *format_find(const char *name);

/* Tells the format from --format, the lines ahead or the name, answering as `begin` does. */
enum reader_status format_detect(const struct input *input, const struct format **format,
                                 struct error *error);

#endif
