#include "client/formats/text/vertex.h"

#include <inttypes.h>

#include "proto/name.h"
#include "proto/text.h"

bool vertex_from_name(struct span name, struct matchd_vertex *vertex, struct error *error)
{
    *vertex = (struct matchd_vertex){0};
    if (name_parse_number(name.text, name.length, &vertex->number))
        return true;
    vertex->text = name.text;
    vertex->length = name.length;
    if (name_check("the vertex", name.text, name.length, NAME_MAX_VERTEX, error))
        return true;

    const char *fault = text_fault(name.text, name.length);
    if (fault != NULL && strstr(fault, "UTF-8") != NULL)
        error_set(error, error->code,
                  "%s; name the encoding of the file, as in --encoding windows-1252",
                  error->message);
    return false;
}

bool vertex_parse_index(struct span text, uint64_t count, uint64_t *index, struct error *error)
{
    if (span_to_number(text, index) && *index >= 1 && *index <= count)
        return true;
    return error_set(error, ERROR_MALFORMED,
                     "\"%.*s\" is not among the vertices that the header declares, 1 to %" PRIu64,
                     SPAN_SHOWN(text), count);
}

bool vertex_keep(struct matchd_vertex *vertex, struct pool *pool, struct error *error)
{
    struct span name = {vertex->text, vertex->length};

    if (vertex->text != NULL && !pool_keep(pool, &name, error))
        return false;
    vertex->text = name.text;
    return true;
}

static struct span write_digits(char *end, uint64_t number)
{
    char *start = end;

    do
        *--start = (char)('0' + number % 10);
    while ((number /= 10) > 0);
    return span_between(start, end);
}

static bool put_on_side(struct matchd_vertex *vertex, char side, struct pool *pool,
                        struct error *error)
{
    char digits[NAME_MAX_DIGITS];
    struct span name = vertex->text != NULL ? (struct span){vertex->text, vertex->length}
                                            : write_digits(digits + sizeof digits, vertex->number);
    char *text;

    if (name.length == NAME_MAX_VERTEX)
        return error_set(error, ERROR_INVALID,
                         "with the letter of its side, the vertex \"%.*s...\" is over the limit of "
                         "%d bytes",
                         SPAN_SHOWN(name), NAME_MAX_VERTEX);
    text = pool_allocate(pool, name.length + 1, error);
    if (text == NULL)
        return false;
    text[0] = side;
    memcpy(text + 1, name.text, name.length);
    *vertex = (struct matchd_vertex){.text = text, .length = name.length + 1};
    return true;
}

bool vertex_separate_sides(struct matchd_operation *operation, struct pool *pool,
                           struct error *error)
{
    return put_on_side(&operation->u, 'L', pool, error) &&
           put_on_side(&operation->v, 'R', pool, error);
}

bool vertex_keep_ends(struct matchd_operation *operation, bool bipartite, struct pool *pool,
                      struct error *error)
{
    if (bipartite)
        return vertex_separate_sides(operation, pool, error);
    return vertex_keep(&operation->u, pool, error) && vertex_keep(&operation->v, pool, error);
}
