#include "client/cli/connection/listing.h"

#include "client/cli/output/dot.h"
#include "client/cli/output/print.h"

struct lister {
    struct output *output;
    enum matchd_subject subject;
    enum pairs_format pairs_format;
    bool json;
    bool begun;
};

static bool print_piece(void *context, const struct matchd_listing *listing)
{
    static const char *const keys[] = {
        [MATCHD_SUBJECT_EDGES] = "edges",
        [MATCHD_SUBJECT_COVER] = "cover",
        [MATCHD_SUBJECT_FREE] = "free",
    };
    struct lister *lister = context;
    struct output *output = lister->output;
    size_t width = lister->subject == MATCHD_SUBJECT_EDGES ? 2 : 1;

    if (lister->subject == MATCHD_SUBJECT_PAIRS)
        pairs_format_print(output, lister->pairs_format, lister->json, listing, !lister->begun);
    else if (lister->subject == MATCHD_SUBJECT_GRAPH)
        dot_print(output, listing, !lister->begun);
    else if (lister->json)
        print_json_listing(output, keys[lister->subject], width, listing, !lister->begun);
    else
        print_rows(output, "", listing->vertices, listing->weights, listing->count, width);
    lister->begun = true;
    return output->failure == 0;
}

bool listing_print(struct connection *connection, enum matchd_subject subject, bool json,
                   struct output *output, struct error *error)
{
    struct lister lister = {output, subject, connection->options->pairs_format, .json = json};
    bool weights = connection->options->weights;

    return (weights ? matchd_list_weighted : matchd_list)(connection->client, subject, print_piece,
                                                          &lister, &connection->failure) ||
           (output_check(output, error) && connection_fail(connection, error));
}
