#include "client/formats/document/item.h"

#include <stdio.h>

#include "client/formats/table/labels.h"
#include "client/formats/text/bounds.h"

#define ABSENT SIZE_MAX

void item_clear(struct item *item, bool is_array, uint64_t line)
{
    item->is_array = is_array;
    item->line = line;
    item->size = item->keys.length = item->values.length = item->types.length = 0;
    pool_clear(&item->text);
}

bool item_add(struct item *item, struct span key, struct span value, enum value_type type,
              struct error *error)
{
    /* pandas writes 7.0 in a column of whole numbers that has a gap. */
    if (type == VALUE_NUMBER && span_ends_with(value, ".0"))
        value.length -= strlen(".0");
    item->size += key.length + value.length + 2 * sizeof key;
    if (item->size > 2 * LIMIT_TOKEN)
        return error_set(error, ERROR_LIMIT,
                         "this is too large for one node or edge, and no list of them");
    return pool_keep(&item->text, &key, error) && pool_keep(&item->text, &value, error) &&
           buffer_add(&item->keys, &key, sizeof key, error) &&
           buffer_add(&item->values, &value, sizeof value, error) &&
           buffer_add(&item->types, &type, sizeof type, error);
}

void item_release(struct item *item)
{
    buffer_release(&item->keys);
    buffer_release(&item->values);
    buffer_release(&item->types);
    pool_release(&item->text);
}

static struct row keys_of(const struct item *item)
{
    return (struct row){.fields = item->keys.bytes,
                        .count = item->keys.length / sizeof(struct span)};
}

static enum value_type type_at(const struct item *item, size_t field)
{
    return field == ABSENT ? VALUE_OTHER : ((const enum value_type *)item->types.bytes)[field];
}

/* Empty unless it is a string or a number. */
static struct span value_at(const struct item *item, size_t field)
{
    return field == ABSENT ? span_of("") : ((const struct span *)item->values.bytes)[field];
}

static size_t find_field(const struct item *item, struct column_choice choice)
{
    struct row keys = keys_of(item);

    if (choice.number > 0 && item->is_array)
        return choice.number <= keys.count ? choice.number - 1 : ABSENT;
    for (size_t i = 0; i < keys.count && choice.name.length > 0; i++)
        if (span_equals(keys.fields[i], choice.name))
            return i;
    return ABSENT;
}

static size_t find_key(const struct item *item, bool (*fits)(struct span key))
{
    struct row keys = keys_of(item);

    for (size_t i = 0; i < keys.count; i++)
        if (fits(keys.fields[i]))
            return i;
    return ABSENT;
}

bool item_to_node(const struct item *item, struct network *network, struct error *error)
{
    struct row keys = keys_of(item);
    size_t id = item->is_array ? find_field(item, (struct column_choice){.number = 1})
                               : find_field(item, (struct column_choice){.name = span_of("id")});
    struct node node = {.label = span_of(""), .line = item->line};

    if (id == ABSENT)
        id = find_field(item, (struct column_choice){.name = span_of("key")});
    node.id = value_at(item, id);
    if (id != ABSENT && node.id.length == 0)
        return error_set(error, ERROR_MALFORMED, "the id of a node must be a name or a number");
    for (size_t i = 0; i < keys.count && node.label.length == 0; i++)
        if (network_wants(network, keys.fields[i]))
            node.label = value_at(item, i);
    return network_add_node(network, node, error);
}

static bool names_operation(struct span key)
{
    return span_is_one_of(key, "op operation");
}

static size_t find_operation(const struct item *item)
{
    size_t field = find_key(item, label_is_operation);

    if (field != ABSENT && op_is_suggested(value_at(item, field)))
        return field;
    return find_key(item, names_operation);
}

/* A longer array may as well be a row of a matrix or a list of neighbours. */
static bool find_ends(const struct item *item, bool is_weighted, size_t ends[2])
{
    struct row keys = keys_of(item);

    if (!item->is_array)
        return labels_find_pair(&keys, ends) != PAIRING_NONE;
    ends[0] = 0;
    ends[1] = 1;
    if (keys.count <= 2)
        return keys.count == 2;
    if (type_at(item, 2) == VALUE_OTHER)
        return keys.count == 3 || (is_weighted && keys.fields[3].length > 0);
    return is_weighted && keys.count == 3 && type_at(item, 2) == VALUE_NUMBER;
}

static bool ask_for_ends(const struct item *item, struct error *error)
{
    struct row keys = keys_of(item);
    char list[ERROR_MESSAGE_SIZE / 2] = "";

    if (item->is_array)
        return error_set(error, ERROR_MALFORMED,
                         "this array of %zu is not a pair; if it is an edge, say where its "
                         "vertices are, as in --columns u=1,v=2",
                         keys.count);
    for (size_t i = 0, used = 0; i < keys.count && used < sizeof list; i++)
        used += (size_t)snprintf(list + used, sizeof list - used, "%s%.*s", i > 0 ? ", " : "",
                                 SPAN_SHOWN(keys.fields[i]));
    return error_set(error, ERROR_MALFORMED,
                     "this object has no list of \"links\" or \"edges\", and no source and target; "
                     "if it is an edge, give --columns u=A,v=B from its keys: %s",
                     list);
}

