/* What "matchctl run" prints for seeded streams, held against the independent model. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/service/cli/user.h"
#include "tests/support/stream.h"

#define VERTICES 100
#define UPDATES 3000
#define ASK_EVERY 7

static bool asks_after(size_t update)
{
    return update % ASK_EVERY == 0;
}

/* After some of the updates, it asks for the mate of every vertex. */
static void write_stream(struct user *user, enum stream_shape shape)
{
    struct stream *stream = stream_create(shape, VERTICES, shape);
    FILE *file = check_allocated(fopen(scratch_path(user->scratch, "stream"), "w"));

    for (size_t i = 0; i < UPDATES; i++) {
        struct model_update update = stream_next(stream);

        if (update.action == MODEL_REMOVE)
            fprintf(file, "x %u\n", update.u);
        else
            fprintf(file, "%c %u %u\n", update.action == MODEL_INSERT ? '+' : '-', update.u,
                    update.v);
        for (unsigned vertex = 0; asks_after(i) && vertex < VERTICES; vertex++)
            fprintf(file, "? %u\n", vertex);
    }
    assert_int_equal(fclose(file), 0);
    stream_destroy(stream);
}

static struct model_pair take_line(const char **output)
{
    char *end;
    struct model_pair line = {.u = (uint32_t)strtoul(*output, &end, 10), .v = MODEL_FREE};

    assert_int_equal(*end++, '\t');
    if (*end != '\n')
        line.v = (uint32_t)strtoul(end, &end, 10);
    assert_int_equal(*end, '\n');
    *output = end + 1;
    return line;
}

static void check_answers(struct model *model, const char **output)
{
    uint32_t mates[VERTICES];

    for (uint32_t vertex = 0; vertex < VERTICES; vertex++) {
        struct model_pair answer = take_line(output);

        assert_int_equal(answer.u, vertex);
        mates[vertex] = answer.v;
    }
    model_check_mates(model, mates);
}

static void check_output(struct user *user, enum stream_shape shape, const char *output)
{
    struct stream *stream = stream_create(shape, VERTICES, shape);
    struct model *model = model_create(VERTICES);
    struct model_pair pairs[VERTICES];
    size_t count = 0;
    char figures[128];

    for (size_t i = 0; i < UPDATES; i++) {
        model_apply(model, stream_next(stream));
        if (asks_after(i))
            check_answers(model, &output);
    }
    while (*output != '\0' && count < VERTICES)
        pairs[count++] = take_line(&output);
    model_check_pairs(model, pairs, count);

    snprintf(figures, sizeof figures, "{'vertices':%zu, 'edges':%zu, 'pairs':%zu}",
             model_counts(model).vertices, model_counts(model).edges, count);
    user_gets_json(user, "cat stats", figures);
    model_destroy(model);
    stream_destroy(stream);
}

static void answers_and_pairs_are_valid_and_maximal(void **state)
{
    static const char *const settings[] = {
        "", "--max-block 1", "--improve", "--maximize", "--matcher paper", "--matcher paper-matrix",
    };

    for (enum stream_shape shape = 0; shape < STREAM_SHAPE_COUNT; shape++) {
        write_stream(*state, shape);
        for (size_t i = 0; i < sizeof settings / sizeof *settings; i++)
            check_output(*state, shape,
                         user_run(*state, 0, "matchctl run -q stream --pairs - --stats stats %s",
                                  settings[i]));
    }
}

static void a_file_always_gives_the_same_output(void **state)
{
    write_stream(*state, STREAM_WINDOW);
    user_sees(
        *state,
        "for i in 1 2 3; do matchctl run -q stream --pairs - --stats - | cksum || exit; done |"
        "uniq | wc -l",
        "1\n");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        USER_TEST(answers_and_pairs_are_valid_and_maximal),
        USER_TEST(a_file_always_gives_the_same_output),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
