/* GraphML and GEXF. Both list <node id> and <edge source target> within a <graph>, and differ in
 * where those have their attributes. */
#include "client/formats/document/document.h"
#include "client/formats/document/formats.h"
#include "client/formats/text/bounds.h"
#include "client/formats/text/xml.h"
#include "proto/name.h"

/* For the ids of all the declarations of the weight, which each edge's data are compared with. */
#define WEIGHT_KEYS_SIZE 4096

struct graphml {
    struct document document;
    struct xml *xml;
    bool is_gexf;
    bool has_graph;
    unsigned data_depth;     /* of the open <data>, within which anything may stand; else 0 */
    bool in_label;           /* the text up to the next tag is the label */
    bool declares_for_nodes; /* within GEXF's <attributes class="node"> */
    struct buffer label_key; /* the id under which the wanted attribute was declared */

    /* The node being read. One that holds a graph is complete where the next begins. */
    uint64_t node_line; /* 0 if there is none */
    struct buffer id, label;

    /* With weights, an edge too is complete only at its end. */
    uint64_t edge_line; /* 0 if there is none */
    struct buffer ends[2];
    struct buffer weight_keys; /* each ends in a newline */
    struct buffer default_weight;
    bool declares_weight;     /* within that declaration */
    struct buffer *gathering; /* gets the text up to the next tag, unless NULL */
};

static bool end_node(struct graphml *graphml, struct error *error)
{
    struct node node = {buffer_text(&graphml->id), buffer_text(&graphml->label),
                        graphml->node_line};

    graphml->node_line = 0;
    return node.line == 0 || network_add_node(&graphml->document.network, node, error);
}

static bool open_node(struct graphml *graphml, const struct xml_element *element,
                      struct error *error)
{
    struct span label = xml_attribute(element, "label");

    if (!end_node(graphml, error))
        return false;
    if (label.length > 0 && !network_wants(&graphml->document.network, span_of("label")))
        label.length = 0;
    graphml->node_line = element->line;
    return buffer_set(&graphml->id, xml_attribute(element, "id"), error) &&
           buffer_set(&graphml->label, label, error);
}

static bool end_edge(struct graphml *graphml, struct error *error)
{
    struct edge edge = {.ends = {buffer_text(&graphml->ends[0]), buffer_text(&graphml->ends[1])},
                        .line = graphml->edge_line};

    graphml->edge_line = 0;
    return edge.line == 0 || network_add_edge(&graphml->document.network, edge, error);
}

static bool open_edge(struct graphml *graphml, const struct xml_element *element,
                      struct error *error)
{
    struct edge edge = {
        .ends = {xml_attribute(element, "source"), xml_attribute(element, "target")},
        .line = element->line};
    struct network *network = &graphml->document.network;
    struct span weight;

    if (!network->input->weighing.is_on)
        return network_add_edge(network, edge, error);
    if (!end_edge(graphml, error))
        return false;
    graphml->edge_line = element->line;
    weight = xml_attribute(element, "weight");
    return buffer_set(&graphml->ends[0], edge.ends[0], error) &&
           buffer_set(&graphml->ends[1], edge.ends[1], error) &&
           buffer_set(&network->weight, buffer_text(&graphml->default_weight), error) &&
           (weight.length == 0 || network_add_attribute(network, span_of("weight"), weight, error));
}

static bool open_graph(struct graphml *graphml, const struct xml_element *element,
                       struct error *error)
{
    if (graphml->has_graph && element->depth == 2)
        return document_refuse_second_graph(error);
    graphml->has_graph = true;
    if (span_is(xml_attribute(element, "mode"), "dynamic"))
        notes_warn(&graphml->document.network.input->notes,
                   "the graph is dynamic, but every edge was inserted whatever its times");
    return end_node(graphml, error);
}

static bool declare(struct graphml *graphml, const struct xml_element *element, const char *title,
                    struct error *error)
{
    struct span id = xml_attribute(element, "id"), name = xml_attribute(element, title);

    return !network_wants(&graphml->document.network, name.length > 0 ? name : id) ||
           buffer_set(&graphml->label_key, id, error);
}

