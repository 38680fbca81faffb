/* Room on disk for what has to be whole before it can be read. */
#ifndef CLIENT_FORMATS_TEXT_TEMPORARY_H
#define CLIENT_FORMATS_TEXT_TEMPORARY_H

#include <stdio.h>

#include "proto/error.h"

/* A file in $TMPDIR, or else /tmp, that has no name and so goes when it is closed. */
FILE *temporary_open(struct error *error);

/* Reports errno as a failure of such a file. Returns false. */
bool temporary_fail(struct error *error);

#endif
