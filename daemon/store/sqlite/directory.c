#include "daemon/store/sqlite/directory.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

bool directory_fail(const char *action, const char *path, struct error *error)
{
    char cause[128];

    return error_set(error, errno == ENOMEM ? ERROR_NO_MEMORY : ERROR_STORAGE, "cannot %s %s: %s",
                     action, path, strerror_r(errno, cause, sizeof cause));
}

bool directory_is_full(void)
{
    return errno == ENOSPC || errno == EDQUOT;
}

bool directory_fail_full(const char *path, struct error *error)
{
    return error_set(error, ERROR_STORAGE, "cannot write %s: the disk is full", path);
}

static bool sync_path(const char *path, struct error *error)
{
    int descriptor = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);

    if (descriptor < 0)
        return directory_fail("open", path, error);
    bool synced = fsync(descriptor) == 0 || directory_fail("sync", path, error);
    close(descriptor);
    return synced;
}

static bool create_if_missing(const char *path, struct error *error)
{
    if (access(path, F_OK) == 0 || errno != ENOENT || *path == '\0')
        return true;
    char *copy = strdup(path);
    if (!copy)
        return error_no_memory(error);
    const char *parent = dirname(copy);
    bool created = create_if_missing(parent, error) &&
                   (mkdir(path, 0700) == 0 || errno == EEXIST ||
                    directory_fail("create the state directory", path, error)) &&
                   sync_path(parent, error);
    free(copy);
    return created;
}

static bool join(char file[PATH_MAX], const char *path, const char *name)
{
    errno = ENAMETOOLONG;
    return snprintf(file, PATH_MAX, "%s/%s", path, name) < PATH_MAX;
}

bool directory_name_files(struct directory *directory, const char *path)
{
    return realpath(path, directory->path) &&
           join(directory->database, directory->path, "matchd.db") &&
           join(directory->wal, directory->path, "matchd.db-wal") &&
           join(directory->draft, directory->path, "matchd.new") &&
           join(directory->witness, directory->path, "matchd.witness") &&
           join(directory->reserve, directory->path, "matchd.reserve");
}

bool directory_open(struct directory *directory, const char *path, struct error *error)
{
    directory->descriptor = -1;
    if (!create_if_missing(path, error))
        return false;
    directory->descriptor = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (directory->descriptor < 0 || !directory_name_files(directory, path))
        return directory_fail("open the state directory", path, error);
    if (flock(directory->descriptor, LOCK_EX | LOCK_NB) == 0)
        return true;
    if (errno != EWOULDBLOCK)
        return directory_fail("lock", directory->path, error);
    return error_set(error, ERROR_STORAGE, "the state directory %s is in use by another matchd",
                     directory->path);
}

/* Tries the nearest directory that exists, since permissions tell little about root. A store
 * opens on a full disk. */
static bool can_create_in(const char *path)
{
    char ancestor[PATH_MAX];
    char trial[PATH_MAX];
    char *nearest = ancestor;
    struct stat status;

    snprintf(ancestor, sizeof ancestor, "%s", path);
    while (lstat(nearest, &status) != 0 && errno == ENOENT && strcmp(nearest, ".") != 0)
        nearest = dirname(nearest);

    int file = join(trial, nearest, "matchd.check.XXXXXX") ? mkostemp(trial, O_CLOEXEC) : -1;
    if (file < 0)
        return directory_is_full();
    close(file);
    return unlink(trial) == 0;
}

bool directory_check(struct directory *directory, const char *path, struct error *error)
{
    const char *files[] = {directory->database, directory->wal, directory->witness};

    *directory = (struct directory){.descriptor = -1};
    if (!can_create_in(path))
        return directory_fail("write the state directory", path, error);
    if (!directory_name_files(directory, path))
        return errno == ENOENT || directory_fail("open the state directory", path, error);
    for (size_t i = 0; i < sizeof files / sizeof *files; i++) {
        if (access(files[i], R_OK | W_OK) != 0 && errno != ENOENT)
            return directory_fail("write", files[i], error);
    }
    return true;
}

void directory_close(struct directory *directory)
{
    if (directory->descriptor >= 0)
        close(directory->descriptor);
    directory->descriptor = -1;
}

bool directory_sync(const struct directory *directory, struct error *error)
{
    return fsync(directory->descriptor) == 0 || directory_fail("sync", directory->path, error);
}
