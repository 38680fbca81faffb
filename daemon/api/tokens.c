#include "daemon/api/tokens.h"

#include <errno.h>
#include <openssl/crypto.h>
#include <openssl/sha.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "daemon/base/log.h"

#define BLANKS " \t\r\n"
#define BYTE_ORDER_MARK "\xef\xbb\xbf"
#define LINE_SIZE (2 * TOKEN_MAX_LENGTH)

struct tokens {
    struct heap *heap;
    struct grant *grants;
    size_t count;
};

static const struct grant *find(const struct tokens *tokens, const uint8_t *digest)
{
    const struct grant *found = NULL;

    for (size_t i = 0; i < tokens->count; i++) {
        if (CRYPTO_memcmp(tokens->grants[i].digest, digest, TOKEN_DIGEST_SIZE) == 0)
            found = &tokens->grants[i];
    }
    return found;
}

/* Ends the first word of `*rest` with a NUL, and moves `*rest` to the next. */
static const char *take_word(char **rest)
{
    char *word = *rest;
    char *end = word + strcspn(word, BLANKS);

    *rest = end + strspn(end, BLANKS);
    *end = '\0';
    return word;
}

static bool parse_prefix(const char *text, struct grant *grant, struct error *error)
{
    size_t length = strlen(text);

    while (length > 0 && strchr(BLANKS, text[length - 1]) != NULL)
        length--;
    if (length == 0)
        return true;
    if (text[0] == '#' || strcspn(text, BLANKS) < length)
        return error_set(error, ERROR_INVALID,
                         "only a prefix without blanks may follow the access; "
                         "a comment needs a line of its own");
    if (!name_check("", text, length, NAME_MAX_LABEL, error))
        return error_set(error, ERROR_INVALID, "the prefix is not plain text of up to %d bytes",
                         NAME_MAX_LABEL);
    memcpy(grant->prefix, text, length);
    return true;
}

static bool parse_grant(char *line, struct grant *grant, struct error *error)
{
    const char *token = take_word(&line);
    const char *access = take_word(&line);
    size_t length = strlen(token);

    *grant = (struct grant){.read_only = strcmp(access, "read-only") == 0};
    if (!grant->read_only && strcmp(access, "read-write") != 0)
        return error_set(error, ERROR_INVALID, "expected TOKEN read-only|read-write [PREFIX]");
    if (length < TOKEN_MIN_LENGTH || length > TOKEN_MAX_LENGTH)
        return error_set(error, ERROR_INVALID,
                         "a token needs %d to %d characters; \"openssl rand -hex 32\" makes one",
                         TOKEN_MIN_LENGTH, TOKEN_MAX_LENGTH);
    if (SHA256((const uint8_t *)token, length, grant->digest) == NULL)
        return error_no_memory(error);
    return parse_prefix(line, grant, error);
}

static bool add_line(struct tokens *tokens, char *line, struct error *error)
{
    struct grant grant;

    if (strncmp(line, BYTE_ORDER_MARK, strlen(BYTE_ORDER_MARK)) == 0)
        line += strlen(BYTE_ORDER_MARK);
    line += strspn(line, BLANKS);
    if (line[0] == '\0' || line[0] == '#')
        return true;
    if (!parse_grant(line, &grant, error))
        return false;
    if (find(tokens, grant.digest) != NULL)
        return error_set(error, ERROR_INVALID, "an earlier line has the same token");
    if (!heap_resize_array(tokens->heap, &tokens->grants, tokens->count + 1, sizeof grant))
        return error_no_memory(error);
    tokens->grants[tokens->count++] = grant;
    return true;
}

static bool read_lines(struct tokens *tokens, const char *path, FILE *file, struct error *error)
{
    char line[LINE_SIZE];
    bool sound = true;
    size_t number = 0;

    while (sound && fgets(line, sizeof line, file) != NULL) {
        number++;
        if (strchr(line, '\n') == NULL && !feof(file))
            sound = error_set(error, ERROR_INVALID, "the line is too long, or is not text");
        else
            sound = add_line(tokens, line, error);
    }
    explicit_bzero(line, sizeof line);
    if (ferror(file))
        return error_set(error, ERROR_INVALID, "cannot read %s: %s", path, strerror(errno));
    return sound || error_prefix(error, "%s:%zu", path, number);
}

static bool read_file(struct tokens *tokens, const char *path, struct error *error)
{
    FILE *file = fopen(path, "re");
    char buffer[BUFSIZ]; /* our own, so that it can be wiped */
    struct stat status;

    if (file == NULL)
        return error_set(error, ERROR_INVALID, "cannot read %s: %s", path, strerror(errno));
    setvbuf(file, buffer, _IOFBF, sizeof buffer);

    bool sound = read_lines(tokens, path, file, error);
    if (sound && fstat(fileno(file), &status) == 0 && (status.st_mode & S_IROTH))
        log_write(LEVEL_WARNING, "every user may read the tokens in %s", path);
    fclose(file);
    explicit_bzero(buffer, sizeof buffer);
    return sound;
}

struct tokens *tokens_load(struct heap *heap, const char *path, struct error *error)
{
    struct tokens *tokens = heap_zalloc(heap, 1, sizeof *tokens);

    if (tokens == NULL) {
        error_no_memory(error);
        return NULL;
    }
    tokens->heap = heap;
    if (read_file(tokens, path, error))
        return tokens;
    tokens_free(tokens);
    return NULL;
}

void tokens_free(struct tokens *tokens)
{
    if (tokens == NULL)
        return;
    heap_free(tokens->heap, tokens->grants);
    heap_free(tokens->heap, tokens);
}

size_t tokens_count(const struct tokens *tokens)
{
    return tokens->count;
}

bool tokens_admit(const struct tokens *tokens, const uint8_t *token, size_t length,
                  struct grant *grant, struct error *error)
{
    uint8_t digest[TOKEN_DIGEST_SIZE];

    if (length == 0)
        return error_set(error, ERROR_UNAUTHENTICATED, "this daemon requires a token");
    if (SHA256(token, length, digest) == NULL)
        return error_no_memory(error);

    const struct grant *found = find(tokens, digest);
    if (found == NULL)
        return error_set(error, ERROR_UNAUTHENTICATED, "the token is wrong or was revoked");
    *grant = *found;
    return true;
}

bool tokens_renew(const struct tokens *tokens, struct grant *grant, struct error *error)
{
    const struct grant *found = find(tokens, grant->digest);

    if (found == NULL)
        return error_set(error, ERROR_UNAUTHENTICATED, "the token was revoked");
    if ((found->read_only && !grant->read_only) ||
        !grant_reaches(found, grant->prefix, strlen(grant->prefix)))
        return error_set(error, ERROR_UNAUTHENTICATED,
                         "the token now allows less than it did; connect again");
    *grant = *found;
    return true;
}

bool grant_reaches(const struct grant *grant, const char *session, size_t length)
{
    size_t prefix = strlen(grant->prefix);

    return prefix == 0 || (length >= prefix && memcmp(session, grant->prefix, prefix) == 0);
}
