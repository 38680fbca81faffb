/* Addresses as people write them: HOST:PORT, with an IPv6 host in brackets. */
#ifndef PROTO_ADDRESS_H
#define PROTO_ADDRESS_H

#include "proto/error.h"

/* Ready for getaddrinfo: the host is without its brackets. */
struct address {
    char host[256];
    char port[6];
};

bool address_parse(const char *text, struct address *address, struct error *error);

#endif
