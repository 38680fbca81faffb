#include "client/formats/text/sheet.h"

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "client/formats/text/bounds.h"
#include "client/formats/text/workbook.h"

/* Excel's own limits. */
#define MAX_ROWS 1048576
#define MAX_COLUMNS 16384
#define LAST_DAY 2958465

#define DAY_MS INT64_C(86400000)
#define DAYS_FROM_1900 25569 /* to 1970, as Excel counts them */
#define DAYS_FROM_1904 24107
#define FALSE_LEAP_DAY 60 /* Excel has a 29 February 1900 */

/* Its control character makes it an error as a vertex, while other columns may hold it. */
#define UNCOMPUTED "\a(a formula without its result)"

enum cell_type {
    CELL_NUMBER,
    CELL_SHARED,
    CELL_BOOLEAN,
    CELL_TEXT
};

struct sheet {
    struct layer layer;
    struct workbook workbook;
    struct xml *xml;
    enum reader_status status; /* of the XML, which is told after the rows before it */
    struct error failure;
    struct buffer csv;
    size_t taken, whole; /* of that: what has been read, and where its last whole row ends */

    bool in_data;
    uint64_t rows; /* ended so far */
    size_t width;  /* of the widest of them */
    size_t fields; /* written in this row */
    size_t column; /* of the cell, from 1 */
    enum cell_type type;
    uint8_t shows;
    bool has_formula;
    struct cell_text cell;
};

static bool refuse(const char *what, struct error *error)
{
    return error_set(error, ERROR_MALFORMED, "the sheet is damaged: %s", what);
}

static bool put(struct sheet *sheet, char character, struct error *error)
{
    /* A few bytes of the sheet can stand for a long shared string. */
    if (sheet->csv.length == LIMIT_ALLOWANCE)
        return error_set(error, ERROR_LIMIT, "the rows expand beyond the limit of %u bytes",
                         LIMIT_ALLOWANCE);
    return buffer_add(&sheet->csv, &character, 1, error);
}

static bool move_to_column(struct sheet *sheet, size_t column, struct error *error)
{
    for (; sheet->fields < column; sheet->fields++)
        if (sheet->fields > 0 && !put(sheet, ',', error))
            return false;
    return true;
}

static bool put_field(struct sheet *sheet, struct span text, struct error *error)
{
    bool quoted =
        span_holds(text, ',') || span_holds(text, '"') || span_opens_with(span_trim(text), "#%");

    if (text.length == 0)
        return true;
    if (!move_to_column(sheet, sheet->column, error) || (quoted && !put(sheet, '"', error)))
        return false;
    for (size_t i = 0; i < text.length; i++) {
        char character = text.text[i];

        if (character == '\n' || character == '\r')
            character = ' ';
        if (!put(sheet, character, error) || (character == '"' && !put(sheet, '"', error)))
            return false;
    }
    return !quoted || put(sheet, '"', error);
}

/* A number that is no day of Excel's calendar stays as it is. */
static struct span write_date(const struct sheet *sheet, struct span number, char *out, size_t size)
{
    const char *pattern = sheet->shows & SHOWS_CLOCK ? "%Y-%m-%d %H:%M:%S" : "%Y-%m-%d";
    struct tm parts;
    double days;
    char *end;

    snprintf(out, size, "%.*s", (int)number.length, number.text);
    days = strtod(out, &end);
    if (end == out || *end != '\0' || !(days >= 0 && days <= LAST_DAY))
        return number;

    int64_t epoch = sheet->workbook.counts_from_1904 ? DAYS_FROM_1904
                                                     : DAYS_FROM_1900 - (days < FALSE_LEAP_DAY);
    int64_t ms = (int64_t)(days * (double)DAY_MS + 0.5);
    time_t seconds = (time_t)(ms / 1000 - epoch * (DAY_MS / 1000));
    size_t length;

    if (sheet->shows == SHOWS_CLOCK && ms < DAY_MS)
        pattern = "%H:%M:%S";
    else if (ms % DAY_MS != 0)
        pattern = "%Y-%m-%d %H:%M:%S";
    length = strftime(out, size, pattern, gmtime_r(&seconds, &parts));
    if (ms % 1000 != 0)
        length += (size_t)snprintf(out + length, size - length, ".%03d", (int)(ms % 1000));
    return (struct span){out, length};
}

static bool close_cell(struct sheet *sheet, struct error *error)
{
    const struct buffer *strings = &sheet->workbook.strings;
    struct span text = buffer_text(&sheet->cell.text);
    uint64_t index;
    char date[64];

    if (text.length == 0)
        return !sheet->has_formula || sheet->type == CELL_TEXT ||
               put_field(sheet, span_of(UNCOMPUTED), error);
    if (sheet->type == CELL_SHARED) {
        if (!span_to_number(text, &index) || index >= strings->length / sizeof text)
            return refuse("a cell refers to a string that is missing", error);
        text = ((const struct span *)strings->bytes)[index];
    } else if (sheet->type == CELL_BOOLEAN) {
        text = span_of(span_is(text, "0") ? "FALSE" : "TRUE");
    } else if (sheet->type == CELL_NUMBER && sheet->shows != 0) {
        text = write_date(sheet, text, date, sizeof date);
    }
    return put_field(sheet, text, error);
}

