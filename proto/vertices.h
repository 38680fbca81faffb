/* Checking, reading and writing the columns of a Vertices message. */
#ifndef PROTO_VERTICES_H
#define PROTO_VERTICES_H

#include <string.h>

#include "proto/name.h"
#include "proto/wire.h"

struct vertices_shape {
    size_t count;
    size_t longest_text;
};

/* Checks that the columns agree and that every name is allowed. NULL is an empty sequence.
 * FORM_NONE passes only with `allow_none`. */
bool vertices_check(const wire_vertices *vertices, bool allow_none, struct vertices_shape *shape,
                    struct error *error);

/* The bytes in the columns, and a copy of them in that much 8-aligned memory. */
size_t vertices_size(const wire_vertices *vertices);
wire_vertices vertices_copy(const wire_vertices *vertices, void *memory);

/* A place in a checked sequence. It borrows the columns, and a copy reads on by itself. */
struct vertices_reader {
    const uint8_t *forms; /* NULL when every vertex has `only_form` */
    enum form only_form;
    const uint32_t *small;
    const uint64_t *large;
    const char *text;
    const char *text_end;
};

struct vertices_reader vertices_read(const wire_vertices *vertices);

/* Takes the next vertex, which must exist; false if it is FORM_NONE. Text stays text:
 * pass it through name_from_text where "7" and 7 must be one. */
static inline bool vertices_next(struct vertices_reader *reader, struct name *name)
{
    enum form form = reader->forms != NULL ? *reader->forms++ : reader->only_form;

    *name = (struct name){0};
    if (form == FORM_SMALL) {
        name->number = *reader->small++;
    } else if (form == FORM_LARGE) {
        name->number = *reader->large++;
    } else if (form == FORM_TEXT) {
        const char *end = memchr(reader->text, '\n', (size_t)(reader->text_end - reader->text));
        name->text = reader->text;
        name->length = (size_t)(end - reader->text);
        reader->text = end + 1;
    }
    return form != FORM_NONE;
}

/* Takes that many vertices, none of them FORM_NONE, each through name_from_text. */
void vertices_next_many(struct vertices_reader *reader, struct name *names, size_t count);

/* Fills columns of a fixed capacity, in memory that the caller owns. */
struct vertices_writer {
    wire_vertices columns;
    size_t capacity;
    size_t text_capacity;
};

/* The bytes of 8-aligned memory for `capacity` vertices whose text, with a line feed
 * after each, takes up to `text_capacity`. */
size_t vertices_writer_size(size_t capacity, size_t text_capacity);
void vertices_writer_init(struct vertices_writer *writer, void *memory, size_t capacity,
                          size_t text_capacity);
void vertices_writer_clear(struct vertices_writer *writer);

/* The message for what was added. It borrows the writer's memory. */
wire_vertices vertices_written(const struct vertices_writer *writer);

static inline size_t vertices_count(const struct vertices_writer *writer)
{
    return writer->columns.forms.len;
}

/* Whether `count` more vertices fit, with `text_length` bytes of names between them. */
static inline bool vertices_fit(const struct vertices_writer *writer, size_t count,
                                size_t text_length)
{
    return writer->columns.forms.len + count <= writer->capacity &&
           writer->columns.text.len + text_length + count <= writer->text_capacity;
}

/* Adds a vertex that fits. */
static inline void vertices_add(struct vertices_writer *writer, const struct name *name)
{
    wire_vertices *columns = &writer->columns;
    enum form form;

    if (name->text != NULL) {
        form = FORM_TEXT;
        memcpy(columns->text.data + columns->text.len, name->text, name->length);
        columns->text.len += name->length;
        columns->text.data[columns->text.len++] = '\n';
    } else if (name->number <= UINT32_MAX) {
        form = FORM_SMALL;
        columns->small[columns->n_small++] = (uint32_t)name->number;
    } else {
        form = FORM_LARGE;
        columns->large[columns->n_large++] = name->number;
    }
    columns->forms.data[columns->forms.len++] = (uint8_t)form;
}

static inline void vertices_add_none(struct vertices_writer *writer)
{
    writer->columns.forms.data[writer->columns.forms.len++] = FORM_NONE;
}

#endif
