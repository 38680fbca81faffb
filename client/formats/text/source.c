#include "client/formats/text/source.h"

#include <errno.h>
#include <poll.h>
#include <stdarg.h>
#include <stdlib.h>
#include <unistd.h>

#include "client/formats/text/bounds.h"
#include "client/formats/text/choice.h"
#include "client/formats/text/compression.h"
#include "client/formats/text/sheet.h"
#include "client/formats/text/temporary.h"
#include "client/formats/text/workbook.h"

/* The first bytes are copied again once it is known what they are, so they are few. */
#define FIRST_READ_SIZE 4096

struct stored {
    struct layer layer;
    const struct origin *origin;
};

static enum reader_status read_stored(struct layer *layer, char *out, size_t *length,
                                      struct error *error)
{
    const struct origin *origin = ((struct stored *)layer)->origin;
    /* Standard input is shared with other processes, so it is polled, not made nonblocking. */
    struct pollfd input = {.fd = origin->descriptor, .events = POLLIN};
    size_t size = *layer->stored == 0 ? FIRST_READ_SIZE : SOURCE_READ_SIZE;
    ssize_t count;

    do {
        if (origin->is_regular)
            count = pread(input.fd, out, size, origin->start + (off_t)*layer->stored);
        else if (poll(&input, 1, 0) > 0)
            count = read(input.fd, out, size);
        else
            return READER_WAITING;
    } while (count < 0 && errno == EINTR);
    if (count < 0 && errno == EAGAIN && !origin->is_regular)
        return READER_WAITING;
    if (count < 0)
        return ready_if(error_set(error, ERROR_STORAGE, "cannot read: %s", strerror(errno)));
    *layer->stored += (uint64_t)count;
    *length = (size_t)count;
    return count > 0 ? READER_READY : READER_END;
}

static bool open_stored(struct source *source, struct error *error)
{
    struct stored *stored = malloc(sizeof *stored);

    if (stored == NULL) {
        error_no_memory(error);
        return false;
    }
    *stored = (struct stored){{.read = read_stored, .stored = &source->bytes_read}, source->origin};
    source->top = &stored->layer;
    source->wanted = source->origin->member;
    return true;
}

/* The innermost layer comes first. */
__attribute__((format(printf, 2, 3))) static void describe(struct source *source,
                                                           const char *format, ...)
{
    char outer[sizeof source->storage];
    va_list arguments;

    memcpy(outer, source->storage, sizeof outer);
    va_start(arguments, format);
    vsnprintf(source->storage, sizeof source->storage, format, arguments);
    va_end(arguments);
    strncat(source->storage, outer, sizeof source->storage - strlen(source->storage) - 1);
}

/* No signature has a line end before it, so a line on a pipe is never kept waiting. */
static bool can_tell(const struct layer *layer)
{
    struct span start = buffer_text(&layer->ahead);

    return layer->ending != READER_READY || start.length >= ARCHIVE_SIGNATURE_END ||
           span_holds(start, '\n') || span_holds(start, '\r') || compression_detect(start) != NULL;
}

/* An archive has to be listed before one of its files is read, so one that cannot be read twice
 * where it lies is copied. */
static enum reader_status copy_archive(struct source *source, char *scratch, struct error *error)
{
    enum reader_status status;
    size_t length;

    if (source->copy == NULL && (source->copy = temporary_open(error)) == NULL)
        return READER_FAILED;
    while ((status = layer_read(source->top, scratch, &length, error)) == READER_READY)
        if (fwrite(scratch, 1, length, source->copy) != length)
            return ready_if(temporary_fail(error));
    if (status != READER_END)
        return status;
    return ready_if(fflush(source->copy) == 0 || temporary_fail(error));
}

static bool enter_workbook(struct source *source, struct error *error)
{
    struct span name;
    struct layer *sheet = sheet_open(source->top, source->origin->sheet, &name, error);

    if (sheet == NULL)
        return false;
    source->top = sheet;
    source->is_sheet = source->is_unpacked = true;
    describe(source, ", sheet \"%.*s\" of xlsx", SPAN_SHOWN(name));
    return true;
}

