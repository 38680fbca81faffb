/* GML: keys, each followed by a number, a "string" or a [ list ] of more keys and values. */
#include <stdlib.h>
#include <unistr.h>

#include "client/formats/document/document.h"
#include "client/formats/document/formats.h"
#include "client/formats/text/bounds.h"

enum place {
    BETWEEN,
    IN_WORD,
    IN_STRING,
    IN_COMMENT
};
enum item {
    ITEM_OTHER,
    ITEM_NODE,
    ITEM_EDGE
};

struct gml {
    struct document document;
    uint64_t line;
    enum place place;
    struct buffer token;
    struct buffer key; /* that awaits its value; else empty */
    unsigned depth;
    bool has_graph, in_graph;

    enum item item; /* the list that is open within the graph */
    uint64_t item_line;
    struct buffer values[2]; /* id and label, or source and target */
};

/* The character that "&name;" stands for, or 0. */
static ucs4_t find_entity(struct span name)
{
    static const char *const names[] = {"quot", "amp", "lt", "gt", "apos"};
    char *end;

    if (span_take(&name, "#")) {
        int base = span_take(&name, "xX") ? 16 : 10;
        unsigned long code = strtoul(name.text, &end, base);

        return end == span_end(name) && code <= 0x10ffff ? (ucs4_t)code : 0;
    }
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (span_equals(name, span_of(names[i])))
            return (ucs4_t) "\"&<>'"[i];
    return 0;
}

/* In place: no character is longer than its entity. */
static void replace_entities(struct buffer *buffer)
{
    char *text = buffer->bytes;
    size_t length = 0, longest = strlen("&#1114111;");

    for (size_t i = 0; i < buffer->length; i++) {
        size_t left = buffer->length - i;
        const char *end =
            text[i] == '&' ? memchr(text + i, ';', left < longest ? left : longest) : NULL;
        ucs4_t code = end != NULL ? find_entity(span_between(text + i + 1, end)) : 0;
        int size = code != 0 ? u8_uctomb((uint8_t *)text + length, code, 4) : 0;

        if (size > 0) {
            length += (size_t)size;
            i = (size_t)(end - text);
        } else {
            text[length++] = text[i];
        }
    }
    buffer->length = length;
}

/* Where the value of the key belongs, or NULL. */
static struct buffer *find_slot(struct gml *gml, struct span key)
{
    bool is_node = gml->item == ITEM_NODE;

    if (gml->depth != 2 || gml->item == ITEM_OTHER)
        return NULL;
    if (span_is(key, is_node ? "id" : "source"))
        return &gml->values[0];
    if (is_node ? network_wants(&gml->document.network, key) : span_is(key, "target"))
        return &gml->values[1];
    return NULL;
}

static bool is_key(struct span word)
{
    for (size_t i = 0; i < word.length; i++)
        if (!is_letter(word.text[i]) && word.text[i] != '_' && (i == 0 || !is_digit(word.text[i])))
            return false;
    return true;
}

static bool end_token(struct gml *gml, struct error *error)
{
    struct span token = buffer_text(&gml->token), key = buffer_text(&gml->key);
    bool is_string = gml->place == IN_STRING;
    struct buffer *slot;

    gml->place = BETWEEN;
    gml->token.length = gml->key.length = 0;
    if (key.length == 0 && (is_string || !is_key(token)))
        return error_set(error, ERROR_MALFORMED, "GML needs a key here, not \"%.*s\"",
                         SPAN_SHOWN(token));
    if (key.length == 0)
        return buffer_set(&gml->key, token, error);
    slot = find_slot(gml, key);
    if (slot == NULL)
        return gml->depth != 2 || gml->item != ITEM_EDGE ||
               network_add_attribute(&gml->document.network, key, token, error);
    if (slot->length > 0)
        return error_set(error, ERROR_MALFORMED, "the list has \"%.*s\" twice", SPAN_SHOWN(key));
    if (!buffer_set(slot, token, error))
        return false;
    replace_entities(slot);
    return true;
}

