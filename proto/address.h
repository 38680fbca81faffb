/* Addresses as people write them: HOST:PORT, with an IPv6 host in brackets. */
#ifndef PROTO_ADDRESS_H
#define PROTO_ADDRESS_H

#include <stddef.h>

#include "proto/error.h"

/* Ready for getaddrinfo: the host is without its brackets. */
struct address {
    char host[256];
    char port[6];
};

bool address_parse(const char *text, struct address *address, struct error *error);

/* Addresses with commas between them, as an array for the caller to free. */
struct address *address_parse_list(const char *text, size_t *count, struct error *error);

#endif
