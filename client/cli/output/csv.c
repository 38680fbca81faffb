#include "client/cli/output/csv.h"

#include <ctype.h>
#include <string.h>
#include <unictype.h>
#include <unistr.h>

#include "client/cli/output/print.h"

/* Without it, Excel reads UTF-8 as the system's legacy encoding. */
#define BYTE_ORDER_MARK "\xef\xbb\xbf"

/* From here on Excel shows a number rounded, and saves what it shows. */
#define FIRST_ROUNDED UINT64_C(100000000000)

#define SHORTEST_MONTH 3

static bool is_word(const struct matchd_vertex *name, const char *word)
{
    return name->length == strlen(word) && strncasecmp(name->text, word, name->length) == 0;
}

/* Such as MARCH1, Sept 2 or Dec-25. */
static bool is_like_date(const struct matchd_vertex *name)
{
    static const char *const months[] = {"january",   "february", "march",    "april",
                                         "may",       "june",     "july",     "august",
                                         "september", "october",  "november", "december"};
    size_t letters = 0;

    while (letters < name->length && isalpha((unsigned char)name->text[letters]))
        letters++;

    size_t digit = letters;
    while (digit < name->length && strchr(" -/.,", name->text[digit]) != NULL)
        digit++;
    if (letters < SHORTEST_MONTH || digit == name->length ||
        !isdigit((unsigned char)name->text[digit]))
        return false;
    for (size_t i = 0; i < sizeof months / sizeof *months; i++)
        if (strncasecmp(name->text, months[i], letters) == 0)
            return true;
    return false;
}

static bool needs_apostrophe(const struct matchd_vertex *name)
{
    ucs4_t first;

    if (name->text == NULL)
        return name->number >= FIRST_ROUNDED;
    u8_mbtouc(&first, (const uint8_t *)name->text, name->length);
    return !uc_is_property_alphabetic(first) || is_word(name, "true") || is_word(name, "false") ||
           is_like_date(name);
}

void csv_print_pairs(struct output *output, const struct matchd_listing *listing, bool is_first)
{
    static const print_escapes escapes = {['"'] = "\"\""};

    if (is_first)
        output_text(output, listing->weights != NULL ? BYTE_ORDER_MARK "source,target,weight\n"
                                                     : BYTE_ORDER_MARK "source,target\n");
    for (size_t i = 0; i < listing->count; i++) {
        output_text(output, needs_apostrophe(&listing->vertices[i]) ? "\"'" : "\"");
        print_escaped(output, &listing->vertices[i], escapes);
        output_text(output, "\"");
        if (i % 2 == 1)
            print_weight(output, ",", listing->weights, i / 2, "");
        output_text(output, i % 2 == 0 ? "," : "\n");
    }
}
