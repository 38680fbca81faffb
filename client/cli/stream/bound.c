#include "client/cli/stream/bound.h"

#include <inttypes.h>
#include <string.h>

#define LARGEST_BOUND 65536
#define ADVICE "; use --matcher paper, which takes any vertex"

static bool include(const struct matchd_vertex *vertex, uint32_t *bound, struct error *error)
{
    if (vertex->text != NULL)
        return error_set(error, ERROR_INVALID,
                         "paper-matrix takes only numbers as vertices, not \"%.*s\"" ADVICE,
                         (int)vertex->length, vertex->text);
    if (vertex->number >= LARGEST_BOUND)
        return error_set(error, ERROR_INVALID,
                         "paper-matrix takes vertices below %d, not %" PRIu64 ADVICE, LARGEST_BOUND,
                         vertex->number);
    if (vertex->number >= *bound)
        *bound = (uint32_t)vertex->number + 1;
    return true;
}

/* It stops quietly at bad input, which the real pass will reach and report. */
static bool scan(struct reader *reader, uint32_t *bound, struct error *error)
{
    struct reader_chunk chunk;
    struct error ignored;

    *bound = 1;
    while (reader_next(reader, &chunk, &ignored) == READER_READY) {
        for (size_t i = 0; i < chunk.count; i++) {
            const struct matchd_operation *operation = &chunk.operations[i];

            if (operation->kind == MATCHD_INSERT &&
                !(include(&operation->u, bound, error) && include(&operation->v, bound, error)))
                return false;
        }
    }
    return true;
}

bool bound_find(const struct reader *reader, const struct options *options, uint32_t *bound,
                struct error *error)
{
    uint64_t declared = reader_vertex_bound(reader);
    const char *path = options->arguments[0];

    if (declared > 0 && declared <= LARGEST_BOUND) {
        *bound = (uint32_t)declared;
        return true;
    }
    if (!reader_is_regular_file(reader))
        return error_set(error, ERROR_INVALID,
                         "paper-matrix needs to know the vertices in advance, and a pipe can be "
                         "read only once; give --vertex-bound N, with N at most %d",
                         LARGEST_BOUND);

    /* Opened by this name, standard input gets an offset of its own. */
    struct reader *scout =
        reader_open(strcmp(path, "-") == 0 ? "/dev/stdin" : path, &options->reader, error);
    bool found = scout != NULL && scan(scout, bound, error);
    reader_close(scout);
    return found;
}
