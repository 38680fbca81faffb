#include "client/formats/text/temporary.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const char *find_folder(void)
{
    const char *folder = getenv("TMPDIR");

    return folder != NULL && folder[0] != '\0' ? folder : "/tmp";
}

bool temporary_fail(struct error *error)
{
    return error_set(error, ERROR_STORAGE,
                     "cannot write a temporary file in %.200s: %s; set TMPDIR to another folder",
                     find_folder(), strerror(errno));
}

FILE *temporary_open(struct error *error)
{
    char path[PATH_MAX];
    int descriptor;
    FILE *file;

    snprintf(path, sizeof path, "%s/matchctl-XXXXXX", find_folder());
    descriptor = mkostemp(path, O_CLOEXEC);
    file = descriptor >= 0 && unlink(path) == 0 ? fdopen(descriptor, "w+") : NULL;
    if (file != NULL)
        return file;
    temporary_fail(error);
    if (descriptor >= 0)
        close(descriptor);
    return NULL;
}
