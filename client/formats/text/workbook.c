#include "client/formats/text/workbook.h"

#include "client/formats/text/bounds.h"
#include "client/formats/text/choice.h"

#define ABSENT SIZE_MAX
/* Excel's 32,767 characters, in UTF-8. */
#define MAX_CELL (128u << 10)
/* Excel allows some 250 formats of a workbook's own, numbered from 164. */
#define MAX_FORMATS 4096

struct sheet {
    struct span name, relation;
    size_t member;
    bool is_hidden;
};

struct loader {
    struct workbook *workbook;
    struct buffer sheets;
    size_t strings_member, styles_member;
    struct cell_text cell;
    uint8_t formats[MAX_FORMATS]; /* what each shows */
    bool in_formats, in_cell_styles;
    bool found_cell; /* which ends the look at a sheet */
};

void cell_text_follow(struct cell_text *cell, const struct xml_element *element, bool opens)
{
    if (xml_is(element, "rPh"))
        cell->is_phonetic = opens;
    cell->is_open = opens && !cell->is_phonetic && (xml_is(element, "t") || xml_is(element, "v"));
}

bool cell_text_add(struct cell_text *cell, struct span piece, struct error *error)
{
    if (cell->is_open && cell->text.length + piece.length > MAX_CELL)
        return error_set(error, ERROR_LIMIT, "a cell is longer than the limit of %u bytes",
                         MAX_CELL);
    return !cell->is_open || buffer_add(&cell->text, piece.text, piece.length, error);
}

/* `path` is from the root if it starts with a slash, and else from xl/. */
static size_t find_part(struct members members, struct span path)
{
    const char *folder = span_take(&path, "/") ? "" : "xl/";

    for (size_t i = 0; i < members.count; i++)
        if (span_starts_with(members.paths[i], folder) &&
            span_equals(span_after(members.paths[i], strlen(folder)), path))
            return i;
    return ABSENT;
}

bool workbook_detect(struct members members)
{
    return find_part(members, span_of("workbook.xml")) != ABSENT;
}

enum reader_status workbook_feed(struct layer *archive, struct xml *xml, struct error *error)
{
    char bytes[SOURCE_READ_SIZE];
    size_t length;
    enum reader_status status = layer_read(archive, bytes, &length, error);

    if (status == READER_FAILED ||
        !xml_feed(xml, (struct span){bytes, status == READER_READY ? length : 0}, error))
        return READER_FAILED;
    return status;
}

static bool parse_part(struct loader *loader, size_t member, struct xml_handlers handlers,
                       struct error *error)
{
    struct layer *archive = loader->workbook->archive;
    enum reader_status status = READER_READY;
    struct xml *xml;

    if (member == ABSENT)
        return error_set(error, ERROR_MALFORMED, "the workbook is damaged: a part is missing");
    if (!archive_select(archive, member, error) ||
        (xml = xml_create(&handlers, loader, false, error)) == NULL)
        return false;
    loader->found_cell = false;
    while (status == READER_READY && !loader->found_cell)
        status = workbook_feed(archive, xml, error);
    xml_destroy(xml);
    return status != READER_FAILED ||
           error_prefix(error, "%.100s", archive_members(archive).paths[member].text);
}

static size_t count_sheets(const struct loader *loader)
{
    return loader->sheets.length / sizeof(struct sheet);
}

static bool open_in_workbook(void *context, const struct xml_element *element, struct error *error)
{
    struct loader *loader = context;
    struct sheet sheet = {xml_attribute(element, "name"), xml_attribute(element, "id"), ABSENT,
                          span_ends_with(xml_attribute(element, "state"), "hidden")};

    if (xml_is(element, "workbookPr") && element->depth == 2)
        loader->workbook->counts_from_1904 =
            span_is_one_of(xml_attribute(element, "date1904"), "1 true");
    if (!xml_is(element, "sheet"))
        return true;
    if (count_sheets(loader) == LIMIT_SHEETS)
        return error_set(error, ERROR_LIMIT, "there are more than the limit of %d sheets",
                         LIMIT_SHEETS);
    return pool_keep(&loader->workbook->text, &sheet.name, error) &&
           pool_keep(&loader->workbook->text, &sheet.relation, error) &&
           buffer_add(&loader->sheets, &sheet, sizeof sheet, error);
}