static bool open_cell(struct sheet *sheet, const struct xml_element *element, struct error *error)
{
    const struct buffer *styles = &sheet->workbook.styles;
    struct span place = xml_attribute(element, "r"), type = xml_attribute(element, "t");
    size_t column = 0;
    uint64_t style;

    for (size_t i = 0; i < place.length && is_letter(place.text[i]) && column <= MAX_COLUMNS; i++)
        column = 26 * column + (size_t)((place.text[i] | 0x20) - 'a' + 1);
    if (column == 0)
        column = sheet->column + 1;
    if (column <= sheet->column || column > MAX_COLUMNS)
        return refuse("a cell is out of place", error);
    sheet->column = column;
    if (type.length == 0 || span_is(type, "n"))
        sheet->type = CELL_NUMBER;
    else
        sheet->type = span_is(type, "s")   ? CELL_SHARED
                      : span_is(type, "b") ? CELL_BOOLEAN
                                           : CELL_TEXT;
    if (!span_to_number(xml_attribute(element, "s"), &style))
        style = 0;
    sheet->shows = style < styles->length ? ((const uint8_t *)styles->bytes)[style] : 0;
    sheet->has_formula = false;
    sheet->cell.text.length = 0;
    return true;
}

/* A sheet leaves out the empty cells at the end of a row, which CSV has. */
static bool close_row(struct sheet *sheet, struct error *error)
{
    if (sheet->fields > sheet->width)
        sheet->width = sheet->fields;
    if ((sheet->fields > 0 && !move_to_column(sheet, sheet->width, error)) ||
        !put(sheet, '\n', error))
        return false;
    sheet->rows++;
    sheet->whole = sheet->csv.length;
    sheet->fields = sheet->column = 0;
    return true;
}

static bool open_row(struct sheet *sheet, const struct xml_element *element, struct error *error)
{
    uint64_t number;

    if (!span_to_number(xml_attribute(element, "r"), &number))
        number = sheet->rows + 1;
    if (number <= sheet->rows || number > MAX_ROWS)
        return refuse("a row is out of place", error);
    while (sheet->rows + 1 < number)
        if (!close_row(sheet, error))
            return false;
    return true;
}

static bool on_open(void *context, const struct xml_element *element, struct error *error)
{
    struct sheet *sheet = context;

    if (element->depth == 2)
        sheet->in_data = xml_is(element, "sheetData");
    if (!sheet->in_data || element->depth < 3)
        return true;
    if (element->depth == 3)
        return xml_is(element, "row") ? open_row(sheet, element, error)
                                      : refuse("something stands between its rows", error);
    cell_text_follow(&sheet->cell, element, true);
    sheet->has_formula |= xml_is(element, "f");
    return element->depth != 4 || !xml_is(element, "c") || open_cell(sheet, element, error);
}

static bool on_close(void *context, const struct xml_element *element, struct error *error)
{
    struct sheet *sheet = context;

    if (!sheet->in_data)
        return true;
    cell_text_follow(&sheet->cell, element, false);
    if (element->depth == 4 && xml_is(element, "c"))
        return close_cell(sheet, error);
    return element->depth != 3 || close_row(sheet, error);
}

static bool on_text(void *context, struct span piece, struct error *error)
{
    return cell_text_add(&((struct sheet *)context)->cell, piece, error);
}

static enum reader_status read_rows(struct layer *layer, char *out, size_t *length,
                                    struct error *error)
{
    struct sheet *sheet = (struct sheet *)layer;

    if (sheet->taken == sheet->whole && sheet->taken > 0) {
        sheet->csv.length -= sheet->taken;
        memmove(sheet->csv.bytes, (char *)sheet->csv.bytes + sheet->taken, sheet->csv.length);
        sheet->taken = sheet->whole = 0;
    }
    while (sheet->whole == 0 && sheet->status == READER_READY)
        sheet->status = workbook_feed(layer->below, sheet->xml, &sheet->failure);
    if (sheet->whole == 0) {
        if (sheet->status == READER_FAILED)
            *error = sheet->failure;
        return sheet->status;
    }
    *length = sheet->whole - sheet->taken;
    if (*length > SOURCE_READ_SIZE)
        *length = SOURCE_READ_SIZE;
    memcpy(out, (char *)sheet->csv.bytes + sheet->taken, *length);
    sheet->taken += *length;
    return READER_READY;
}

static void release(struct layer *layer)
{
    struct sheet *sheet = (struct sheet *)layer;

    xml_destroy(sheet->xml);
    workbook_release(&sheet->workbook);
    buffer_release(&sheet->csv);
    buffer_release(&sheet->cell.text);
}

struct layer *sheet_open(struct layer *archive, const char *wanted, struct span *name,
                         struct error *error)
{
    static const struct xml_handlers handlers = {on_open, on_close, on_text};
    struct sheet *sheet = calloc(1, sizeof *sheet);

    if (sheet == NULL) {
        error_no_memory(error);
        return NULL;
    }
    sheet->layer = (struct layer){.read = read_rows, .release = release, .stored = archive->stored};
    if (!workbook_load(&sheet->workbook, archive, wanted, error) ||
        !archive_select(archive, sheet->workbook.sheet_member, error) ||
        (sheet->xml = xml_create(&handlers, sheet, false, error)) == NULL) {
        layer_destroy(&sheet->layer);
        return NULL;
    }
    sheet->layer.below = archive;
    *name = sheet->workbook.sheet_name;
    return &sheet->layer;
}
