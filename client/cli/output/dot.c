#include "client/cli/output/dot.h"

#include <limits.h>

#include "client/cli/output/print.h"

/* Graphviz reads escapes and HTML entities in a label, and keeps names that start with a
 * percent sign for itself. */
static const char *const escapes[UCHAR_MAX + 1] = {
    ['"'] = "\\\"", ['\\'] = "\\\\", ['&'] = "&amp;", ['%'] = "&#37;"};

static void print_node(struct output *output, const struct matchd_vertex *vertex)
{
    output_text(output, "\"");
    if (vertex->text == NULL)
        print_vertex(output, vertex);
    for (size_t i = 0; vertex->text != NULL && i < vertex->length; i++) {
        const char *escaped = escapes[(unsigned char)vertex->text[i]];

        if (escaped != NULL)
            output_text(output, escaped);
        else
            output_bytes(output, &vertex->text[i], 1);
    }
    output_text(output, "\"");
}

static void print_edge(struct output *output, const struct matchd_vertex *ends, bool is_pair)
{
    for (size_t i = 0; is_pair && i < 2; i++) {
        output_text(output, "  ");
        print_node(output, &ends[i]);
        output_text(output, " [color=\"#1f6feb\", fillcolor=\"#dbeafe\"];\n");
    }
    output_text(output, "  ");
    print_node(output, &ends[0]);
    output_text(output, " -- ");
    print_node(output, &ends[1]);
    output_text(output, is_pair ? " [color=\"#1f6feb\", penwidth=4];\n" : ";\n");
}

void dot_print(struct output *output, const struct matchd_listing *listing, bool is_first)
{
    if (is_first)
        output_text(output,
                    "graph matching {\n"
                    "  graph [overlap=scale, outputorder=edgesfirst, pad=0.2];\n"
                    "  node [fontname=Helvetica, style=filled, color=gray55, fillcolor=white];\n"
                    "  edge [color=gray65, len=1.2];\n");
    for (size_t i = 0; i < listing->count; i += 2)
        print_edge(output, &listing->vertices[i], (listing->offset + i) / 2 < listing->pairs);
    if (!listing->more)
        output_text(output, "}\n");
}