static bool open_in_relations(void *context, const struct xml_element *element, struct error *error)
{
    struct loader *loader = context;
    struct members members = archive_members(loader->workbook->archive);
    struct span type = xml_attribute(element, "Type"), target = xml_attribute(element, "Target");
    struct sheet *sheets = loader->sheets.bytes;

    (void)error;
    if (span_ends_with(type, "/sharedStrings") && loader->strings_member == ABSENT)
        loader->strings_member = find_part(members, target);
    if (span_ends_with(type, "/styles") && loader->styles_member == ABSENT)
        loader->styles_member = find_part(members, target);
    for (size_t i = 0; i < count_sheets(loader); i++)
        if (span_equals(sheets[i].relation, xml_attribute(element, "Id")))
            sheets[i].member = find_part(members, target);
    return true;
}

static bool open_in_strings(void *context, const struct xml_element *element, struct error *error)
{
    (void)error;
    cell_text_follow(&((struct loader *)context)->cell, element, true);
    return true;
}

static bool close_in_strings(void *context, const struct xml_element *element, struct error *error)
{
    struct loader *loader = context;
    struct span text = buffer_text(&loader->cell.text);

    cell_text_follow(&loader->cell, element, false);
    if (!xml_is(element, "si"))
        return true;
    loader->cell.text.length = 0;
    return pool_keep(&loader->workbook->text, &text, error) &&
           buffer_add(&loader->workbook->strings, &text, sizeof text, error);
}

static bool text_in_strings(void *context, struct span piece, struct error *error)
{
    return cell_text_add(&((struct loader *)context)->cell, piece, error);
}

/* Reads a code such as "yyyy-mm-dd hh:mm", in which quotes and brackets hold other things. */
static uint8_t read_format_code(struct span code)
{
    bool has_m = false;
    uint8_t shows = 0;

    for (const char *at = code.text, *end = span_end(code); at < end; at++) {
        struct span rest = span_between(at, end);

        if (span_starts_with(rest, "[h") || span_starts_with(rest, "[m]"))
            return 0; /* a length of time */
        if (span_opens_with(rest, "\"["))
            at = memchr(at + 1, *at == '"' ? '"' : ']', rest.length - 1);
        else if (span_opens_with(rest, "\\_*") && rest.length > 1)
            at++;
        if (at == NULL)
            break;
        has_m |= span_opens_with(rest, "mM");
        shows |= span_opens_with(rest, "dDyY") ? SHOWS_DATE : 0;
        shows |= span_opens_with(rest, "hHsS") ? SHOWS_CLOCK : 0;
    }
    return shows == 0 && has_m ? SHOWS_DATE : shows;
}

/* The formats that a workbook need not define; those from 27 on are East Asian. */
static void add_built_in_formats(uint8_t *formats)
{
    static const struct {
        uint8_t first, last, shows;
    } ranges[] = {
        {14, 17, SHOWS_DATE},  {18, 21, SHOWS_CLOCK}, {22, 22, SHOWS_DATE | SHOWS_CLOCK},
        {27, 36, SHOWS_DATE},  {32, 33, SHOWS_CLOCK}, {45, 45, SHOWS_CLOCK},
        {47, 47, SHOWS_CLOCK}, {50, 58, SHOWS_DATE},
    };

    for (size_t i = 0; i < COUNT_OF(ranges); i++)
        for (size_t format = ranges[i].first; format <= ranges[i].last; format++)
            formats[format] = ranges[i].shows;
}

static bool open_in_styles(void *context, const struct xml_element *element, struct error *error)
{
    struct loader *loader = context;
    uint64_t format;

    if (element->depth == 2) {
        loader->in_formats = xml_is(element, "numFmts");
        loader->in_cell_styles = xml_is(element, "cellXfs");
    }
    if (!span_to_number(xml_attribute(element, "numFmtId"), &format) || format >= MAX_FORMATS)
        format = 0;
    if (loader->in_formats && format > 0)
        loader->formats[format] = read_format_code(xml_attribute(element, "formatCode"));
    return !loader->in_cell_styles || !xml_is(element, "xf") ||
           buffer_add(&loader->workbook->styles, &loader->formats[format], 1, error);
}

