#include "client/formats/text/xml.h"

#include <expat.h>
#include <stdlib.h>

#include "client/formats/text/bounds.h"
#include "client/formats/text/library.h"

/* clang-format off */
#define EXPAT(F) \
    F(XML_ParserCreate) F(XML_ParserFree) F(XML_Parse) F(XML_StopParser) F(XML_SetUserData) \
    F(XML_SetElementHandler) F(XML_SetCharacterDataHandler) F(XML_SetStartDoctypeDeclHandler) \
    F(XML_SetSkippedEntityHandler) F(XML_GetErrorCode) F(XML_ErrorString) F(XML_GetInputContext) \
    F(XML_GetCurrentLineNumber) F(XML_GetCurrentByteIndex) F(XML_GetCurrentByteCount)
/* clang-format on */

struct xml {
    struct {
        EXPAT(LIBRARY_POINTER)
    } expat;
    XML_Parser parser;
    const struct xml_handlers *handlers;
    void *context;
    struct error *error; /* of the call under way */
    bool stopped;
    bool has_doctype;
    unsigned depth;
    int64_t fed, parsed; /* bytes */
};

static const char *without_prefix(const char *name)
{
    const char *colon = strchr(name, ':');

    return colon != NULL ? colon + 1 : name;
}

struct span xml_attribute(const struct xml_element *element, const char *name)
{
    for (const char **each = element->attributes; *each != NULL; each += 2)
        if (strcmp(without_prefix(each[0]), name) == 0)
            return span_of(each[1]);
    return span_of("");
}

static void stop_unless(struct xml *xml, bool succeeded)
{
    if (succeeded)
        return;
    xml->stopped = true;
    xml->expat.XML_StopParser(xml->parser, XML_FALSE);
}

static bool refuse_entity(struct error *error)
{
    return error_set(error, ERROR_UNSUPPORTED,
                     "the XML uses an entity from its DTD, which is never read");
}

/* Below a DOCTYPE, expat drops an unknown entity from an attribute without a word, which could
 * make two names one. */
static bool check_entities(const struct xml *xml)
{
    int offset, size;
    const char *at = xml->expat.XML_GetInputContext(xml->parser, &offset, &size), *end;

    if (at == NULL)
        return true;
    at += offset;
    end = at + xml->expat.XML_GetCurrentByteCount(xml->parser);
    while ((at = memchr(at, '&', (size_t)(end - at))) != NULL) {
        const char *stop = memchr(at, ';', (size_t)(end - at));
        struct span name = span_between(++at, stop != NULL ? stop : end);

        if (!span_opens_with(name, "#") && !span_is_one_of(name, "amp lt gt quot apos"))
            return refuse_entity(xml->error);
    }
    return true;
}

static void on_open(void *context, const char *name, const char **attributes)
{
    struct xml *xml = context;
    struct xml_element element = {without_prefix(name), attributes, ++xml->depth, xml_line(xml)};

    if (xml->depth > LIMIT_DEPTH)
        stop_unless(xml, error_set(xml->error, ERROR_LIMIT,
                                   "the XML is nested deeper than the limit of %d", LIMIT_DEPTH));
    else
        stop_unless(xml, (!xml->has_doctype || check_entities(xml)) &&
                             xml->handlers->open(xml->context, &element, xml->error));
}

static void on_close(void *context, const char *name)
{
    struct xml *xml = context;
    struct xml_element element = {.name = without_prefix(name), .depth = xml->depth--};

    if (!xml->stopped && xml->handlers->close != NULL)
        stop_unless(xml, xml->handlers->close(xml->context, &element, xml->error));
}

static void on_text(void *context, const char *text, int length)
{
    struct xml *xml = context;

    if (!xml->stopped && xml->handlers->text != NULL)
        stop_unless(xml, xml->handlers->text(xml->context, (struct span){text, (size_t)length},
                                             xml->error));
}

static void on_doctype(void *context, const char *name, const char *system, const char *public,
                       int has_definitions)
{
    struct xml *xml = context;

    (void)name, (void)system, (void)public;
    xml->has_doctype = true;
    stop_unless(xml, !has_definitions ||
                         error_set(xml->error, ERROR_UNSUPPORTED,
                                   "the DOCTYPE has definitions, and no entity is ever expanded; "
                                   "if you trust the file, \"xmllint --noent --dropdtd\" does it"));
}

static void on_unknown_entity(void *context, const char *name, int is_parameter)
{
    struct xml *xml = context;

    (void)name, (void)is_parameter;
    stop_unless(xml, refuse_entity(xml->error));
}

struct xml *xml_create(const struct xml_handlers *handlers, void *context, bool is_decoded,
                       struct error *error)
{
    struct xml made = {.handlers = handlers, .context = context}, *xml;

    if (!library_load("libexpat.so.1", "libexpat1", EXPAT(LIBRARY_NAME), &made.expat, error))
        return NULL;
    xml = malloc(sizeof *xml);
    if (xml == NULL ||
        (made.parser = made.expat.XML_ParserCreate(is_decoded ? "UTF-8" : NULL)) == NULL) {
        free(xml);
        error_no_memory(error);
        return NULL;
    }
    *xml = made;
    xml->expat.XML_SetUserData(xml->parser, xml);
    xml->expat.XML_SetElementHandler(xml->parser, on_open, on_close);
    xml->expat.XML_SetCharacterDataHandler(xml->parser, on_text);
    xml->expat.XML_SetStartDoctypeDeclHandler(xml->parser, on_doctype);
    xml->expat.XML_SetSkippedEntityHandler(xml->parser, on_unknown_entity);
    return xml;
}

void xml_destroy(struct xml *xml)
{
    if (xml != NULL)
        xml->expat.XML_ParserFree(xml->parser);
    free(xml);
}

static bool explain(const struct xml *xml, bool at_end, struct error *error)
{
    enum XML_Error code = xml->expat.XML_GetErrorCode(xml->parser);

    if (code == XML_ERROR_NO_MEMORY)
        return error_no_memory(error);
    if (code == XML_ERROR_UNKNOWN_ENCODING || code == XML_ERROR_INCORRECT_ENCODING)
        return error_set(error, ERROR_UNSUPPORTED, "name the encoding of the XML with --encoding");
    return error_set(error, ERROR_MALFORMED, "the XML is %s: %s", at_end ? "truncated" : "damaged",
                     xml->expat.XML_ErrorString(code));
}

bool xml_feed(struct xml *xml, struct span text, struct error *error)
{
    bool at_end = text.length == 0;
    int64_t parsed;

    xml->error = error;
    xml->fed += (int64_t)text.length;
    if (xml->expat.XML_Parse(xml->parser, text.text, (int)text.length, at_end) != XML_STATUS_OK)
        return !xml->stopped && explain(xml, at_end, error);
    parsed = xml->expat.XML_GetCurrentByteIndex(xml->parser);
    if (parsed > xml->parsed)
        xml->parsed = parsed;
    return xml->fed - xml->parsed <= LIMIT_TOKEN ||
           error_set(error, ERROR_LIMIT, "a tag or comment is longer than the limit of %u bytes",
                     LIMIT_TOKEN);
}

uint64_t xml_line(const struct xml *xml)
{
    return xml->expat.XML_GetCurrentLineNumber(xml->parser);
}