/* NetworkX declares an attribute once for each type of value, as for the weights 3 and 4.5. */
static bool declare_for_edges(struct graphml *graphml, const struct xml_element *element,
                              const char *title, struct error *error)
{
    struct span id = xml_attribute(element, "id"), name = xml_attribute(element, title);
    struct span label = name.length > 0 ? name : id;
    struct network *network = &graphml->document.network;
    bool is_again = span_equals(label, span_of(network->weight_label.best));

    graphml->declares_weight = network_weighs_by(network, label);
    if (!graphml->declares_weight)
        return true;
    if (!is_again)
        graphml->weight_keys.length = graphml->default_weight.length = 0;
    if (graphml->weight_keys.length > WEIGHT_KEYS_SIZE)
        return error_set(error, ERROR_LIMIT, "\"%.*s\" is declared too often", SPAN_SHOWN(label));
    return buffer_add(&graphml->weight_keys, id.text, id.length, error) &&
           buffer_add(&graphml->weight_keys, "\n", 1, error);
}

static bool is_weight_key(const struct graphml *graphml, struct span key)
{
    for (struct span rest = buffer_text(&graphml->weight_keys); rest.length > 0;)
        if (span_equals(span_take_until(&rest, "\n"), key))
            return true;
    return false;
}

/* Both formats declare an attribute, perhaps with a <default>, and then refer to it by its id. */
static bool look_for_weight(struct graphml *graphml, const struct xml_element *element,
                            struct error *error)
{
    struct network *network = &graphml->document.network;
    struct span domain = xml_attribute(element, "for");
    struct span key = graphml->is_gexf ? domain : xml_attribute(element, "key");
    bool gives_weight = graphml->edge_line > 0 && key.length > 0 && is_weight_key(graphml, key);

    if (xml_is(element, "default") && graphml->declares_weight) {
        graphml->gathering = &graphml->default_weight;
        graphml->default_weight.length = 0;
    }
    if (xml_is(element, "data") && gives_weight) {
        graphml->gathering = &network->weight;
        network->weight.length = 0;
    }
    if (xml_is(element, "attvalue") && gives_weight)
        return buffer_set(&network->weight, xml_attribute(element, "value"), error);
    if (xml_is(element, "attribute") && !graphml->declares_for_nodes)
        return declare_for_edges(graphml, element, "title", error);
    if (xml_is(element, "key") && (domain.length == 0 || span_is_one_of(domain, "edge all")))
        return declare_for_edges(graphml, element, "attr.name", error);
    return true;
}

static bool gives_label(const struct graphml *graphml, struct span key)
{
    return graphml->node_line > 0 && key.length > 0 &&
           span_equals(key, buffer_text(&graphml->label_key));
}

static bool open_in_gexf(struct graphml *graphml, const struct xml_element *element,
                         struct error *error)
{
    if (xml_is(element, "attributes"))
        graphml->declares_for_nodes = span_is(xml_attribute(element, "class"), "node");
    if (xml_is(element, "attribute") && graphml->declares_for_nodes &&
        network_needs_labels(&graphml->document.network))
        return declare(graphml, element, "title", error);
    if (xml_is(element, "attvalue") && gives_label(graphml, xml_attribute(element, "for")))
        return buffer_set(&graphml->label, xml_attribute(element, "value"), error);
    return true;
}

static bool open_in_graphml(struct graphml *graphml, const struct xml_element *element,
                            struct error *error)
{
    if (xml_is(element, "hyperedge") || xml_is(element, "locator"))
        return error_set(error, ERROR_UNSUPPORTED, "a GraphML <%s> cannot be read as edges",
                         element->name);
    if (xml_is(element, "key") && (xml_attribute(element, "for").length == 0 ||
                                   span_is_one_of(xml_attribute(element, "for"), "node all")))
        return declare(graphml, element, "attr.name", error);
    if (xml_is(element, "data") || xml_is(element, "default")) {
        graphml->data_depth = element->depth;
        if (gives_label(graphml, xml_attribute(element, "key"))) {
            graphml->in_label = true;
            graphml->label.length = 0;
        }
    }
    return true;
}

