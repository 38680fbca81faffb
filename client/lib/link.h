/* A connection to the daemon, plain or TLS: bytes go out and responses come in. */
#ifndef CLIENT_LIB_LINK_H
#define CLIENT_LIB_LINK_H

#include "client/lib/tls.h"
#include "proto/address.h"
#include "proto/wire.h"

struct link;

/* Not yet connected. `secure` asks for TLS, trusting what tls_create does for `ca_file`. */
struct link *link_create(bool secure, const char *ca_file, struct error *error);

/* Another, not yet connected, that is as secure as `model`. */
struct link *link_create_like(const struct link *model, struct error *error);
void link_destroy(struct link *link);

/* These connect afresh. Nothing of an earlier connection is left. The second reaches the daemon
 * that `other` is connected to, and fails as tcp_connect_beside does. */
bool link_connect(struct link *link, const struct address *address, int64_t deadline,
                  struct error *error);
bool link_connect_beside(struct link *link, const struct link *other, int64_t deadline,
                         struct error *error);
void link_disconnect(struct link *link);

/* These tell of the last address that it was to connect to. The name is HOST:PORT. */
const char *link_name(const struct link *link);
bool link_leads_to(const struct link *link, const struct address *address);

/* Returns the bytes taken; the next call must start with the rest. A failure only ends the
 * sending: link_receive reports it, after whatever the daemon still had to say. */
size_t link_send(struct link *link, const uint8_t *data, size_t length);

/* Sends nothing more on this connection. */
void link_stop_sending(struct link *link);

enum link_event {
    LINK_INPUT = 1,
    LINK_OUTPUT = 2,
    LINK_OTHER = 4,
};

/* Waits for input, for room to send if `sending`, or for input on the descriptor `other`, which
 * may be -1. Returns a set of link_events, empty once the deadline has passed. */
unsigned link_wait(struct link *link, bool sending, int other, int64_t deadline);

/* Reads what has arrived, without waiting. MATCHD_ERROR_DISCONNECTED is the end of the stream.
 * Call link_next until it yields nothing before waiting or receiving again. */
bool link_receive(struct link *link, struct error *error);

/* Yields the next whole response, for the caller to free, or NULL. */
bool link_next(struct link *link, wire_response **response, struct error *error);

/* Gives back the memory that a burst took. */
void link_trim(struct link *link);

#endif
