#include "proto/vertices.h"

#include "proto/byte_vector.h"

#define SCAN_WIDTH 64

/* Finds line feeds for a stretch at a time. With memchr, each short name would have to wait for
 * the end of the one before. */
struct scanner {
    const char *text;
    size_t length;
    size_t stretch; /* its offset */
    uint64_t feeds; /* a bit for each of its line feeds that is still to be given */
};

static inline uint64_t find_feeds(const char *text, size_t length)
{
    uint64_t feeds = 0;
    size_t at = 0;

    for (; length >= SCAN_WIDTH && at < SCAN_WIDTH; at += BYTE_VECTOR_SIZE)
        feeds |= (uint64_t)byte_vector_find(text + at, '\n') << at;
    for (; at < length && at < SCAN_WIDTH; at++)
        feeds |= (uint64_t)(text[at] == '\n') << at;
    return feeds;
}

static inline struct scanner scanner_start(const char *text, size_t length)
{
    return (struct scanner){text, length, 0, find_feeds(text, length)};
}

/* The offset of the next line feed, which must exist. */
static inline size_t scanner_next(struct scanner *scanner)
{
    while (scanner->feeds == 0) {
        scanner->stretch += SCAN_WIDTH;
        scanner->feeds =
            find_feeds(scanner->text + scanner->stretch, scanner->length - scanner->stretch);
    }

    size_t offset = scanner->stretch + (size_t)__builtin_ctzll(scanner->feeds);
    scanner->feeds &= scanner->feeds - 1;
    return offset;
}

/* Written without an early exit, so that the compiler can use vectors. */
static size_t count_byte(ProtobufCBinaryData bytes, uint8_t wanted)
{
    size_t count = 0;

    for (size_t i = 0; i < bytes.len; i++)
        count += bytes.data[i] == wanted;
    return count;
}

/* Whether the column holds only printable ASCII and line feeds: the usual case, in which
 * no name needs decoding. */
static bool is_ascii_lines(ProtobufCBinaryData text)
{
    uint8_t other = 0;

    for (size_t i = 0; i < text.len; i++)
        other |= (uint8_t)((uint8_t)(text.data[i] - ' ') > '~' - ' ' && text.data[i] != '\n');
    return other == 0;
}

static bool check_text(ProtobufCBinaryData column, struct vertices_shape *shape,
                       struct error *error)
{
    const char *text = (const char *)column.data;
    bool ascii = is_ascii_lines(column);
    struct scanner scanner = scanner_start(text, column.len);
    struct vertices_shape found = {0};

    if (column.len > 0 && text[column.len - 1] != '\n')
        return error_set(error, ERROR_INVALID, "the text column lacks its last line feed");
    for (size_t at = 0; at < column.len; found.count++) {
        size_t length = scanner_next(&scanner) - at;
        bool plainly_fine = ascii && length > 0 && length <= NAME_MAX_VERTEX;

        if (!plainly_fine && !name_check("vertex name", text + at, length, NAME_MAX_VERTEX, error))
            return false;
        if (length > found.longest_text)
            found.longest_text = length;
        at += length + 1;
    }
    *shape = found;
    return true;
}

static bool check_forms(const wire_vertices *vertices, size_t texts, bool allow_none,
                        struct error *error)
{
    size_t small = count_byte(vertices->forms, FORM_SMALL);
    size_t large = count_byte(vertices->forms, FORM_LARGE);
    size_t text = count_byte(vertices->forms, FORM_TEXT);
    size_t none = allow_none ? count_byte(vertices->forms, FORM_NONE) : 0;

    if (small + large + text + none != vertices->forms.len)
        return error_set(error, ERROR_INVALID, "the forms column holds a byte that is no form");
    if (small != vertices->n_small || large != vertices->n_large || text != texts)
        return error_set(error, ERROR_INVALID,
                         "the forms call for %zu small, %zu large and %zu text vertices, "
                         "but the columns hold %zu, %zu and %zu",
                         small, large, text, vertices->n_small, vertices->n_large, texts);
    return true;
}

bool vertices_check(const wire_vertices *vertices, bool allow_none, struct vertices_shape *shape,
                    struct error *error)
{
    *shape = (struct vertices_shape){0};
    if (vertices == NULL)
        return true;
    if (!check_text(vertices->text, shape, error))
        return false;

