/* The sheets of xlsx workbooks go through the reader of tables. */
#include "tests/unit/formats/packing.h"

#define SHEET(rows) "<worksheet><sheetData>" rows "</sheetData></worksheet>"
#define ROW(cells) "<row>" cells "</row>"
#define TEXT(text) "<c t='inlineStr'><is><t>" text "</t></is></c>"
#define SHARED(index) "<c t='s'><v>" #index "</v></c>"
#define NUMBER(number) "<c><v>" #number "</v></c>"
#define STYLED(style, number) "<c s='" #style "'><v>" #number "</v></c>"
#define HEADER ROW(TEXT("source") TEXT("target") TEXT("date"))
#define PAIR ROW(NUMBER(1) NUMBER(2))

struct book {
    const char *first, *second; /* sheets; the second is empty if NULL */
    const char *properties, *second_state;
};

static void check_book(struct book book, struct example example)
{
    static const char relations[] =
        "<Relationships><Relationship Id='b' Type='/worksheet' Target='/xl/worksheets/1.xml'/>"
        "<Relationship Id='a' Type='/worksheet' Target='worksheets/2.xml'/>"
        "<Relationship Id='s' Type='/sharedStrings' Target='strings.xml'/>"
        "<Relationship Id='t' Type='/styles' Target='styles.xml'/></Relationships>";
    static const char strings[] =
        "<sst><si><t>ann</t></si><si><r><t>Lee, </t></r><r><t>\"B\"</t></r><rPh><t>x</t></rPh></si>"
        "<si><t>#cy</t></si></sst>";
    static const char styles[] =
        "<styleSheet><numFmts><numFmt numFmtId='164' formatCode='dd/mm/yy\\ hh:mm'/>"
        "<numFmt numFmtId='165' formatCode='[Red]0\" days\"'/></numFmts>"
        "<cellStyleXfs><xf numFmtId='14'/></cellStyleXfs><cellXfs><xf numFmtId='0'/>"
        "<xf numFmtId='14'/><xf numFmtId='164'/><xf numFmtId='165'/></cellXfs></styleSheet>";
    struct text packed;
    char workbook[512];

    snprintf(workbook, sizeof workbook,
             "<workbook><workbookPr %s/><sheets><sheet name='Games' r:id='a'/>"
             "<sheet name='Notes' r:id='b' state='%s'/></sheets></workbook>",
             book.properties != NULL ? book.properties : "",
             book.second_state != NULL ? book.second_state : "visible");
    pack(&packed, "zip", NULL,
         FILES({"xl/worksheets/2.xml", book.first},
               {"xl/worksheets/1.xml", book.second != NULL ? book.second : SHEET("")},
               {"xl/workbook.xml", workbook}, {"xl/_rels/workbook.xml.rels", relations},
               {"xl/strings.xml", strings}, {"xl/styles.xml", styles}));
    check_packed(&packed, example);
}

static void cells_of_every_type_are_names(void **state)
{
    check_book((struct book){SHEET(HEADER ROW(SHARED(2) SHARED(1)) ROW(SHARED(0) STYLED(3, 7))
                                       ROW(TEXT("007") "<c t='str'><f>A1</f><v>dan</v></c>"))},
               (struct example){.operations = "+ #cy <Lee, \"B\">; + ann 7; + <007> dan",
                                .summary = "sheet \"Games\" of xlsx"});
}

static void cells_keep_their_columns_and_rows(void **state)
{
    check_book(
        (struct book){SHEET("<row r='2'><c r='B2'><v>1</v></c><c r='AA2'><v>2</v></c></row>")},
        (struct example){.operations = "+ 1 2", .flags = "--columns u=2,v=27"});
    check_book((struct book){SHEET(HEADER PAIR ROW(NUMBER(3)))},
               (struct example){.operations = "+ 1 2", .summary = "1 with an empty vertex"});
    check_book((struct book){SHEET(HEADER PAIR "<row r='9'>" NUMBER(3) "<c><f>A1</f></c></row>")},
               (struct example){.operations = "+ 1 2", .error = ":9: the vertex"});
}

static void dates_are_times(void **state)
{
    static const char sheet[] = SHEET(HEADER ROW(NUMBER(1) NUMBER(2) STYLED(2, 45322.5))
                                          ROW(NUMBER(3) NUMBER(4) STYLED(1, 45324)));

    check_book((struct book){sheet},
               (struct example){.operations = "+ 1 2; @2024-01-31 12:00:00; - 1 2; "
                                              "+ 3 4; @2024-02-02 00:00:00",
                                .flags = "--window 1d --timeline --step 9d"});
    check_book(
        (struct book){SHEET(HEADER ROW(NUMBER(1) NUMBER(2) STYLED(1, 0))),
                      .properties = "date1904='1'"},
        (struct example){.operations = "+ 1 2; @1904-01-01", .flags = "--window 1d --timeline"});
}

static void several_sheets_need_a_choice(void **state)
{
    struct book book = {SHEET(PAIR), SHEET(ROW(NUMBER(3) NUMBER(4)))};

    check_book(book, (struct example){.error = "with --sheet: \"Games\", \"Notes\""});
    check_book(book, (struct example){.operations = "+ 3 4", .flags = "--sheet notes"});
    check_book(book, (struct example){.operations = "+ 1 2", .flags = "--sheet 1"});
    check_book(book, (struct example){.error = "no sheet \"3\"", .flags = "--sheet 3"});
    book.second_state = "hidden";
    check_book(book, (struct example){.operations = "+ 1 2"});
}

static void damage_is_an_error(void **state)
{
    check_book((struct book){SHEET(ROW(SHARED(0) SHARED(3)))},
               (struct example){.error = "a string that is missing"});
    check_book((struct book){SHEET("<row r='99999999999'>" NUMBER(1) "</row>")},
               (struct example){.error = "a row is out of place"});
    check_book((struct book){SHEET(ROW("<c r='ZZZZZZZZ1'><v>1</v></c>"))},
               (struct example){.error = "a cell is out of place"});
    check_book((struct book){"<worksheet><sheetData>" PAIR},
               (struct example){.operations = "+ 1 2", .error = "the XML is truncated"});
    check_book((struct book){"<!DOCTYPE w [<!ENTITY e 'x'>]>" SHEET(PAIR)},
               (struct example){.error = "no entity is ever expanded"});
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(cells_of_every_type_are_names),
        cmocka_unit_test(cells_keep_their_columns_and_rows),
        cmocka_unit_test(dates_are_times),
        cmocka_unit_test(several_sheets_need_a_choice),
        cmocka_unit_test(damage_is_an_error),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
