/* The formats that are documents. */
#ifndef CLIENT_FORMATS_DOCUMENT_FORMATS_H
#define CLIENT_FORMATS_DOCUMENT_FORMATS_H

#include "client/formats/common/format.h"

extern const struct format graphml_format, gexf_format, gml_format, dot_format, json_format;

#endif
