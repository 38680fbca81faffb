/* From the body of a frame to a request, within the daemon's limits. */
#ifndef DAEMON_SERVER_DECODE_H
#define DAEMON_SERVER_DECODE_H

#include "daemon/base/heap.h"
#include "proto/error.h"
#include "proto/wire.h"

/* The result does not borrow the body. */
wire_request *decode_request(struct heap *heap, size_t max_decode, ProtobufCBinaryData body,
                             struct error *error);

/* Takes NULL too. */
void decode_free(struct heap *heap, wire_request *request);

/* The id for refusing a body that is cut short or does not decode: found if it comes first,
 * where every encoder puts it, and otherwise 0. */
uint64_t decode_id(ProtobufCBinaryData body);

#endif
