#include "client/formats/table/konect.h"

#include "client/formats/text/lines.h"

#define SIGNED_WEIGHTS "signed multisigned weighted multiweighted rating ratings multirating"

static bool parse_banner(struct span line, struct konect *konect)
{
    struct span sides, weights;

    if (!span_take(&line, "%"))
        return false;
    sides = span_take_word(&line);
    weights = span_take_word(&line);
    if (!span_is_one_of(sides, "sym asym bip"))
        return false;
    konect->bipartite = span_is(sides, "bip");
    if (span_is(weights, "dynamic"))
        konect->dynamic = ANSWER_YES;
    else if (span_is_one_of(weights, SIGNED_WEIGHTS))
        konect->dynamic = ANSWER_NO;
    return true;
}

bool konect_is_banner(struct span line)
{
    struct konect konect;

    return parse_banner(line, &konect);
}

struct konect konect_read_banner(struct span ahead)
{
    struct konect konect = {0};
    struct span line;

    while (lines_peek(&ahead, &line) && (line.length == 0 || line_is_comment(line)) &&
           !parse_banner(line, &konect))
        continue;
    return konect;
}
