/* A temporary directory for a test's files. */
#ifndef TESTS_SUPPORT_SCRATCH_H
#define TESTS_SUPPORT_SCRATCH_H

#include <stddef.h>

struct scratch;

/* Made under TMPDIR, or /tmp. */
struct scratch *scratch_create(void);

/* Removes the directory with all that is in it, and frees the strings returned below. */
void scratch_destroy(struct scratch *scratch);

const char *scratch_directory(const struct scratch *scratch);

/* The path of `name` in the directory. Nothing is created. */
const char *scratch_path(struct scratch *scratch, const char *name);

/* These create or replace a file that only its owner can read, and return its path. */
const char *scratch_write(struct scratch *scratch, const char *name, const char *text);
const char *scratch_write_bytes(struct scratch *scratch, const char *name, const void *bytes,
                                size_t length);

/* The file's content, with a NUL after it. */
const char *scratch_read(struct scratch *scratch, const char *name);

#endif
