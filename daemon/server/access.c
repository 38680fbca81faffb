#include "daemon/server/access.h"

bool access_load(struct access *access, const struct options *options, struct heap *heap,
                 struct error *error)
{
    struct access fresh = {0};

    if (options->tls_certificate[0] != '\0') {
        fresh.tls = tls_load(options->tls_certificate, options->tls_key, error);
        if (fresh.tls == NULL)
            return false;
    }
    if (options->token_file[0] != '\0') {
        fresh.tokens = tokens_load(heap, options->token_file, error);
        if (fresh.tokens == NULL) {
            access_release(&fresh);
            return false;
        }
    }
    access_release(access);
    *access = fresh;
    return true;
}

void access_release(struct access *access)
{
    tls_free(access->tls);
    tokens_free(access->tokens);
    *access = (struct access){0};
}
