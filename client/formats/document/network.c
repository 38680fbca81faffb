#include "client/formats/document/network.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "client/formats/common/weight.h"
#include "client/formats/text/vertex.h"
#include "proto/name.h"

/* The nodes in the order of their ids or of their labels. */
struct index {
    struct entry {
        struct span key;
        const struct node *node;
    } * entries;
    size_t count;
    const struct node *lacking;   /* the first node without such a key */
    const struct entry *repeated; /* one whose key is that of the entry before it */
};

static size_t count_nodes(const struct network *network)
{
    return network->nodes.length / sizeof(struct node);
}

static size_t count_edges(const struct network *network)
{
    return network->edges.length / sizeof(struct edge);
}

bool network_needs_labels(const struct network *network)
{
    const char *names = network->input->settings->names;

    return names != NULL && strcmp(names, "id") != 0;
}

bool network_wants(struct network *network, struct span key)
{
    const char *names = network->input->settings->names;

    if (names == NULL && network->label_key[0] != '\0')
        return span_is(key, network->label_key);
    if (names != NULL ? !network_needs_labels(network) || !span_is(key, names)
                      : !span_is_one_of(key, "label name"))
        return false;
    snprintf(network->label_key, sizeof network->label_key, "%.*s", (int)key.length, key.text);
    return true;
}

bool network_add_node(struct network *network, struct node node, struct error *error)
{
    return pool_keep(&network->node_text, &node.id, error) &&
           pool_keep(&network->node_text, &node.label, error) &&
           buffer_add(&network->nodes, &node, sizeof node, error);
}

bool network_weighs_by(struct network *network, struct span key)
{
    return network->input->weighing.is_on &&
           weight_label_offer(&network->weight_label, network->input->settings, key);
}

bool network_add_attribute(struct network *network, struct span key, struct span value,
                           struct error *error)
{
    return !network_weighs_by(network, key) || buffer_set(&network->weight, value, error);
}

static bool settle_weight_label(struct network *network, struct error *error)
{
    struct weight_label *label = &network->weight_label;
    struct input *input = network->input;

    if (label->is_settled)
        return true;
    if (!weight_label_settle(label, input->settings, error))
        return false;
    if (label->is_settled)
        notes_describe(&input->notes, ", %s=%.40s",
                       settings_role_name(input->settings, ROLE_WEIGHT), label->best);
    return true;
}

static struct span trim_lines(struct span text)
{
    while (span_take(&text, " \t\r\n"))
        continue;
    while (text.length > 0 && span_opens_with(span_after(text, text.length - 1), " \t\r\n"))
        text.length--;
    return text;
}

static bool weigh(struct network *network, const struct edge *edge, double *weight,
                  struct error *error)
{
    struct span text = trim_lines(buffer_text(&network->weight));

    network->weight.length = 0;
    return edge->kind == MATCHD_DELETE ||
           (settle_weight_label(network, error) &&
            weight_read(network->input, text, edge->line, weight, error));
}

bool network_add_edge(struct network *network, struct edge edge, struct error *error)
{
    if (edge.ends[0].length == 0 || edge.ends[1].length == 0)
        return error_set(error, ERROR_MALFORMED, "the edge has no %s",
                         edge.ends[0].length == 0 ? "source" : "target");
    if (network->input->weighing.is_on) {
        double weight = 0;

        if (!weigh(network, &edge, &weight, error))
            return false;
        if (edge.kind != MATCHD_DELETE && weight == 0)
            return true;
        if (!buffer_add(&network->weights, &weight, sizeof weight, error))
            return false;
    }
    return pool_keep(&network->edge_text, &edge.ends[0], error) &&
           pool_keep(&network->edge_text, &edge.ends[1], error) &&
           buffer_add(&network->edges, &edge, sizeof edge, error);
}

static int compare_keys(const void *left, const void *right)
{
    struct span a = ((const struct entry *)left)->key, b = ((const struct entry *)right)->key;

    if (a.length != b.length)
        return a.length < b.length ? -1 : 1;
    return memcmp(a.text, b.text, a.length);
}

static bool build_index(const struct network *network, bool of_labels, struct index *index,
                        struct error *error)
{
    const struct node *nodes = network->nodes.bytes;

    index->entries = calloc(count_nodes(network) + 1, sizeof *index->entries);
    if (index->entries == NULL)
        return error_no_memory(error);
    for (size_t i = 0; i < count_nodes(network); i++) {
        struct span key = of_labels ? nodes[i].label : nodes[i].id;

        if (key.length > 0)
            index->entries[index->count++] = (struct entry){key, &nodes[i]};
        else if (index->lacking == NULL)
            index->lacking = &nodes[i];
    }
    qsort(index->entries, index->count, sizeof *index->entries, compare_keys);
    for (size_t i = 1; i < index->count && index->repeated == NULL; i++)
        if (compare_keys(&index->entries[i - 1], &index->entries[i]) == 0)
            index->repeated = &index->entries[i];
    return true;
}

static bool check_index(struct network *network, const struct index *index, const char *what,
                        const char *advice, struct error *error)
{
    const struct entry *repeated = index->repeated;

    if (index->lacking != NULL) {
        network->input->fault_line = index->lacking->line;
        return error_set(error, ERROR_MALFORMED, "the node has no %s%s", what, advice);
    }
    if (repeated == NULL)
        return true;
    network->input->fault_line = repeated->node->line;
    return error_set(error, ERROR_MALFORMED,
                     "two nodes have the %s \"%.*s\", here and in line %" PRIu64 "%s", what,
                     SPAN_SHOWN(repeated->key), repeated[-1].node->line, advice);
}

