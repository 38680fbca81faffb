#include "tests/bench/tool/text.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tests/bench/tool/tool.h"

struct text text_map(const char *path)
{
    int descriptor = open(path, O_RDONLY);
    struct stat status;

    if (descriptor < 0 || fstat(descriptor, &status) != 0)
        tool_fail("cannot open %s: %s", path, strerror(errno));
    struct text text = {"", (size_t)status.st_size};

    if (text.length > 0)
        text.start = mmap(NULL, text.length, PROT_READ, MAP_PRIVATE | MAP_POPULATE, descriptor, 0);
    if (text.start == MAP_FAILED)
        tool_fail("cannot read %s: %s", path, strerror(errno));
    close(descriptor);
    return text;
}

struct text text_cut(struct text *rest, char separator)
{
    struct text piece = {rest->start, 0};

    while (piece.length < rest->length && piece.start[piece.length] != separator)
        piece.length++;
    size_t taken = piece.length + (piece.length < rest->length);

    rest->start += taken;
    rest->length -= taken;
    return piece;
}
