#include "client/cli/output/dot.h"

#include <string.h>

#include "client/cli/output/print.h"

/* Graphviz reads escapes and HTML entities in a label, and keeps names that start with a
 * percent sign for itself. */
static const print_escapes escapes = {
    ['"'] = "\\\"", ['\\'] = "\\\\", ['&'] = "&amp;", ['%'] = "&#37;"};

static void print_node(struct output *output, const struct matchd_vertex *vertex)
{
    output_text(output, "\"");
    print_escaped(output, vertex, escapes);
    output_text(output, "\"");
}

static void print_edge(struct output *output, const struct matchd_listing *listing, size_t row)
{
    const struct matchd_vertex *ends = &listing->vertices[2 * row];
    bool is_pair = listing->offset / 2 + row < listing->pairs;

    for (size_t i = 0; is_pair && i < 2; i++) {
        output_text(output, "  ");
        print_node(output, &ends[i]);
        output_text(output, " [color=\"#1f6feb\", fillcolor=\"#dbeafe\"];\n");
    }
    output_text(output, "  ");
    print_node(output, &ends[0]);
    output_text(output, " -- ");
    print_node(output, &ends[1]);
    /* The attribute "weight" steers the layout, and some layouts take only small integers. */
    print_weight(output, " [label=\"", listing->weights, row, "\"]");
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
        print_edge(output, listing, i / 2);
    if (!listing->more)
        output_text(output, "}\n");
}

static bool holds(const struct matchd_vertex *vertex, char character)
{
    return vertex->text != NULL && memchr(vertex->text, character, vertex->length) != NULL;
}

/* For programs that read the ids, they stay as near the names as DOT allows. */
static void print_id(struct output *output, const struct matchd_vertex *vertex)
{
    static const print_escapes id_escapes = {['"'] = "\\\"", ['\\'] = "\\\\"};

    output_text(output, vertex->text != NULL && vertex->text[0] == '%' ? "\"\\" : "\"");
    print_escaped(output, vertex, id_escapes);
    output_text(output, "\"");
}

static void print_label(struct output *output, const struct matchd_vertex *vertex)
{
    if (!holds(vertex, '&') && !holds(vertex, '%') && !holds(vertex, '\\'))
        return;
    output_text(output, "  ");
    print_id(output, vertex);
    output_text(output, " [label=");
    print_node(output, vertex);
    output_text(output, "];\n");
}

void dot_print_pairs(struct output *output, const struct matchd_listing *listing, bool is_first)
{
    if (is_first)
        output_text(output, "graph matching {\n");
    for (size_t i = 0; i < listing->count; i += 2) {
        print_label(output, &listing->vertices[i]);
        print_label(output, &listing->vertices[i + 1]);
        output_text(output, "  ");
        print_id(output, &listing->vertices[i]);
        output_text(output, " -- ");
        print_id(output, &listing->vertices[i + 1]);
        print_weight(output, " [weight=\"", listing->weights, i / 2, "\"]");
        output_text(output, ";\n");
    }
    if (!listing->more)
        output_text(output, "}\n");
}
