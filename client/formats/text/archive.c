#include "client/formats/text/archive.h"

#include <archive.h>
#include <archive_entry.h>
#include <errno.h>
#include <fcntl.h>
#include <locale.h>
#include <stdlib.h>
#include <unistd.h>

#include "client/formats/text/bounds.h"
#include "client/formats/text/library.h"
#include "client/formats/text/pool.h"

#define TAR_SIGNATURE_START 257

/* clang-format off */
#define LIBARCHIVE(F) \
    F(archive_read_new) F(archive_read_free) F(archive_read_support_format_zip_seekable) \
    F(archive_read_support_format_tar) F(archive_read_set_read_callback) \
    F(archive_read_set_seek_callback) F(archive_read_set_callback_data) F(archive_read_open1) \
    F(archive_read_next_header) F(archive_read_data) F(archive_read_header_position) \
    F(archive_filter_bytes) F(archive_error_string) F(archive_entry_pathname) \
    F(archive_entry_filetype) F(archive_entry_is_encrypted)
/* clang-format on */

struct archive_layer {
    struct layer layer;
    struct {
        LIBARCHIVE(LIBRARY_POINTER)
    } library;
    const char *kind;
    struct archive *archive;
    locale_t locale; /* libarchive gives paths in the locale's encoding, so this one has UTF-8 */
    int descriptor;
    bool is_copy;
    off_t start, size, offset;
    struct buffer paths;
    struct pool text;
    char input[SOURCE_READ_SIZE];
};

const char *archive_detect(struct span start)
{
    if (start.length >= 4 &&
        (memcmp(start.text, "PK\3\4", 4) == 0 || memcmp(start.text, "PK\5\6", 4) == 0))
        return "zip";
    if (start.length >= ARCHIVE_SIGNATURE_END &&
        (memcmp(start.text + TAR_SIGNATURE_START, "ustar", 6) == 0 ||
         memcmp(start.text + TAR_SIGNATURE_START, "ustar  ", 8) == 0))
        return "tar";
    return NULL;
}

static la_ssize_t on_read(struct archive *archive, void *context, const void **bytes)
{
    struct archive_layer *self = context;
    uint64_t *stored = self->layer.stored, size = (uint64_t)self->size;
    ssize_t count = TEMP_FAILURE_RETRY(
        pread(self->descriptor, self->input, sizeof self->input, self->start + self->offset));

    (void)archive;
    if (count < 0)
        return ARCHIVE_FATAL;
    *bytes = self->input;
    self->offset += count;
    if (!self->is_copy && *stored < size)
        *stored += (uint64_t)count < size - *stored ? (uint64_t)count : size - *stored;
    return count;
}

static la_int64_t on_seek(struct archive *archive, void *context, la_int64_t offset, int whence)
{
    struct archive_layer *self = context;
    off_t base = whence == SEEK_SET ? 0 : (whence == SEEK_CUR ? self->offset : self->size);

    (void)archive;
    if (offset < -base || offset > self->size - base)
        return ARCHIVE_FATAL;
    self->offset = base + offset;
    return self->offset;
}

static bool refuse(const struct archive_layer *self, struct error *error)
{
    const char *cause = self->library.archive_error_string(self->archive);

    if (cause == NULL)
        cause = "its end is missing";
    return error_set(error, ERROR_MALFORMED, "the %s archive is damaged or truncated (%.*s)",
                     self->kind, (int)strcspn(cause, "\n"), cause);
}

static bool rewind_archive(struct archive_layer *self, struct error *error)
{
    self->library.archive_read_free(self->archive);
    self->archive = self->library.archive_read_new();
    self->offset = 0;
    if (self->archive == NULL)
        return error_no_memory(error);
    /* By the directory at its end, so that a zip which has lost that is not taken as whole. */
    if (strcmp(self->kind, "zip") == 0)
        self->library.archive_read_support_format_zip_seekable(self->archive);
    else
        self->library.archive_read_support_format_tar(self->archive);
    self->library.archive_read_set_read_callback(self->archive, on_read);
    self->library.archive_read_set_seek_callback(self->archive, on_seek);
    self->library.archive_read_set_callback_data(self->archive, self);
    return self->library.archive_read_open1(self->archive) == ARCHIVE_OK || refuse(self, error);
}

/* Goes to the next regular file. */
static enum reader_status next_member(struct archive_layer *self, struct archive_entry **entry,
                                      struct span *path, struct error *error)
{
    locale_t before = uselocale(self->locale);
    const char *name = NULL;
    int result;

