/* Bearer tokens, from a file with lines of `TOKEN read-only|read-write [PREFIX]`.
 * Only their digests are kept, and no message quotes the file. */
#ifndef DAEMON_API_TOKENS_H
#define DAEMON_API_TOKENS_H

#include "daemon/base/heap.h"
#include "proto/name.h"

#define TOKEN_MIN_LENGTH 16
#define TOKEN_MAX_LENGTH 1024
#define TOKEN_DIGEST_SIZE 32

/* What a token allows. Zero-initialized, it allows everything. */
struct grant {
    uint8_t digest[TOKEN_DIGEST_SIZE];
    bool read_only;
    char prefix[NAME_MAX_LABEL + 1]; /* of the named sessions that it reaches */
};

struct tokens;

struct tokens *tokens_load(struct heap *heap, const char *path, struct error *error);
void tokens_free(struct tokens *tokens);
size_t tokens_count(const struct tokens *tokens);

/* Finds a client's token, in a time that does not depend on how nearly it matches any. */
bool tokens_admit(const struct tokens *tokens, const uint8_t *token, size_t length,
                  struct grant *grant, struct error *error);

/* Brings a grant from an earlier file up to date. Fails if the token is gone or allows less. */
bool tokens_renew(const struct tokens *tokens, struct grant *grant, struct error *error);

bool grant_reaches(const struct grant *grant, const char *session, size_t length);

#endif
