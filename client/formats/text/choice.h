/* Which file of an archive holds the graph. */
#ifndef CLIENT_FORMATS_TEXT_CHOICE_H
#define CLIENT_FORMATS_TEXT_CHOICE_H

#include "client/formats/text/archive.h"

/* Names for the user to choose from, as many as a message has room for. Zeroed, it is empty. */
struct choices {
    size_t count;
    char text[ERROR_MESSAGE_SIZE / 2];
};

void choices_add(struct choices *choices, struct span name);

/* Finds the member that `*wanted` names, or else the only one that could be a graph. `*wanted` is
 * what --member gave, or NULL, and becomes what is left of it for an archive within this one. */
bool choose_member(struct members members, const char **wanted, size_t *chosen,
                   struct error *error);

#endif
