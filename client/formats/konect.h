/* What the first line of a KONECT file, such as "% bip unweighted", says about its table. */
#ifndef CLIENT_FORMATS_KONECT_H
#define CLIENT_FORMATS_KONECT_H

#include "client/formats/settings.h"

struct konect {
    bool bipartite;
    /* Whether -1 in the third column deletes; ANSWER_NONE if the banner leaves that open. */
    enum answer dynamic;
};

/* Finds the banner among the comments at the start of the text. */
struct konect konect_read_banner(struct span ahead);

#endif
