/* Parses XML as it arrives, with expat. It takes no definitions from a DOCTYPE, so there is no
 * entity to expand or to fetch. */
#ifndef CLIENT_FORMATS_TEXT_XML_H
#define CLIENT_FORMATS_TEXT_XML_H

#include "client/formats/text/span.h"
#include "proto/error.h"

struct xml_element {
    const char *name;        /* without its namespace prefix */
    const char **attributes; /* only when it opens */
    unsigned depth;          /* 1 for the root */
    uint64_t line;           /* only when it opens */
};

/* A false return stops the parser. The last two may be NULL. */
struct xml_handlers {
    bool (*open)(void *context, const struct xml_element *element, struct error *error);
    bool (*close)(void *context, const struct xml_element *element, struct error *error);
    bool (*text)(void *context, struct span piece, struct error *error);
};

/* `is_decoded` says that the text is UTF-8 by now, whatever it declares. */
struct xml *xml_create(const struct xml_handlers *handlers, void *context, bool is_decoded,
                       struct error *error);
void xml_destroy(struct xml *xml);

/* An empty text ends the document. After a failure only xml_line is of use. */
bool xml_feed(struct xml *xml, struct span text, struct error *error);
uint64_t xml_line(const struct xml *xml);

/* The value of the attribute with this name, under any prefix; empty if there is none. */
struct span xml_attribute(const struct xml_element *element, const char *name);

static inline bool xml_is(const struct xml_element *element, const char *name)
{
    return strcmp(element->name, name) == 0;
}

#endif
