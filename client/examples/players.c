/* Pairs three players in a private session.
 *
 *     cc players.c $(pkg-config --cflags --libs matchd) -o players
 *     ./players [HOST:PORT] */
#include <inttypes.h>
#include <matchd.h>
#include <stdio.h>
#include <stdlib.h>

static void print_vertex(const struct matchd_vertex *vertex, const char *after)
{
    if (vertex->text != NULL)
        printf("%.*s%s", (int)vertex->length, vertex->text, after);
    else
        printf("%" PRIu64 "%s", vertex->number, after);
}

static bool print_answers(void *context, const struct matchd_answer *answers, size_t count)
{
    (void)context;
    for (size_t i = 0; i < count; i++) {
        printf("at %" PRIu64 ", ", answers[i].position);
        print_vertex(&answers[i].vertex, answers[i].matched ? " is with " : " is free\n");
        if (answers[i].matched)
            print_vertex(&answers[i].mate, "\n");
    }
    return true;
}

static bool print_pairs(void *context, const struct matchd_listing *listing)
{
    (void)context;
    for (size_t i = 0; i < listing->count; i += 2) {
        printf("pair: ");
        print_vertex(&listing->vertices[i], " ");
        print_vertex(&listing->vertices[i + 1], "\n");
    }
    return true;
}

static bool play(struct matchd_client *client, struct matchd_error *error)
{
    const struct matchd_session_options session = {.size = sizeof session,
                                                   .on_answers = print_answers};
    const struct matchd_vertex ann = matchd_text("ann");
    const struct matchd_vertex bob = matchd_text("bob");
    const struct matchd_vertex cy = matchd_text("cy");
    const struct matchd_operation operations[] = {
        {MATCHD_INSERT, ann, bob},      {MATCHD_INSERT, bob, cy},
        {.kind = MATCHD_ASK, .u = bob}, {.kind = MATCHD_REMOVE, .u = ann},
        {.kind = MATCHD_ASK, .u = bob},
    };

    return matchd_open(client, &session, error) != NULL &&
           matchd_submit(client, operations, sizeof operations / sizeof *operations, error) &&
           matchd_flush(client, NULL, error) &&
           matchd_list(client, MATCHD_SUBJECT_PAIRS, print_pairs, NULL, error);
}

int main(int argc, char **argv)
{
    const struct matchd_options options = {
        .size = sizeof options,
        .server = argc > 1 ? argv[1] : NULL,
        .token = getenv("MATCHD_TOKEN"),
    };
    struct matchd_error error;
    struct matchd_client *client = matchd_connect(&options, &error);
    bool played = client != NULL && play(client, &error);

    if (!played)
        fprintf(stderr, "players: %s\n", error.message);
    matchd_close(client);
    return played ? EXIT_SUCCESS : EXIT_FAILURE;
}
