/* What the first line of a KONECT file, such as "% bip unweighted", says about its table. */
#ifndef CLIENT_FORMATS_TABLE_KONECT_H
#define CLIENT_FORMATS_TABLE_KONECT_H

#include "client/formats/common/settings.h"

struct konect {
    bool bipartite;
    /* Whether -1 in the third column deletes; ANSWER_NONE if the banner leaves that open. */
    enum answer dynamic;
};

bool konect_is_banner(struct span line);

/* Finds the banner among the comments at the start of the text. */
struct konect konect_read_banner(struct span ahead);

#endif
