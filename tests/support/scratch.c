#include "tests/support/scratch.h"

#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "tests/support/check.h"

#define WALK_DESCRIPTORS 16

struct string {
    struct string *next;
    char text[];
};

struct scratch {
    char directory[PATH_MAX];
    struct string *strings;
};

struct scratch *scratch_create(void)
{
    struct scratch *scratch = check_allocated(calloc(1, sizeof *scratch));
    const char *parent = getenv("TMPDIR");

    snprintf(scratch->directory, sizeof scratch->directory, "%s/matchd-test-XXXXXX",
             parent != NULL && parent[0] != '\0' ? parent : "/tmp");
    if (mkdtemp(scratch->directory) == NULL)
        check_fail("cannot create %s: %s", scratch->directory, strerror(errno));
    return scratch;
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *walk)
{
    return remove(path);
}

void scratch_destroy(struct scratch *scratch)
{
    if (nftw(scratch->directory, remove_entry, WALK_DESCRIPTORS, FTW_DEPTH | FTW_PHYS) != 0)
        check_fail("cannot remove %s: %s", scratch->directory, strerror(errno));
    for (struct string *string = scratch->strings, *next; string != NULL; string = next) {
        next = string->next;
        free(string);
    }
    free(scratch);
}

const char *scratch_directory(const struct scratch *scratch)
{
    return scratch->directory;
}

/* Zeroed memory that lasts as long as the directory. */
static char *keep(struct scratch *scratch, size_t size)
{
    struct string *string = check_allocated(calloc(1, sizeof *string + size));

    string->next = scratch->strings;
    scratch->strings = string;
    return string->text;
}

const char *scratch_path(struct scratch *scratch, const char *name)
{
    size_t size = strlen(scratch->directory) + strlen(name) + sizeof "/";
    char *path = keep(scratch, size);

    snprintf(path, size, "%s/%s", scratch->directory, name);
    return path;
}

const char *scratch_write(struct scratch *scratch, const char *name, const char *text)
{
    return scratch_write_bytes(scratch, name, text, strlen(text));
}

const char *scratch_write_bytes(struct scratch *scratch, const char *name, const void *bytes,
                                size_t length)
{
    const char *path = scratch_path(scratch, name);
    int file = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, S_IRUSR | S_IWUSR);

    if (file < 0 || write(file, bytes, length) != (ssize_t)length || close(file) != 0)
        check_fail("cannot write %s: %s", path, strerror(errno));
    return path;
}

const char *scratch_read(struct scratch *scratch, const char *name)
{
    const char *path = scratch_path(scratch, name);
    int file = open(path, O_RDONLY | O_CLOEXEC);
    struct stat status;

    if (file < 0 || fstat(file, &status) != 0)
        check_fail("cannot read %s: %s", path, strerror(errno));

    char *text = keep(scratch, (size_t)status.st_size + 1);
    assert_int_equal(read(file, text, (size_t)status.st_size), status.st_size);
    close(file);
    return text;
}