static bool open_list(struct gml *gml, struct error *error)
{
    struct span key = buffer_text(&gml->key);
    enum item item = span_is(key, "node")   ? ITEM_NODE
                     : span_is(key, "edge") ? ITEM_EDGE
                                            : ITEM_OTHER;

    gml->key.length = 0;
    if (key.length == 0)
        return error_set(error, ERROR_MALFORMED, "GML needs a key before \"[\"");
    if (++gml->depth > LIMIT_DEPTH)
        return error_set(error, ERROR_LIMIT, "the GML is nested deeper than the limit of %d",
                         LIMIT_DEPTH);
    if (gml->depth == 1) {
        gml->in_graph = span_is(key, "graph");
        if (gml->in_graph && gml->has_graph)
            return document_refuse_second_graph(error);
        gml->has_graph |= gml->in_graph;
    }
    /* One bracket too many or too few would otherwise hide the edges after it. */
    if (item == ITEM_EDGE && (gml->depth == 1 || (gml->depth > 2 && gml->in_graph)))
        return error_set(error, ERROR_MALFORMED, "the edge is not directly within the graph");
    if (gml->depth == 2) {
        gml->item = gml->in_graph ? item : ITEM_OTHER;
        gml->item_line = gml->line;
        gml->values[0].length = gml->values[1].length = 0;
    }
    return true;
}

static bool close_list(struct gml *gml, struct error *error)
{
    struct network *network = &gml->document.network;
    struct span first = buffer_text(&gml->values[0]), second = buffer_text(&gml->values[1]);

    if (gml->key.length > 0)
        return error_set(error, ERROR_MALFORMED, "the key \"%.*s\" has no value",
                         SPAN_SHOWN(buffer_text(&gml->key)));
    if (gml->depth == 0)
        return error_set(error, ERROR_MALFORMED, "this \"]\" closes no list");
    if (gml->depth-- != 2 || gml->item == ITEM_OTHER)
        return true;
    if (gml->item == ITEM_NODE)
        return network_add_node(network, (struct node){first, second, gml->item_line}, error);
    return network_add_edge(network, (struct edge){.ends = {first, second}, .line = gml->item_line},
                            error);
}

static bool extend_token(struct gml *gml, char character, struct error *error)
{
    if (gml->token.length == LIMIT_TOKEN)
        return error_set(error, ERROR_LIMIT, "a value is longer than the limit of %u bytes",
                         LIMIT_TOKEN);
    return buffer_add(&gml->token, &character, 1, error);
}

static bool take_character(struct gml *gml, char character, struct error *error)
{
    bool is_space = is_blank(character) || character == '\n';

    if (gml->place == IN_STRING)
        return character == '"' ? end_token(gml, error) : extend_token(gml, character, error);
    if (gml->place == IN_COMMENT || (gml->place == BETWEEN && character == '#')) {
        gml->place = character == '\n' ? BETWEEN : IN_COMMENT;
        return true;
    }
    if (!is_space && character != '[' && character != ']' && character != '"') {
        gml->place = IN_WORD;
        return extend_token(gml, character, error);
    }
    if (gml->place == IN_WORD && !end_token(gml, error))
        return false;
    if (character == '"')
        gml->place = IN_STRING;
    return is_space || character == '"' || (character == '[' ? open_list : close_list)(gml, error);
}

static bool feed(void *state, struct span text, struct error *error)
{
    struct gml *gml = state;

    for (size_t i = 0; i < text.length; i++) {
        if (!take_character(gml, text.text[i], error)) {
            gml->document.network.input->fault_line = gml->line;
            return false;
        }
        gml->line += text.text[i] == '\n';
    }
    if (text.length > 0)
        return true;
    if (gml->depth > 0 || gml->place == IN_STRING || gml->key.length > 0)
        return error_set(error, ERROR_MALFORMED, "the GML is truncated");
    return gml->has_graph || error_set(error, ERROR_MALFORMED, "the GML has no \"graph [\"");
}

static enum reader_status begin(void *state, struct input *input, struct error *error)
{
    struct gml *gml = state;

    (void)error;
    document_begin(&gml->document, input, feed);
    gml->document.network.prefers_labels = true;
    gml->document.network.holds_edges |= input->settings->names == NULL;
    gml->line = input->lines.number + 1;
    return READER_READY;
}

static void release(void *state)
{
    struct gml *gml = state;

    buffer_release(&gml->token);
    buffer_release(&gml->key);
    buffer_release(&gml->values[0]);
    buffer_release(&gml->values[1]);
    network_release(&gml->document.network);
}

const struct format gml_format = {
    .names = "gml",
    .title = "GML",
    .state_size = sizeof(struct gml),
    .begin = begin,
    .read = document_read,
    .release = release,
};
