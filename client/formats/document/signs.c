#include "client/formats/document/signs.h"

#include "client/formats/document/formats.h"

const struct format *document_find(struct span name)
{
    static const struct format *const formats[] = {&graphml_format, &gexf_format, &gml_format,
                                                   &dot_format, &json_format};

    for (size_t i = 0; i < COUNT_OF(formats); i++)
        if (span_is_one_of(name, formats[i]->names))
            return formats[i];
    return NULL;
}

static void skip_space(struct span *rest)
{
    while (span_take(rest, " \t\n"))
        continue;
}

static void skip_past(struct span *rest, const char *end)
{
    /* Under a sanitizer memmem checks all the rest, which for each line would be quadratic. */
    const char *found = end[1] == '\0' ? memchr(rest->text, end[0], rest->length)
                                       : memmem(rest->text, rest->length, end, strlen(end));

    *rest = span_between(found != NULL ? found + strlen(end) : span_end(*rest), span_end(*rest));
}

static void skip_comments(struct span *rest)
{
    for (;;) {
        skip_space(rest);
        if (span_starts_with(*rest, "/*"))
            skip_past(rest, "*/");
        else if (span_starts_with(*rest, "//") || span_opens_with(*rest, "#"))
            skip_past(rest, "\n");
        else
            return;
    }
}

/* Takes a word or a quoted string, and the comments after it. */
static struct span take_token(struct span *rest)
{
    struct span token = *rest;

    if (span_take(rest, "\""))
        skip_past(rest, "\"");
    else
        while (rest->length > 0 && !span_opens_with(*rest, " \t\n\"/[{"))
            *rest = span_after(*rest, 1);
    token.length -= rest->length;
    skip_comments(rest);
    return token;
}

/* Goes back to a word that is not the one wanted, unless more of it may be yet to come. */
static bool reject(struct span word, struct span *rest)
{
    if (span_end(word) < span_end(*rest))
        *rest = span_between(word.text, span_end(*rest));
    return false;
}

/* Each of these leaves `rest` empty if the text ended before it could tell. */

static bool is_dot(struct span *rest)
{
    struct span word;

    skip_comments(rest);
    word = take_token(rest);
    if (span_is(word, "strict"))
        word = take_token(rest);
    if (!span_is_one_of(word, "graph digraph"))
        return reject(word, rest);
    take_token(rest);
    return span_opens_with(*rest, "{");
}

static bool is_gml(struct span *rest)
{
    struct span word;

    skip_comments(rest);
    while (span_is_one_of(word = take_token(rest), "creator version comment"))
        take_token(rest);
    return span_is(word, "graph") ? span_opens_with(*rest, "[") : reject(word, rest);
}

/* "[ann] [bob]" and "{1} {2}" are rows of an edge list. */
static bool is_json(struct span text)
{
    struct span inside = text, line;

    if (!span_take(&inside, "{["))
        return false;
    skip_space(&inside);
    if (inside.length == 0 || span_opens_with(inside, text.text[0] == '{' ? "\"}" : "{[]"))
        return true;
    if (text.text[0] == '{' || !lines_peek(&text, &line))
        return false;
    return line.length == 1 || (span_opens_with(inside, "\"-0123456789") && span_holds(line, ',') &&
                                memchr(line.text, ']', line.length) == span_end(line) - 1);
}

static bool is_xml(struct span text)
{
    return span_starts_with(text, "<?xml") || span_starts_with(text, "<graphml") ||
           span_starts_with(text, "<gexf") || span_starts_with(text, "<!--") ||
           span_starts_with(text, "<!doctype graphml") || span_starts_with(text, "<!doctype gexf");
}

const struct format *document_detect(const struct lines *lines, bool *is_unsettled)
{
    struct span name = source_name(&lines->decoder.source);
    struct span text = span_between(lines->next, lines->end), dot = text, gml = text;

    *is_unsettled = false;
    skip_space(&text);
    if (is_xml(text) && memmem(text.text, text.length, "<gexf", strlen("<gexf")) != NULL)
        return &gexf_format;
    if (is_xml(text)) {
        *is_unsettled = memmem(text.text, text.length, "<graphml", strlen("<graphml")) == NULL;
        return &graphml_format;
    }
    if (is_dot(&dot))
        return &dot_format;
    if (is_gml(&gml) || span_ends_with(name, ".gml"))
        return &gml_format;
    if (is_json(text) || span_ends_with(name, ".json") || span_ends_with(name, ".jsonl"))
        return &json_format;
    *is_unsettled = dot.length == 0 || gml.length == 0;
    /* These are cut short, or their comments are longer than the sample. */
    if (*is_unsettled && (span_ends_with(name, ".dot") || span_ends_with(name, ".gv")))
        return &dot_format;
    if (text.length == 0 && (span_ends_with(name, ".graphml") || span_ends_with(name, ".gexf")))
        return &graphml_format;
    return NULL;
}