static bool open_in_sheet(void *context, const struct xml_element *element, struct error *error)
{
    (void)error;
    ((struct loader *)context)->found_cell |= xml_is(element, "v") || xml_is(element, "is");
    return true;
}

static const struct sheet *find_sheet(const struct loader *loader, const char *wanted,
                                      struct error *error)
{
    const struct sheet *sheets = loader->sheets.bytes;
    struct choices all = {0};
    uint64_t number;

    for (size_t i = 0; i < count_sheets(loader); i++) {
        if (span_is(sheets[i].name, wanted))
            return &sheets[i];
        choices_add(&all, sheets[i].name);
    }
    if (span_to_number(span_of(wanted), &number) && number >= 1 && number <= count_sheets(loader))
        return &sheets[number - 1];
    error_set(error, ERROR_INVALID, "the workbook has no sheet \"%.100s\"; --sheet takes %s",
              wanted, all.text);
    return NULL;
}

static const struct sheet *find_only_sheet(struct loader *loader, struct error *error)
{
    const struct sheet *sheets = loader->sheets.bytes, *found = NULL;
    struct choices filled = {0};

    for (size_t i = 0; i < count_sheets(loader); i++) {
        if (sheets[i].is_hidden)
            continue;
        if (!parse_part(loader, sheets[i].member, (struct xml_handlers){.open = open_in_sheet},
                        error))
            return NULL;
        if (loader->found_cell) {
            choices_add(&filled, sheets[i].name);
            found = &sheets[i];
        }
    }
    if (filled.count == 0)
        error_set(error, ERROR_MALFORMED, "no visible sheet of the workbook has any cell");
    if (filled.count > 1)
        error_set(error, ERROR_INVALID, "the workbook has %zu sheets; choose one with --sheet: %s",
                  filled.count, filled.text);
    return filled.count == 1 ? found : NULL;
}

static bool load(struct loader *loader, const char *wanted, struct error *error)
{
    struct members members = archive_members(loader->workbook->archive);
    struct xml_handlers strings = {open_in_strings, close_in_strings, text_in_strings};
    const struct sheet *sheet;

    if (!parse_part(loader, find_part(members, span_of("workbook.xml")),
                    (struct xml_handlers){.open = open_in_workbook}, error) ||
        !parse_part(loader, find_part(members, span_of("_rels/workbook.xml.rels")),
                    (struct xml_handlers){.open = open_in_relations}, error))
        return false;
    sheet = wanted != NULL ? find_sheet(loader, wanted, error) : find_only_sheet(loader, error);
    if (sheet == NULL)
        return false;
    if (sheet->member == ABSENT)
        return error_set(error, ERROR_MALFORMED, "the workbook is damaged: the sheet is missing");
    loader->workbook->sheet_name = sheet->name;
    loader->workbook->sheet_member = sheet->member;
    add_built_in_formats(loader->formats);
    return (loader->strings_member == ABSENT ||
            parse_part(loader, loader->strings_member, strings, error)) &&
           (loader->styles_member == ABSENT ||
            parse_part(loader, loader->styles_member, (struct xml_handlers){.open = open_in_styles},
                       error));
}

bool workbook_load(struct workbook *workbook, struct layer *archive, const char *wanted,
                   struct error *error)
{
    struct loader loader = {
        .workbook = workbook, .strings_member = ABSENT, .styles_member = ABSENT};
    bool succeeded;

    workbook->archive = archive;
    succeeded = load(&loader, wanted, error);
    buffer_release(&loader.sheets);
    buffer_release(&loader.cell.text);
    return succeeded;
}

void workbook_release(struct workbook *workbook)
{
    buffer_release(&workbook->strings);
    buffer_release(&workbook->styles);
    pool_release(&workbook->text);
}
