/* How an attempt to read ends, at any stage of the reader. */
#ifndef CLIENT_FORMATS_TEXT_STATUS_H
#define CLIENT_FORMATS_TEXT_STATUS_H

#include <stdbool.h>

enum reader_status {
    READER_READY,   /* it yielded something: for reader_next, at least one operation */
    READER_WAITING, /* call again once reader_descriptor is readable; never on a regular file */
    READER_END,
    READER_FAILED, /* "FILE:LINE: cause"; what came before that line has been yielded */
};

/* Turns the false of a function that has set an error into a status. */
static inline enum reader_status ready_if(bool succeeded)
{
    return succeeded ? READER_READY : READER_FAILED;
}

#endif
