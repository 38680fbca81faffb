#include "client/lib/client.h"

#include <stdlib.h>
#include <sys/param.h>

bool client_import(void *ours, size_t size, const void *theirs, const char *type,
                   struct error *error)
{
    memset(ours, 0, size);
    if (theirs == NULL)
        return true;

    size_t their_size = *(const size_t *)theirs;
    if (their_size < sizeof their_size)
        return FAIL(error, INVALID, "set the size field to sizeof(struct %s)", type);
    for (size_t i = size; i < their_size; i++) {
        if (((const uint8_t *)theirs)[i] != 0)
            return FAIL(error, UNSUPPORTED,
                        "struct %s sets a field that libmatchd " MATCHD_RELEASE
                        " does not have; upgrade the library",
                        type);
    }
    memcpy(ours, theirs, MIN(size, their_size));
    return true;
}

bool client_in_private_session(const struct matchd_client *client)
{
    return client->session.open && client->session.name[0] == '\0';
}

bool client_keep_text(struct matchd_client *client, char *text, struct error *error)
{
    free(client->result_text);
    client->result_text = text;
    return text != NULL || error_no_memory(error);
}
