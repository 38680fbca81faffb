/* What an xlsx workbook says beside its cells: its sheets, its strings, and which styles show a
 * number as a date. */
#ifndef CLIENT_FORMATS_TEXT_WORKBOOK_H
#define CLIENT_FORMATS_TEXT_WORKBOOK_H

#include "client/formats/text/archive.h"
#include "client/formats/text/pool.h"
#include "client/formats/text/xml.h"

/* What a style shows of a number, as bits. */
enum {
    SHOWS_DATE = 1,
    SHOWS_CLOCK = 2
};

/* The text of a cell, gathered from its runs. Zeroed, it is empty. */
struct cell_text {
    struct buffer text;
    bool is_open;     /* within <t> or <v> */
    bool is_phonetic; /* within <rPh>, which spells out the text before it */
};

/* Follows the elements within a cell or a shared string. */
void cell_text_follow(struct cell_text *cell, const struct xml_element *element, bool opens);
bool cell_text_add(struct cell_text *cell, struct span piece, struct error *error);

/* Zeroed, a workbook is ready to be loaded. */
struct workbook {
    struct layer *archive;
    bool counts_from_1904;
    struct buffer strings; /* of struct span */
    struct buffer styles;  /* a byte of SHOWS_ bits for each */
    struct span sheet_name;
    size_t sheet_member;
    struct pool text;
};

bool workbook_detect(struct members members);

/* Chooses the sheet that `wanted` names or numbers, or for NULL the only one with cells. */
bool workbook_load(struct workbook *workbook, struct layer *archive, const char *wanted,
                   struct error *error);
void workbook_release(struct workbook *workbook);

/* Feeds the next piece of the selected member to the parser. READER_END follows the last. */
enum reader_status workbook_feed(struct layer *archive, struct xml *xml, struct error *error);

#endif
