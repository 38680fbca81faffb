/* JSON, through yajl: an object with lists of nodes and links, an array of edges, or one edge
 * after another, as in JSON Lines. */
#include <yajl/yajl_parse.h>

#include "client/formats/document/document.h"
#include "client/formats/document/formats.h"
#include "client/formats/document/item.h"
#include "client/formats/text/bounds.h"
#include "client/formats/text/library.h"

/* clang-format off */
#define YAJL(F) \
    F(yajl_alloc) F(yajl_free) F(yajl_config) F(yajl_parse) F(yajl_complete_parse) \
    F(yajl_get_error) F(yajl_free_error)
/* clang-format on */

/* What an open object or array is. */
enum part {
    PART_FILE,
    PART_TOP,     /* an edge, unless it proves to hold lists */
    PART_WRAPPER, /* "graph" or "elements", which may hold the lists */
    PART_NODES,
    PART_EDGES,
    PART_NODE,
    PART_EDGE,
    PART_FIELDS, /* "data" or "attributes", whose fields count as those of the node or edge */
    PART_OTHER,
};

struct json {
    struct document document;
    struct {
        YAJL(LIBRARY_POINTER)
    } yajl;
    yajl_handle parser;
    struct error *error; /* of the call under way */
    uint64_t line;
    size_t unparsed; /* bytes since the last token */
    enum part parts[LIMIT_DEPTH + 1];
    unsigned depth;
    struct buffer key; /* of the value to come */
    struct item item;
    struct item_layout layout;
    uint64_t top_count;
    bool has_nodes, has_edges; /* as lists */
};

static bool open_list(struct json *json, bool of_nodes, enum part *part)
{
    struct network *network = &json->document.network;
    bool *has_list = of_nodes ? &json->has_nodes : &json->has_edges;

    if (*has_list)
        return document_refuse_second_graph(json->error);
    *has_list = true;
    *part = of_nodes ? PART_NODES : PART_EDGES;
    /* Only the nodes tell what the ends of a link mean, and they may come last. */
    network->holds_edges = true;
    return true;
}

static bool add_field(struct json *json, struct span value, enum value_type type)
{
    bool has_key = !json->item.is_array || json->parts[json->depth] == PART_FIELDS;
    struct span key = has_key ? buffer_text(&json->key) : span_of("");

    return item_add(&json->item, key, value, type, json->error);
}

/* Finds what an object or array is that opens within an object at the top, or a wrapper. */
static bool open_in_graph(struct json *json, bool is_array, enum part *part)
{
    struct span key = buffer_text(&json->key);

    if (json->top_count == 1 && is_array && span_is_one_of(key, "nodes vertices links edges pairs"))
        return open_list(json, span_is_one_of(key, "nodes vertices"), part);
    if (json->top_count == 1 && !is_array && span_is_one_of(key, "graph elements"))
        *part = PART_WRAPPER;
    return json->parts[json->depth] == PART_WRAPPER || add_field(json, span_of(""), VALUE_OTHER);
}

static bool open_part(struct json *json, bool is_array)
{
    enum part outer = json->parts[json->depth], part = PART_OTHER;
    bool succeeded = true;

    json->unparsed = 0;
    if (json->depth == LIMIT_DEPTH)
        return error_set(json->error, ERROR_LIMIT, "the JSON is nested deeper than the limit of %d",
                         LIMIT_DEPTH);
    if (outer == PART_FILE && json->top_count++ > 0 && json->has_edges)
        return document_refuse_second_graph(json->error);
    /* An array that starts with an object or an array is a list of edges. */
    if (outer == PART_TOP && json->item.is_array && json->item.size == 0) {
        outer = json->parts[json->depth] = PART_EDGES;
        json->has_edges = true;
    }
    if (outer == PART_FILE || outer == PART_NODES || outer == PART_EDGES) {
        part = outer == PART_FILE ? PART_TOP : (outer == PART_NODES ? PART_NODE : PART_EDGE);
        item_clear(&json->item, is_array, json->line);
    } else if (outer == PART_WRAPPER || (outer == PART_TOP && !json->item.is_array)) {
        succeeded = open_in_graph(json, is_array, &part);
    } else if (outer != PART_OTHER && !is_array && !json->item.is_array &&
               span_is_one_of(buffer_text(&json->key), "data attributes")) {
        part = PART_FIELDS;
    } else if (outer != PART_OTHER) {
        succeeded = add_field(json, span_of(""), VALUE_OTHER);
        /* NetworkX writes [u, v, {"weight": 2}]. */
        if (json->document.network.input->weighing.is_on && json->item.is_array && !is_array &&
            (outer == PART_EDGE || outer == PART_TOP))
            part = PART_FIELDS;
    }
    json->parts[++json->depth] = part;
    return succeeded;
}

static int on_close(void *context)
{
    struct json *json = context;
    struct network *network = &json->document.network;
    enum part part = json->parts[json->depth--];

    json->unparsed = 0;
    if (part == PART_NODE)
        return item_to_node(&json->item, network, json->error);
    /* What follows a list belongs to the object around it. */
    if (part == PART_NODES || part == PART_EDGES)
        item_clear(&json->item, false, json->line);
    if (part == PART_TOP && json->item.is_array && json->item.size == 0)
        return true;
    if (part == PART_TOP && json->has_nodes && !json->has_edges)
        return error_set(json->error, ERROR_MALFORMED,
                         "the JSON has nodes, but no list of \"links\" or \"edges\"");
    return (part != PART_EDGE && (part != PART_TOP || json->has_edges)) ||
           item_to_edge(&json->item, &json->layout, network, json->error);
}

