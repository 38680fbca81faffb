/* Picks, among the columns of a table or the attributes of edges, the one that holds weights. */
#ifndef CLIENT_FORMATS_COMMON_WEIGHT_LABEL_H
#define CLIENT_FORMATS_COMMON_WEIGHT_LABEL_H

#include "client/formats/common/settings.h"

#define WEIGHT_LABEL_SIZE 256

/* Zeroed, it has been offered nothing. */
struct weight_label {
    unsigned rank; /* of the best; 0 while none will do */
    bool is_settled;
    char best[WEIGHT_LABEL_SIZE];
    char rival[WEIGHT_LABEL_SIZE]; /* one as good, if any */
    char cost[WEIGHT_LABEL_SIZE];  /* one that says that less is better, if any */
};

/* Whether this is the best label so far or, once that is settled, the one chosen. */
bool weight_label_offer(struct weight_label *choice, const struct settings *settings,
                        struct span label);

/* Settles on the best, if there is one. Fails where that would be a guess. */
bool weight_label_settle(struct weight_label *choice, const struct settings *settings,
                         struct error *error);

#endif
