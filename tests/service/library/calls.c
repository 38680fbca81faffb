#include "tests/service/library/calls.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

struct matchd_error last_error;

struct matchd_client *calls_connect(const char *address)
{
    return MUST(matchd_connect(OPTIONS(.server = address), &last_error));
}

struct matchd_client *calls_open(const struct matchd_options *options,
                                 const struct matchd_session_options *session)
{
    struct matchd_client *client = MUST(matchd_connect(options, &last_error));

    MUST(matchd_open(client, session, &last_error));
    return client;
}

static struct matchd_vertex take_word(const char **script)
{
    const char *word = *script + strspn(*script, " ");
    size_t length = strcspn(word, " ;");

    *script = word + length;
    return (struct matchd_vertex){.text = word, .length = length};
}

bool calls_submit(struct matchd_client *client, const char *script)
{
    static const char signs[] = "+-x?#!@";

    for (; *script != '\0'; script += strspn(script, "; ")) {
        struct matchd_operation operation;

        operation.kind = (enum matchd_kind)(MATCHD_INSERT + (strchr(signs, *script++) - signs));
        operation.u = take_word(&script);
        operation.v = take_word(&script);
        if (!matchd_submit(client, &operation, 1, &last_error))
            return false;
    }
    return true;
}

__attribute__((format(printf, 2, 3))) static void note(struct notes *notes, const char *format, ...)
{
    size_t used = strlen(notes->text);
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(notes->text + used, sizeof notes->text - used, format, arguments);
    va_end(arguments);
}

static void note_vertex(struct notes *notes, const char *before, const struct matchd_vertex *vertex,
                        const char *after)
{
    if (vertex->text != NULL)
        note(notes, "%s%.*s%s", before, (int)vertex->length, vertex->text, after);
    else
        note(notes, "%s%" PRIu64 "%s", before, vertex->number, after);
}

bool notes_answers(void *context, const struct matchd_answer *answers, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        note_vertex(context, "", &answers[i].vertex, "=");
        if (answers[i].matched)
            note_vertex(context, "", &answers[i].mate, "");
        note(context, "@%" PRIu64 " ", answers[i].position);
    }
    return true;
}

bool notes_counts(void *context, const struct matchd_count *counts, size_t count)
{
    for (size_t i = 0; i < count; i++)
        note(context, "%" PRIu64 "/%" PRIu64 "@%" PRIu64 " ", counts[i].edges, counts[i].pairs,
             counts[i].position);
    return true;
}

bool notes_listing(void *context, const struct matchd_listing *listing)
{
    for (size_t i = 0; i < listing->count; i++)
        note_vertex(context, "", &listing->vertices[i], " ");
    if (!listing->more)
        note(context, ". ");
    return true;
}

bool notes_changes(void *context, const struct matchd_changes *changes)
{
    for (size_t i = 0; i < changes->count; i += 2) {
        note_vertex(context, changes->joined ? "+" : "-", &changes->vertices[i], ",");
        note_vertex(context, "", &changes->vertices[i + 1], " ");
    }
    if (!changes->more)
        note(context, "@%" PRIu64 " ", changes->position);
    return true;
}

bool notes_session(void *context, const struct matchd_statistics *session)
{
    note(context, "%s:%" PRIu64 " ", session->session, session->edges);
    return true;
}

void notes_expect(struct notes *notes, const char *expected)
{
    assert_string_equal(notes->text, expected);
    notes->text[0] = '\0';
}