static bool take_value(struct json *json, struct span value, enum value_type type)
{
    enum part part = json->parts[json->depth];

    json->unparsed = 0;
    if (part == PART_FILE || part == PART_EDGES)
        return error_set(json->error, ERROR_MALFORMED, "an edge must be an object or an array");
    if (part != PART_NODES)
        return part == PART_OTHER || part == PART_WRAPPER || add_field(json, value, type);
    item_clear(&json->item, true, json->line);
    return add_field(json, value, type) &&
           item_to_node(&json->item, &json->document.network, json->error);
}

static int on_null(void *context)
{
    return take_value(context, span_of(""), VALUE_OTHER);
}

static int on_boolean(void *context, int value)
{
    (void)value;
    return on_null(context);
}

static int on_number(void *context, const char *text, size_t length)
{
    return take_value(context, (struct span){text, length}, VALUE_NUMBER);
}

static int on_string(void *context, const unsigned char *text, size_t length)
{
    return take_value(context, (struct span){(const char *)text, length}, VALUE_STRING);
}

static int on_key(void *context, const unsigned char *text, size_t length)
{
    struct json *json = context;

    json->unparsed = 0;
    return buffer_set(&json->key, (struct span){(const char *)text, length}, json->error);
}

static int on_object(void *context)
{
    return open_part(context, false);
}

static int on_array(void *context)
{
    return open_part(context, true);
}

static bool check_status(struct json *json, yajl_status status)
{
    char *message;

    if (status != yajl_status_error)
        return status == yajl_status_ok;
    message = (char *)json->yajl.yajl_get_error(json->parser, 0, NULL, 0);
    if (message == NULL)
        return error_no_memory(json->error);
    error_set(json->error, ERROR_MALFORMED, "the JSON is damaged or truncated: %.*s",
              (int)strcspn(message, "\n"), message);
    json->yajl.yajl_free_error(json->parser, (unsigned char *)message);
    return false;
}

static bool feed_line(struct json *json, struct span line)
{
    json->unparsed += line.length;
    if (!check_status(json, json->yajl.yajl_parse(json->parser, (const unsigned char *)line.text,
                                                  line.length)))
        return false;
    return json->unparsed <= LIMIT_TOKEN ||
           error_set(json->error, ERROR_LIMIT, "a value is longer than the limit of %u bytes",
                     LIMIT_TOKEN);
}

static bool feed(void *state, struct span text, struct error *error)
{
    struct json *json = state;

    json->error = error;
    if (text.length == 0 && (json->depth > 0 || json->top_count == 0))
        return error_set(error, ERROR_MALFORMED, "the JSON is truncated");
    if (text.length == 0)
        return check_status(json, json->yajl.yajl_complete_parse(json->parser));
    /* yajl does not count lines. */
    while (text.length > 0) {
        const char *end = memchr(text.text, '\n', text.length);
        struct span line = end != NULL ? span_between(text.text, end + 1) : text;

        if (!feed_line(json, line)) {
            json->document.network.input->fault_line = json->line;
            return false;
        }
        json->line += end != NULL;
        text = span_after(text, line.length);
    }
    return true;
}

static enum reader_status begin(void *state, struct input *input, struct error *error)
{
    static const yajl_callbacks callbacks = {
        .yajl_null = on_null,
        .yajl_boolean = on_boolean,
        .yajl_number = on_number,
        .yajl_string = on_string,
        .yajl_start_map = on_object,
        .yajl_map_key = on_key,
        .yajl_end_map = on_close,
        .yajl_start_array = on_array,
        .yajl_end_array = on_close,
    };
    const struct settings *settings = input->settings;
    struct json *json = state;

    if (settings->separator != 0 || settings->header != ANSWER_NONE)
        return ready_if(error_set(error, ERROR_INVALID, "%s does not apply to JSON",
                                  settings->separator != 0 ? "--separator" : "--header"));
    document_begin(&json->document, input, feed);
    json->document.network.may_count = true;
    json->line = input->lines.number + 1;
    if (!library_load("libyajl.so.2", "libyajl2", YAJL(LIBRARY_NAME), &json->yajl, error))
        return READER_FAILED;
    json->parser = json->yajl.yajl_alloc(&callbacks, NULL, json);
    if (json->parser == NULL)
        return ready_if(error_no_memory(error));
    json->yajl.yajl_config(json->parser, yajl_allow_multiple_values, 1);
    /* Only the bytes of a vertex matter, and they are checked where the error can name them. */
    json->yajl.yajl_config(json->parser, yajl_dont_validate_strings, 1);
    return READER_READY;
}

static void release(void *state)
{
    struct json *json = state;

    if (json->parser != NULL)
        json->yajl.yajl_free(json->parser);
    buffer_release(&json->key);
    item_release(&json->item);
    pool_release(&json->layout.text);
    network_release(&json->document.network);
}

const struct format json_format = {
    .names = "json jsonl ndjson",
    .title = "JSON",
    .state_size = sizeof(struct json),
    .has_columns = true,
    .has_sides = true,
    .begin = begin,
    .read = document_read,
    .release = release,
};
