#include "client/cli/output/pairs_format.h"

#include "client/cli/output/csv.h"
#include "client/cli/output/dot.h"
#include "client/cli/output/graphml.h"
#include "client/cli/output/print.h"

static void print_tabs(struct output *output, const struct matchd_listing *listing, bool is_first)
{
    (void)is_first;
    print_rows(output, "", listing->vertices, listing->weights, listing->count, 2);
}

static void print_object(struct output *output, const struct matchd_listing *listing, bool is_first)
{
    print_json_listing(output, "pairs", 2, listing, is_first);
}

static const struct {
    const char *name;
    void (*print)(struct output *output, const struct matchd_listing *listing, bool is_first);
} formats[PAIRS_FORMAT_COUNT] = {
    [PAIRS_TSV] = {"tsv", print_tabs},      [PAIRS_CSV] = {"csv", csv_print_pairs},
    [PAIRS_JSON] = {"json", print_object},  [PAIRS_GRAPHML] = {"graphml", graphml_print_pairs},
    [PAIRS_DOT] = {"dot", dot_print_pairs},
};

const char *pairs_format_name(enum pairs_format format)
{
    return formats[format].name;
}

void pairs_format_print(struct output *output, enum pairs_format format, bool json,
                        const struct matchd_listing *listing, bool is_first)
{
    if (format == PAIRS_DEFAULT)
        format = json ? PAIRS_JSON : PAIRS_TSV;
    formats[format].print(output, listing, is_first);
}
