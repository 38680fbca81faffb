#include "client/cli/output/graphml.h"

#include <string.h>

#include "client/cli/output/print.h"

#define NONCHARACTER_SIZE 3

/* U+FFFE and U+FFFF may be in a name, but XML has no way to write them. */
static const char *spell_noncharacter(const char *text, size_t length)
{
    if (length < NONCHARACTER_SIZE || memcmp(text, "\xef\xbf", 2) != 0)
        return NULL;
    if (text[2] == '\xbe')
        return "\\uFFFE";
    return text[2] == '\xbf' ? "\\uFFFF" : NULL;
}

static void print_attribute(struct output *output, const char *key,
                            const struct matchd_vertex *vertex)
{
    static const print_escapes escapes = {
        ['"'] = "&quot;", ['&'] = "&amp;", ['<'] = "&lt;", ['>'] = "&gt;"};
    struct matchd_vertex rest = *vertex;

    output_text(output, key);
    output_text(output, "=\"");
    for (size_t i = 0; rest.text != NULL && i < rest.length;) {
        const char *spelling = spell_noncharacter(rest.text + i, rest.length - i);

        if (spelling == NULL) {
            i++;
            continue;
        }
        print_escaped(output, &(struct matchd_vertex){.text = rest.text, .length = i}, escapes);
        output_text(output, spelling);
        rest.text += i + NONCHARACTER_SIZE;
        rest.length -= i + NONCHARACTER_SIZE;
        i = 0;
    }
    print_escaped(output, &rest, escapes);
    output_text(output, "\"");
}

void graphml_print_pairs(struct output *output, const struct matchd_listing *listing, bool is_first)
{
    if (is_first) {
        output_text(output, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
                            "<graphml xmlns=\"http://graphml.graphdrawing.org/xmlns\">\n");
        if (listing->weights != NULL)
            output_text(
                output,
                "  <key id=\"weight\" for=\"edge\" attr.name=\"weight\" attr.type=\"double\"/>\n");
        output_text(output, "  <graph id=\"matching\" edgedefault=\"undirected\">\n");
    }
    /* No vertex is in two pairs, so each is declared once. */
    for (size_t i = 0; i < listing->count; i += 2) {
        print_attribute(output, "    <node id", &listing->vertices[i]);
        print_attribute(output, "/>\n    <node id", &listing->vertices[i + 1]);
        print_attribute(output, "/>\n    <edge source", &listing->vertices[i]);
        print_attribute(output, " target", &listing->vertices[i + 1]);
        print_weight(output, "><data key=\"weight\">", listing->weights, i / 2, "</data></edge");
        output_text(output, listing->weights != NULL ? ">\n" : "/>\n");
    }
    if (!listing->more)
        output_text(output, "  </graph>\n</graphml>\n");
}