static bool choose_layout(const struct item *item, struct item_layout *layout, struct input *input,
                          struct error *error)
{
    const struct column_choice *given = input->settings->columns;
    size_t fields[ROLE_WEIGHT] = {ABSENT, ABSENT, ABSENT, find_operation(item)};
    bool needs_time = settings_need_time(input->settings);

    if ((given[ROLE_U].name.length == 0 || given[ROLE_V].name.length == 0) &&
        (given[ROLE_U].name.length + given[ROLE_V].name.length > 0 ||
         !find_ends(item, input->weighing.is_on, fields)))
        return ask_for_ends(item, error);
    if (needs_time || fields[ROLE_OP] != ABSENT || given[ROLE_OP].name.length > 0)
        fields[ROLE_TIME] = find_key(item, label_is_time);
    for (size_t role = 0; role < ROLE_WEIGHT; role++) {
        struct column_choice *choice = &layout->roles[role];

        *choice = given[role];
        if (choice->name.length == 0 && fields[role] != ABSENT)
            *choice = (struct column_choice){item->is_array ? span_of(role == ROLE_U ? "1" : "2")
                                                            : keys_of(item).fields[fields[role]],
                                             item->is_array ? fields[role] + 1 : 0};
        if (choice->name.length == 0)
            continue;
        if (!pool_keep(&layout->text, &choice->name, error))
            return false;
        notes_describe(&input->notes, ", %s=%.*s", settings_role_name(input->settings, role),
                       SPAN_SHOWN(choice->name));
    }
    layout->is_chosen = true;
    input->timed = layout->roles[ROLE_TIME].name.length > 0;
    layout->time.is_calendar = input->timed && label_is_calendar(layout->roles[ROLE_TIME].name);
    layout->time.has_other_unit = input->timed && label_names_unit(layout->roles[ROLE_TIME].name);
    return input->timed || !needs_time ||
           error_set(error, ERROR_INVALID, "say which key holds the time with --columns time=C");
}

/* An element of an array goes by its number, and the third of three by default. */
static bool offer_weights(const struct item *item, const struct item_layout *layout,
                          struct network *network, struct error *error)
{
    struct column_choice given = network->input->settings->columns[ROLE_WEIGHT];
    struct row keys = keys_of(item);

    for (size_t i = 0; i < keys.count; i++) {
        struct span key = keys.fields[i];
        bool has_role = false;

        for (size_t role = 0; role < ROLE_WEIGHT; role++)
            has_role |= find_field(item, layout->roles[role]) == i;
        if (item->is_array && given.number == i + 1)
            key = given.name;
        else if (item->is_array && keys.count == 3 && type_at(item, i) == VALUE_NUMBER)
            key = span_of("value");
        if (!has_role && !network_add_attribute(network, key, value_at(item, i), error))
            return false;
    }
    return true;
}

bool item_to_edge(const struct item *item, struct item_layout *layout, struct network *network,
                  struct error *error)
{
    struct edge edge = {.line = item->line};
    struct span values[ROLE_WEIGHT];

    if (!layout->is_chosen && !choose_layout(item, layout, network->input, error))
        return false;
    if (item->is_array && network->input->settings->columns[ROLE_U].name.length == 0 &&
        !find_ends(item, network->input->weighing.is_on, (size_t[2]){0}))
        return ask_for_ends(item, error);
    for (size_t role = 0; role < ROLE_WEIGHT; role++) {
        struct column_choice choice = layout->roles[role];
        size_t field = find_field(item, choice);

        /* A stream may say what to do only where that is not to insert. */
        if (role == ROLE_OP && choice.name.length == 0)
            field = find_operation(item);
        values[role] = value_at(item, field);
        if (choice.name.length > 0 && values[role].length == 0)
            return error_set(error, ERROR_MALFORMED, "the edge has no name or number at \"%.*s\"",
                             SPAN_SHOWN(choice.name));
        if (role <= ROLE_V) {
            edge.ends[role] = values[role];
            network->may_count &= type_at(item, field) == VALUE_NUMBER;
        }
    }
    if (values[ROLE_OP].length > 0 && (edge.kind = op_parse(values[ROLE_OP])) == 0)
        return error_set(error, ERROR_MALFORMED, "the operation \"%.*s\" is neither add nor remove",
                         SPAN_SHOWN(values[ROLE_OP]));
    return (!network->input->timed ||
            cell_to_time(values[ROLE_TIME], &layout->time, network->input, &edge.time, error)) &&
           (!network->input->weighing.is_on || offer_weights(item, layout, network, error)) &&
           network_add_edge(network, edge, error);
}
