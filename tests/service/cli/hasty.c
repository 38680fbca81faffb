/* Linked into matchd and matchctl, it makes them give up on a silent host in seconds. */
#include "proto/keepalive.h"

#define LIMIT_SECONDS 2

__typeof__(keepalive_enable) real_enable __asm__("__real_keepalive_enable");
__typeof__(keepalive_check) real_check __asm__("__real_keepalive_check");
__typeof__(keepalive_enable) hasty_enable __asm__("__wrap_keepalive_enable");
__typeof__(keepalive_check) hasty_check __asm__("__wrap_keepalive_check");

void hasty_enable(int socket, int limit_seconds)
{
    real_enable(socket, LIMIT_SECONDS);
}

int32_t hasty_check(int socket, int limit_seconds)
{
    return real_check(socket, LIMIT_SECONDS);
}
