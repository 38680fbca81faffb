#include "tests/unit/formats/packing.h"

#include <archive.h>
#include <archive_entry.h>
#include <locale.h>
#include <string.h>
#include <unistd.h>

void pack(struct text *packed, const char *format, const char *filter, const struct file *files)
{
    locale_t utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0), before = uselocale(utf8);
    struct archive *archive = archive_write_new();

    text_open(packed);
    assert_int_equal(archive_write_set_format_by_name(archive, format), ARCHIVE_OK);
    assert_true(filter == NULL || archive_write_add_filter_by_name(archive, filter) == ARCHIVE_OK);
    archive_write_set_options(archive, "xz:compression-level=0");
    archive_write_set_bytes_in_last_block(archive, 1);
    assert_int_equal(archive_write_open_FILE(archive, packed->stream), ARCHIVE_OK);
    for (const struct file *file = files; file->path != NULL; file++) {
        size_t length = file->length > 0 ? file->length : strlen(file->bytes);
        struct archive_entry *entry = archive_entry_new();

        archive_entry_set_pathname(entry, file->path);
        archive_entry_set_mode(entry, AE_IFREG | 0644);
        archive_entry_set_size(entry, (la_int64_t)length);
        assert_int_equal(archive_write_header(archive, entry), ARCHIVE_OK);
        assert_int_equal(archive_write_data(archive, file->bytes, length), length);
        archive_entry_free(entry);
    }
    assert_int_equal(archive_write_free(archive), ARCHIVE_OK);
    uselocale(before);
    freelocale(utf8);
    text_get(packed);
}

void check_packed(struct text *packed, struct example example)
{
    struct reading reading;
    int pipe;

    example.text = "(packed)";
    reading_of(&reading, example.name != NULL ? example.name : "input", packed->bytes,
               packed->length, example.flags);
    check_reading(&reading, &example, "from a file");
    reading_close(&reading);

    pipe = reading_open_pipe(&reading, example.flags);
    for (size_t i = 0; i < packed->length && reading_continue(&reading) == READER_WAITING; i++)
        assert_int_equal(write(pipe, packed->bytes + i, 1), 1);
    close(pipe);
    reading_continue(&reading);
    check_reading(&reading, &example, "from a pipe");
    reading_close(&reading);
    text_close(packed);
}
