#include "client/formats/common/weight_label.h"

#include <stdio.h>

#define WEIGHTS "weight weights wt wgt"
#define COSTS "cost costs distance distances dist length duration price eta delay km miles"
/* Only as the whole label: "home_score" says nothing of the pair. */
#define VALUES "w value count score rating strength frequency freq amount similarity affinity"

enum rank {
    RANK_NONE,
    RANK_VALUE,
    RANK_WEIGHT,
    RANK_COST,
    RANK_GIVEN,
};

static bool has_word(struct span label, const char *words)
{
    while (label.length > 0)
        if (span_is_one_of(span_take_until(&label, " _-.:()[]"), words))
            return true;
    return false;
}

static enum rank rank_of(const struct settings *settings, struct span label)
{
    struct span given = settings->columns[ROLE_WEIGHT].name;

    if (given.length > 0)
        return span_equals(label, given) ? RANK_GIVEN : RANK_NONE;
    if (has_word(label, WEIGHTS) || span_is(label, "edgeweight"))
        return RANK_WEIGHT;
    if (has_word(label, COSTS))
        return RANK_COST;
    return span_is_one_of(label, VALUES) ? RANK_VALUE : RANK_NONE;
}

static void keep(char text[WEIGHT_LABEL_SIZE], struct span label)
{
    snprintf(text, WEIGHT_LABEL_SIZE, "%.*s", (int)label.length, label.text);
}

bool weight_label_offer(struct weight_label *choice, const struct settings *settings,
                        struct span label)
{
    if (label.length == 0 || label.length >= WEIGHT_LABEL_SIZE)
        return false;
    if (span_equals(label, span_of(choice->best)))
        return true;

    enum rank rank = choice->is_settled ? RANK_NONE : rank_of(settings, label);
    if (rank == RANK_COST && !settings->costs) {
        keep(choice->cost, label);
        return false;
    }
    if (rank == RANK_NONE || rank < choice->rank)
        return false;
    if (rank == choice->rank) {
        keep(choice->rival, label);
        return false;
    }
    choice->rank = rank;
    choice->rival[0] = '\0';
    keep(choice->best, label);
    return true;
}

bool weight_label_settle(struct weight_label *choice, const struct settings *settings,
                         struct error *error)
{
    const char *role = settings_role_name(settings, ROLE_WEIGHT);
    struct span given = settings->columns[ROLE_WEIGHT].name;

    choice->is_settled = choice->rank != RANK_NONE;
    if (choice->rival[0] != '\0')
        return error_set(error, ERROR_MALFORMED,
                         "the %s may be \"%.40s\" or \"%.40s\"; say which with --columns %s=C",
                         role, choice->best, choice->rival, role);
    if (choice->is_settled)
        return true;
    if (given.length > 0)
        return error_set(error, ERROR_INVALID,
                         "--columns names \"%.*s\", but the first edge has no such attribute",
                         SPAN_SHOWN(given));
    return choice->cost[0] == '\0' || settings->repeats == REPEATS_SUM ||
           error_set(error, ERROR_MALFORMED,
                     "\"%.40s\" looks like a cost; give --costs if less is better, or --columns "
                     "weight=C if more is",
                     choice->cost);
}
