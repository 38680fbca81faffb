/* From the body of a frame to a request, within the daemon's limits. */
#ifndef DAEMON_API_DECODE_H
#define DAEMON_API_DECODE_H

#include "daemon/base/heap.h"
#include "proto/error.h"
#include "proto/wire.h"

/* The result does not borrow the body. */
wire_request *decode_request(struct heap *heap, size_t max_decode, ProtobufCBinaryData body,
                             struct error *error);

/* Takes NULL too. */
void decode_free(struct heap *heap, wire_request *request);

#endif