static bool enter_archive(struct source *source, struct error *error)
{
    const char *kind = source->archive;
    bool is_copy = source->copy != NULL;
    struct layer *archive =
        archive_open(kind, is_copy ? fileno(source->copy) : source->origin->descriptor,
                     is_copy ? 0 : source->origin->start, is_copy, &source->bytes_read, error);
    struct members members;
    size_t chosen;

    if (is_copy)
        fclose(source->copy);
    source->copy = NULL;
    source->archive = source->path = NULL;
    if (archive == NULL)
        return false;
    layer_destroy(source->top);
    source->top = archive;
    members = archive_members(archive);
    if (workbook_detect(members))
        return enter_workbook(source, error);
    if (!choose_member(members, &source->wanted, &chosen, error))
        return false;
    source->path = members.paths[chosen].text;
    describe(source, ", %.100s in %s", source->path, kind);
    return archive_select(archive, chosen, error);
}

/* Looks at the first bytes of the top layer, and goes on to what they hold. */
static enum reader_status look_inside(struct source *source, char *scratch, struct error *error)
{
    struct layer *layer = source->top;
    const char *compression;

    while (!can_tell(layer))
        if (layer_peek(layer, scratch) == READER_WAITING)
            return READER_WAITING;
    compression = compression_detect(buffer_text(&layer->ahead));
    source->archive = compression == NULL ? archive_detect(buffer_text(&layer->ahead)) : NULL;
    source->is_unpacked = compression == NULL && source->archive == NULL;
    if (!source->is_unpacked && ++source->depth > LIMIT_LAYERS)
        return ready_if(error_set(error, ERROR_LIMIT,
                                  "the file is packed more than the limit of %d times over",
                                  LIMIT_LAYERS));
    if (compression == NULL)
        return READER_READY;
    layer = compression_open(compression, layer, error);
    if (layer == NULL)
        return READER_FAILED;
    source->top = layer;
    describe(source, ", %s", compression);
    return READER_READY;
}

static bool check_options_used(const struct source *source, struct error *error)
{
    if (source->top->ending == READER_FAILED)
        return true;
    if (source->wanted != NULL && source->path != NULL)
        return error_set(error, ERROR_INVALID,
                         "the archive has no \"%.100s\"; --member takes \"%.100s\"", source->wanted,
                         source->path);
    if (source->wanted != NULL)
        return error_set(error, ERROR_INVALID, "--member applies only to a zip or tar archive");
    return source->origin->sheet == NULL || source->is_sheet ||
           error_set(error, ERROR_INVALID, "--sheet applies only to an xlsx workbook");
}

static enum reader_status unpack(struct source *source, char *scratch, struct error *error)
{
    enum reader_status status = ready_if(source->top != NULL || open_stored(source, error));

    while (status == READER_READY && !source->is_unpacked) {
        if (source->archive == NULL) {
            status = look_inside(source, scratch, error);
            continue;
        }
        if (source->depth > 1 || !source->origin->is_regular)
            status = copy_archive(source, scratch, error);
        if (status == READER_READY)
            status = ready_if(enter_archive(source, error));
    }
    return status == READER_READY ? ready_if(check_options_used(source, error)) : status;
}

enum reader_status source_read(struct source *source, char *out, size_t *length,
                               struct error *error)
{
    enum reader_status status = source->is_unpacked ? READER_READY : unpack(source, out, error);

    return status == READER_READY ? layer_read(source->top, out, length, error) : status;
}

struct span source_name(const struct source *source)
{
    struct span name =
        span_of(basename(source->path != NULL ? source->path : source->origin->name));
    const char *dot;

    while ((dot = memrchr(name.text, '.', name.length)) != NULL &&
           span_is_one_of(span_between(dot, span_end(name)), ".gz .xz .bz2 .zst"))
        name = span_between(name.text, dot);
    return name;
}

void source_release(struct source *source)
{
    layer_destroy(source->top);
    if (source->copy != NULL)
        fclose(source->copy);
}
