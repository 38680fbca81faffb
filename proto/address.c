#include "proto/address.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "proto/name.h"

static bool refuse(const char *text, const char *cause, struct error *error)
{
    return error_set(error, ERROR_INVALID,
                     "address \"%s\" %s; write HOST:PORT, such as 127.0.0.1:7621 or [::1]:7621",
                     text, cause);
}

bool address_parse(const char *text, struct address *address, struct error *error)
{
    const char *colon = strrchr(text, ':');
    uint64_t port;

    if (strstr(text, "://") != NULL)
        return refuse(text, "is a URL, but takes no scheme or path", error);
    if (colon == NULL || strchr(colon, ']') != NULL)
        return refuse(text, "has no port", error);
    if (!name_parse_number(colon + 1, strlen(colon + 1), &port) || port > UINT16_MAX)
        return refuse(text, "needs a port from 0 to 65535", error);

    const char *host = text;
    size_t length = (size_t)(colon - text);
    if (length >= 2 && host[0] == '[' && host[length - 1] == ']') {
        host++;
        length -= 2;
    } else if (memchr(host, ':', length) != NULL) {
        return refuse(text, "needs brackets around its IPv6 host", error);
    }
    if (length == 0 || length >= sizeof address->host)
        return refuse(text, length == 0 ? "has no host" : "has too long a host", error);

    snprintf(address->host, sizeof address->host, "%.*s", (int)length, host);
    snprintf(address->port, sizeof address->port, "%u", (unsigned)(uint16_t)port);
    return true;
}

struct address *address_parse_list(const char *text, size_t *count, struct error *error)
{
    *count = 1;
    for (const char *at = text; *at != '\0'; at++)
        *count += *at == ',';

    struct address *addresses = calloc(*count, sizeof *addresses);
    char *copy = strdup(text);
    bool parsed = (addresses != NULL && copy != NULL) || error_no_memory(error);
    char *rest = copy;

    for (size_t i = 0; parsed && rest != NULL; i++) {
        const char *item = strsep(&rest, ",");

        parsed = address_parse(item + strspn(item, " "), &addresses[i], error);
    }
    free(copy);
    if (parsed)
        return addresses;
    free(addresses);
    return NULL;
}