    size_t texts = shape->count;
    if (vertices->forms.len > 0) {
        shape->count = vertices->forms.len;
        return check_forms(vertices, texts, allow_none, error);
    }
    if ((vertices->n_small > 0) + (vertices->n_large > 0) + (texts > 0) > 1)
        return error_set(error, ERROR_INVALID, "vertices in several columns need a forms column");
    shape->count += vertices->n_small + vertices->n_large;
    return true;
}

size_t vertices_size(const wire_vertices *vertices)
{
    if (vertices == NULL)
        return 0;
    return vertices->n_large * sizeof(uint64_t) + vertices->n_small * sizeof(uint32_t) +
           vertices->forms.len + vertices->text.len;
}

static void *copy_column(uint8_t **cursor, const void *column, size_t size)
{
    void *copy = *cursor;

    if (size > 0)
        memcpy(copy, column, size);
    *cursor += size;
    return copy;
}

wire_vertices vertices_copy(const wire_vertices *vertices, void *memory)
{
    wire_vertices copy = WIRE_INIT(VERTICES);
    uint8_t *cursor = memory;

    if (vertices == NULL)
        return copy;
    copy.n_large = vertices->n_large;
    copy.n_small = vertices->n_small;
    copy.forms.len = vertices->forms.len;
    copy.text.len = vertices->text.len;
    copy.large = copy_column(&cursor, vertices->large, copy.n_large * sizeof(uint64_t));
    copy.small = copy_column(&cursor, vertices->small, copy.n_small * sizeof(uint32_t));
    copy.forms.data = copy_column(&cursor, vertices->forms.data, copy.forms.len);
    copy.text.data = copy_column(&cursor, vertices->text.data, copy.text.len);
    return copy;
}

struct vertices_reader vertices_read(const wire_vertices *vertices)
{
    struct vertices_reader reader = {0};

    if (vertices == NULL)
        return reader;
    reader.forms = vertices->forms.len > 0 ? vertices->forms.data : NULL;
    reader.small = vertices->small;
    reader.large = vertices->large;
    reader.only_form = vertices->n_large > 0 ? FORM_LARGE : FORM_SMALL;
    if (vertices->text.len > 0) {
        reader.only_form = FORM_TEXT;
        reader.text = (const char *)vertices->text.data;
        reader.text_end = reader.text + vertices->text.len;
    }
    return reader;
}

static void next_texts(struct vertices_reader *reader, struct name *names, size_t count)
{
    const char *text = reader->text;
    struct scanner scanner = scanner_start(text, (size_t)(reader->text_end - text));
    size_t at = 0;

    for (size_t i = 0; i < count; i++) {
        size_t length = scanner_next(&scanner) - at;

        names[i] = name_from_text(text + at, length);
        at += length + 1;
    }
    reader->text += at;
}

void vertices_next_many(struct vertices_reader *reader, struct name *names, size_t count)
{
    struct vertices_reader local = *reader;

    if (local.forms == NULL && local.only_form == FORM_TEXT) {
        next_texts(&local, names, count);
    } else if (local.forms == NULL && local.only_form == FORM_SMALL) {
        for (size_t i = 0; i < count; i++)
            names[i] = (struct name){.number = *local.small++};
    } else {
        for (size_t i = 0; i < count; i++)
            if (vertices_next(&local, &names[i]) && names[i].text != NULL)
                names[i] = name_from_text(names[i].text, names[i].length);
    }
    *reader = local;
}

size_t vertices_writer_size(size_t capacity, size_t text_capacity)
{
    return capacity * (sizeof(uint64_t) + sizeof(uint32_t) + 1) + text_capacity;
}

void vertices_writer_init(struct vertices_writer *writer, void *memory, size_t capacity,
                          size_t text_capacity)
{
    wire_vertices columns = WIRE_INIT(VERTICES);

    columns.large = memory;
    columns.small = (uint32_t *)(columns.large + capacity);
    columns.forms.data = (uint8_t *)(columns.small + capacity);
    columns.text.data = columns.forms.data + capacity;
    *writer = (struct vertices_writer){columns, capacity, text_capacity};
}

void vertices_writer_clear(struct vertices_writer *writer)
{
    writer->columns.forms.len = 0;
    writer->columns.n_small = 0;
    writer->columns.n_large = 0;
    writer->columns.text.len = 0;
}

wire_vertices vertices_written(const struct vertices_writer *writer)
{
    wire_vertices message = writer->columns;
    size_t count = message.forms.len;
    bool all_text = message.n_small == 0 && message.n_large == 0 &&
                    count_byte(message.forms, FORM_TEXT) == count;

    if (all_text || message.n_small == count || message.n_large == count)
        message.forms.len = 0;
    return message;
}
