/* Giving up on a peer whose host has vanished, but never on one that merely does not read.
 *
 * TCP's keepalive covers only an idle connection. TCP_USER_TIMEOUT would cover the others, but it
 * also ends one whose peer keeps its window shut, which is how a writer is paused. So the owner of
 * a socket asks now and then whether the peer's system still acknowledges anything. */
#ifndef PROTO_KEEPALIVE_H
#define PROTO_KEEPALIVE_H

#include <stdint.h>

/* Has the system probe the peer often enough for a limit of that many seconds of silence. */
void keepalive_enable(int socket, int limit_seconds);

/* The milliseconds after which to ask again, or 0 if the host has been silent for the limit.
 * Closing the socket then discards what is unsent. */
int32_t keepalive_check(int socket, int limit_seconds);

#endif
