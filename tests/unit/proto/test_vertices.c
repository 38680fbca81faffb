#include <stdlib.h>

#include "proto/vertices.h"
#include "tests/support/check.h"
#include "tests/support/random.h"

#define CAPACITY 24
#define TEXT "abcdefgh"

static struct name name_of_form(enum form form, struct random *random)
{
    if (form == FORM_TEXT)
        return (struct name){TEXT, 1 + random_below(random, sizeof TEXT - 1), 0};
    if (form == FORM_NONE)
        return (struct name){0};
    return (struct name){.number = form == FORM_SMALL
                                       ? UINT32_MAX - random_below(random, 3)
                                       : UINT32_MAX + 1ULL + random_below(random, 3)};
}

/* `allowed` has a bit for each form that may appear. */
static void check_round_trip(struct vertices_writer *writer, unsigned allowed,
                             struct random *random)
{
    size_t count = random_below(random, CAPACITY + 1);
    enum form forms[CAPACITY];
    struct name names[CAPACITY];
    struct vertices_shape shape;
    struct error error;
    size_t longest = 0;

    vertices_writer_clear(writer);
    for (size_t i = 0; i < count; i++) {
        do
            forms[i] = (enum form)random_below(random, 4);
        while (!(allowed & 1U << forms[i]));
        names[i] = name_of_form(forms[i], random);
        longest = names[i].length > longest ? names[i].length : longest;
        if (forms[i] == FORM_NONE)
            vertices_add_none(writer);
        else
            vertices_add(writer, &names[i]);
    }

    wire_vertices message = vertices_written(writer);
    assert_true(vertices_check(&message, true, &shape, &error));
    assert_int_equal(shape.count, count);
    assert_int_equal(shape.longest_text, longest);
    if (allowed == 1U << FORM_SMALL || allowed == 1U << FORM_LARGE || allowed == 1U << FORM_TEXT)
        assert_int_equal(message.forms.len, 0);

    struct vertices_reader reader = vertices_read(&message);
    for (size_t i = 0; i < count; i++) {
        struct name name;

        assert_int_equal(vertices_next(&reader, &name), forms[i] != FORM_NONE);
        assert_int_equal(name.number, names[i].number);
        assert_int_equal(name.length, names[i].length);
        assert_memory_equal(name.text, TEXT, name.length);
    }
}

static void every_mix_of_forms_round_trips(void **state)
{
    void *memory = check_allocated(malloc(vertices_writer_size(CAPACITY, CAPACITY * sizeof TEXT)));
    struct random random = {2};
    struct vertices_writer writer;

    vertices_writer_init(&writer, memory, CAPACITY, CAPACITY * sizeof TEXT);
    for (unsigned round = 0; round < 3000; round++)
        check_round_trip(&writer, 1 + round % 15, &random);
    free(memory);
}

static void room_counts_the_line_feeds(void **state)
{
    uint64_t memory[8];
    struct vertices_writer writer;

    assert_true(vertices_writer_size(3, 6) <= sizeof memory);
    vertices_writer_init(&writer, memory, 3, 6);
    assert_true(vertices_fit(&writer, 2, 4));
    assert_false(vertices_fit(&writer, 2, 5));
    assert_false(vertices_fit(&writer, 4, 0));
    vertices_add(&writer, &(struct name){TEXT, 3, 0});
    assert_true(vertices_fit(&writer, 1, 1));
    assert_false(vertices_fit(&writer, 1, 2));
}

static wire_vertices columns(const char *forms, size_t small, const char *text)
{
    static uint32_t numbers[4];
    wire_vertices vertices = WIRE_INIT(VERTICES);

    vertices.forms = (ProtobufCBinaryData){strlen(forms), (uint8_t *)forms};
    vertices.small = numbers;
    vertices.n_small = small;
    vertices.text = (ProtobufCBinaryData){strlen(text), (uint8_t *)text};
    return vertices;
}

static void check_refused(wire_vertices vertices, const char *cause)
{
    struct vertices_shape shape;
    struct error error;

    assert_false(vertices_check(&vertices, false, &shape, &error));
    assert_int_equal(error.code, ERROR_INVALID);
    check_contains(error.message, cause);
}

static void columns_must_agree(void **state)
{
    wire_vertices free_vertex = columns("", 0, "");

    check_refused(columns("", 1, "a\n"), "need a forms column");
    check_refused(columns("\1\1", 1, ""), "call for 2 small");
    check_refused(columns("\1", 2, ""), "call for 1 small");
    check_refused(columns("\2", 0, ""), "1 large");
    check_refused(columns("\3", 0, "a\nb\n"), "1 text");
    check_refused(columns("\4", 0, ""), "no form");
    free_vertex.forms.len = 1;
    check_refused(free_vertex, "no form");
}

static void names_must_be_allowed(void **state)
{
    char longest[NAME_MAX_VERTEX + 3] = {0};
    struct vertices_shape shape;
    struct error error;

    check_refused(columns("", 0, "a\nb"), "last line feed");
    check_refused(columns("", 0, "a\n\n"), "is empty");
    check_refused(columns("", 0, "a\r\n"), "control character");
    check_refused(columns("", 0, "a\x7f\n"), "control character");
    check_refused(columns("", 0, "\xc3\xa9\n\xc3\n"), "not valid UTF-8");

    memset(longest, 'a', NAME_MAX_VERTEX + 1);
    longest[NAME_MAX_VERTEX + 1] = '\n';
    check_refused(columns("", 0, longest), "the limit is 1024");

    wire_vertices allowed = columns("", 0, longest + 1);
    assert_true(vertices_check(&allowed, false, &shape, &error));
    assert_true(vertices_check(NULL, false, &shape, &error));
    assert_int_equal(shape.count, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_mix_of_forms_round_trips),
        cmocka_unit_test(room_counts_the_line_feeds),
        cmocka_unit_test(columns_must_agree),
        cmocka_unit_test(names_must_be_allowed),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