static bool on_open(void *state, const struct xml_element *element, struct error *error)
{
    struct graphml *graphml = state;

    graphml->in_label = false;
    graphml->gathering = NULL;
    if (element->depth == 1) {
        graphml->is_gexf = xml_is(element, "gexf");
        /* GEXF's own weight is left out where it is 1, and so perhaps in the first edge. */
        if (graphml->is_gexf) {
            graphml->document.network.input->weighing.may_lack = true;
            network_weighs_by(&graphml->document.network, span_of("weight"));
        }
        return graphml->is_gexf || xml_is(element, "graphml") ||
               error_set(error, ERROR_UNSUPPORTED,
                         "the XML is a <%.40s>, which is neither GraphML nor GEXF", element->name);
    }
    if (graphml->data_depth > 0) {
        /* yEd keeps the label among the graphics. */
        if (xml_is(element, "NodeLabel") && graphml->node_line > 0 && graphml->label.length == 0 &&
            network_wants(&graphml->document.network, span_of("label")))
            graphml->in_label = true;
        return true;
    }
    if (xml_is(element, "edge"))
        return open_edge(graphml, element, error);
    if (xml_is(element, "node"))
        return open_node(graphml, element, error);
    if (xml_is(element, "graph"))
        return open_graph(graphml, element, error);
    if (graphml->document.network.input->weighing.is_on &&
        !look_for_weight(graphml, element, error))
        return false;
    return (graphml->is_gexf ? open_in_gexf : open_in_graphml)(graphml, element, error);
}

static bool on_close(void *state, const struct xml_element *element, struct error *error)
{
    struct graphml *graphml = state;

    graphml->in_label = false;
    graphml->gathering = NULL;
    if (graphml->declares_weight && (xml_is(element, "key") || xml_is(element, "attribute")))
        graphml->declares_weight = false;
    if (graphml->edge_line > 0 && graphml->data_depth == 0 && xml_is(element, "edge"))
        return end_edge(graphml, error);
    if (element->depth == graphml->data_depth)
        graphml->data_depth = 0;
    if (element->depth == 1 && !graphml->has_graph)
        return error_set(error, ERROR_MALFORMED, "the file has no <graph>");
    return graphml->data_depth > 0 || !xml_is(element, "node") || end_node(graphml, error);
}

static bool on_text(void *state, struct span piece, struct error *error)
{
    struct graphml *graphml = state;

    if (graphml->gathering != NULL)
        return graphml->gathering->length <= LIMIT_TOKEN
                   ? buffer_add(graphml->gathering, piece.text, piece.length, error)
                   : error_set(error, ERROR_LIMIT,
                               "the weight is longer than the limit of %u bytes", LIMIT_TOKEN);
    /* What is too long for a name is refused as one, so the rest is of no use. */
    return !graphml->in_label || graphml->label.length > NAME_MAX_VERTEX ||
           buffer_add(&graphml->label, piece.text, piece.length, error);
}

static bool feed(void *state, struct span text, struct error *error)
{
    struct graphml *graphml = state;
    struct input *input = graphml->document.network.input;

    if (xml_feed(graphml->xml, text, error))
        return true;
    input->fault_line = input->settings->skip_lines + xml_line(graphml->xml);
    return false;
}

static enum reader_status begin(void *state, struct input *input, struct error *error)
{
    static const struct xml_handlers handlers = {on_open, on_close, on_text};
    struct graphml *graphml = state;

    document_begin(&graphml->document, input, feed);
    graphml->xml = xml_create(&handlers, graphml, input->lines.decoder.encoding != NULL, error);
    return ready_if(graphml->xml != NULL);
}

static void release(void *state)
{
    struct graphml *graphml = state;

    xml_destroy(graphml->xml);
    buffer_release(&graphml->label_key);
    buffer_release(&graphml->id);
    buffer_release(&graphml->label);
    buffer_release(&graphml->ends[0]);
    buffer_release(&graphml->ends[1]);
    buffer_release(&graphml->weight_keys);
    buffer_release(&graphml->default_weight);
    network_release(&graphml->document.network);
}

const struct format graphml_format = {
    .names = "graphml",
    .title = "GraphML",
    .state_size = sizeof(struct graphml),
    .begin = begin,
    .read = document_read,
    .release = release,
};

const struct format gexf_format = {
    .names = "gexf",
    .title = "GEXF",
    .state_size = sizeof(struct graphml),
    .begin = begin,
    .read = document_read,
    .release = release,
};