    do
        result = self->library.archive_read_next_header(self->archive, entry);
    while ((result == ARCHIVE_OK || result == ARCHIVE_WARN) &&
           self->library.archive_entry_filetype(*entry) != AE_IFREG);
    if (result == ARCHIVE_OK || result == ARCHIVE_WARN)
        name = self->library.archive_entry_pathname(*entry);
    uselocale(before);
    *path = span_of(name != NULL ? name : "?");
    if (span_starts_with(*path, "./"))
        *path = span_after(*path, 2);
    if (result == ARCHIVE_EOF)
        return READER_END;
    return ready_if(result == ARCHIVE_OK || result == ARCHIVE_WARN || refuse(self, error));
}

/* libarchive lets a tar stop between two members, without the zeros that mark its end. */
static bool check_end(const struct archive_layer *self, struct error *error)
{
    return strcmp(self->kind, "tar") != 0 ||
           self->library.archive_filter_bytes(self->archive, 0) >
               self->library.archive_read_header_position(self->archive) ||
           refuse(self, error);
}

static bool list_members(struct archive_layer *self, struct error *error)
{
    struct archive_entry *entry;
    enum reader_status status;
    struct span path;

    while ((status = next_member(self, &entry, &path, error)) == READER_READY) {
        if (archive_members(&self->layer).count == LIMIT_MEMBERS)
            return error_set(error, ERROR_LIMIT, "the archive has more than the limit of %d files",
                             LIMIT_MEMBERS);
        if (!pool_keep(&self->text, &path, error) ||
            !buffer_add(&self->paths, &path, sizeof path, error))
            return false;
    }
    return status == READER_END && check_end(self, error);
}

struct members archive_members(const struct layer *layer)
{
    const struct archive_layer *self = (const struct archive_layer *)layer;

    return (struct members){self->paths.bytes, self->paths.length / sizeof(struct span)};
}

bool archive_select(struct layer *layer, size_t member, struct error *error)
{
    struct archive_layer *self = (struct archive_layer *)layer;
    enum reader_status status = ready_if(rewind_archive(self, error));
    struct archive_entry *entry = NULL;
    struct span path;

    for (size_t i = 0; i <= member && status == READER_READY; i++)
        status = next_member(self, &entry, &path, error);
    if (status != READER_READY)
        return status == READER_END && refuse(self, error);
    return !self->library.archive_entry_is_encrypted(entry) ||
           error_set(error, ERROR_UNSUPPORTED, "the archive is encrypted; unpack it first");
}

static enum reader_status read_member(struct layer *layer, char *out, size_t *length,
                                      struct error *error)
{
    struct archive_layer *self = (struct archive_layer *)layer;
    la_ssize_t count = self->library.archive_read_data(self->archive, out, SOURCE_READ_SIZE);

    if (count < 0)
        return ready_if(refuse(self, error));
    *length = (size_t)count;
    return count > 0 ? READER_READY : READER_END;
}

static void release(struct layer *layer)
{
    struct archive_layer *self = (struct archive_layer *)layer;

    if (self->archive != NULL)
        self->library.archive_read_free(self->archive);
    if (self->locale != (locale_t)0)
        freelocale(self->locale);
    if (self->descriptor >= 0)
        close(self->descriptor);
    buffer_release(&self->paths);
    pool_release(&self->text);
}

static bool attach(struct archive_layer *self, int descriptor, struct error *error)
{
    struct stat status;

    self->descriptor = fcntl(descriptor, F_DUPFD_CLOEXEC, 0);
    if (self->descriptor < 0 || fstat(self->descriptor, &status) != 0)
        return error_set(error, ERROR_STORAGE, "cannot read: %s", strerror(errno));
    self->size = status.st_size - self->start;
    self->locale = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0);
    return library_load("libarchive.so.13", "libarchive13", LIBARCHIVE(LIBRARY_NAME),
                        &self->library, error);
}

struct layer *archive_open(const char *kind, int descriptor, off_t start, bool is_copy,
                           uint64_t *stored, struct error *error)
{
    struct archive_layer *self = calloc(1, sizeof *self);

    if (self == NULL) {
        error_no_memory(error);
        return NULL;
    }
    self->layer = (struct layer){.read = read_member, .release = release, .stored = stored};
    self->kind = kind;
    self->start = start;
    self->is_copy = is_copy;
    if (attach(self, descriptor, error) && rewind_archive(self, error) && list_members(self, error))
        return &self->layer;
    layer_destroy(&self->layer);
    return NULL;
}