static bool are_labels_names(const struct index *labels)
{
    struct error unused;

    for (const struct entry *each = labels->entries; each < labels->entries + labels->count; each++)
        if (!name_check("it", each->key.text, each->key.length, NAME_MAX_VERTEX, &unused))
            return false;
    return labels->lacking == NULL && labels->repeated == NULL;
}

/* Finds a node by its key, or without an index by its position. */
static const struct node *find_node(const struct network *network, const struct index *index,
                                    struct span end)
{
    const struct entry *entry;
    uint64_t position;

    if (index == NULL)
        return span_to_number(end, &position) && position < count_nodes(network)
                   ? (const struct node *)network->nodes.bytes + position
                   : NULL;
    entry = bsearch(&(struct entry){.key = end}, index->entries, index->count, sizeof *entry,
                    compare_keys);
    return entry != NULL ? entry->node : NULL;
}

/* Positions are the ends only if no id could be meant. */
static bool counts_nodes(const struct network *network, const struct index *ids)
{
    uint64_t number;

    for (size_t i = 0; i < ids->count && network->may_count; i++)
        if (span_to_number(ids->entries[i].key, &number))
            return false;
    return network->may_count;
}

static bool rename_ends(struct network *network, const struct index *index, bool by_label,
                        struct error *error)
{
    struct edge *edges = network->edges.bytes;

    for (size_t i = 0; i < 2 * count_edges(network); i++) {
        struct span *end = &edges[i / 2].ends[i % 2];
        const struct node *node = find_node(network, index, *end);

        if (node == NULL) {
            network->input->fault_line = edges[i / 2].line;
            return error_set(error, ERROR_MALFORMED,
                             "the edge ends at \"%.*s\", which is not among the nodes",
                             SPAN_SHOWN(*end));
        }
        if (by_label || node->id.length > 0)
            *end = by_label ? node->label : node->id;
    }
    return true;
}

static bool name_vertices(struct network *network, const struct index *ids,
                          const struct index *labels, struct error *error)
{
    struct notes *notes = &network->input->notes;
    const char *names = network->input->settings->names;
    bool has_ids = ids->count > 0, counts = counts_nodes(network, ids);
    bool would_use_labels = names == NULL && (network->prefers_labels || !has_ids);
    bool ends_are_labels = !has_ids && !counts && labels->count > 0;
    bool by_label = network_needs_labels(network) || ends_are_labels ||
                    (would_use_labels && are_labels_names(labels));

    if ((!ends_are_labels && (has_ids || !counts) && !check_index(network, ids, "id", "", error)) ||
        (by_label && !check_index(network, labels, names != NULL ? names : network->label_key,
                                  ends_are_labels ? "" : "; give --names id", error)))
        return false;
    notes_describe(notes, ", vertices named by %s",
                   by_label ? network->label_key : (has_ids ? "id" : "position from 0"));
    if (!by_label && labels->count > 0 && would_use_labels)
        notes_describe(notes, " (not every node has a %s of its own)", network->label_key);
    else if (!by_label && labels->count > 0)
        notes_describe(notes, " (see --names %s)", network->label_key);
    return !network->holds_edges ||
           rename_ends(network, counts ? NULL : (has_ids ? ids : labels), by_label, error);
}

bool network_finish(struct network *network, struct error *error)
{
    struct index ids = {0}, labels = {0};

    if (count_nodes(network) == 0)
        network->finished = !network_needs_labels(network) ||
                            error_set(error, ERROR_INVALID, "--names needs a list of nodes");
    else
        network->finished = build_index(network, false, &ids, error) &&
                            build_index(network, true, &labels, error) &&
                            name_vertices(network, &ids, &labels, error);
    free(ids.entries);
    free(labels.entries);
    return network->finished;
}

bool network_yield(struct network *network, struct records *records, struct error *error)
{
    if (network->holds_edges && !network->finished)
        return true;
    /* The records of the call before pointed into this text. */
    if (network->yielded == count_edges(network)) {
        network->yielded = network->edges.length = network->weights.length = 0;
        pool_clear(&network->edge_text);
    }
    while (network->yielded < count_edges(network) && !records_full(records)) {
        const struct edge *edge = (const struct edge *)network->edges.bytes + network->yielded++;
        struct matchd_operation operation = {.kind = edge->kind != 0 ? edge->kind : MATCHD_INSERT};

        if (!vertex_from_name(edge->ends[0], &operation.u, error) ||
            !vertex_from_name(edge->ends[1], &operation.v, error) ||
            (network->input->settings->bipartite &&
             !vertex_separate_sides(&operation, &records->names, error))) {
            network->input->fault_line = edge->line;
            return false;
        }
        records->times[records->count] = edge->time;
        records_add(records, operation);
        if (network->weights.length > 0)
            records_set_weight(records,
                               ((const double *)network->weights.bytes)[network->yielded - 1]);
    }
    return true;
}

void network_release(struct network *network)
{
    buffer_release(&network->nodes);
    buffer_release(&network->edges);
    buffer_release(&network->weights);
    buffer_release(&network->weight);
    pool_release(&network->node_text);
    pool_release(&network->edge_text);
}
