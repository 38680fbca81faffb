#include "client/cli/connection/listing.h"

#include <inttypes.h>

#include "client/cli/output/dot.h"
#include "client/cli/output/print.h"

struct lister {
    struct output *output;
    const char *key;
    size_t width;
    bool begun;
};

static bool print_lines(void *context, const struct matchd_listing *listing)
{
    struct lister *lister = context;

    print_rows(lister->output, "", listing->vertices, listing->count, lister->width);
    return lister->output->failure == 0;
}

static bool print_object(void *context, const struct matchd_listing *listing)
{
    struct lister *lister = context;

    if (!lister->begun)
        output_format(lister->output, "{\"position\":%" PRIu64 ",\"%s\":[", listing->position,
                      lister->key);
    lister->begun = true;
    print_json_rows(lister->output, listing->offset > 0, listing->vertices, listing->count,
                    lister->width);
    if (!listing->more)
        output_text(lister->output, "]}\n");
    return lister->output->failure == 0;
}

static bool print_graph(void *context, const struct matchd_listing *listing)
{
    struct lister *lister = context;

    dot_print(lister->output, listing, !lister->begun);
    lister->begun = true;
    return lister->output->failure == 0;
}

bool listing_print(struct connection *connection, enum matchd_subject subject, bool json,
                   struct output *output, struct error *error)
{
    static const char *const keys[] = {
        [MATCHD_SUBJECT_PAIRS] = "pairs", [MATCHD_SUBJECT_EDGES] = "edges",
        [MATCHD_SUBJECT_COVER] = "cover", [MATCHD_SUBJECT_GRAPH] = NULL,
        [MATCHD_SUBJECT_FREE] = "free",
    };
    struct lister lister = {
        .output = output,
        .key = keys[subject],
        .width = subject == MATCHD_SUBJECT_COVER || subject == MATCHD_SUBJECT_FREE ? 1 : 2,
    };
    matchd_listing_callback *print = json ? print_object : print_lines;

    if (subject == MATCHD_SUBJECT_GRAPH)
        print = print_graph;
    return matchd_list(connection->client, subject, print, &lister, &connection->failure) ||
           (output_check(output, error) && connection_fail(connection, error));
}
