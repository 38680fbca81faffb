#include "client/formats/graph/directory.h"

#include <stdlib.h>

struct directory_entry {
    struct span id, label;
};

bool directory_add(struct directory *directory, struct span id, struct span label,
                   struct error *error)
{
    if (directory->count == directory->capacity) {
        size_t capacity = 2 * directory->capacity + 64;
        struct directory_entry *entries =
            reallocarray(directory->entries, capacity, sizeof *entries);

        if (entries == NULL)
            return error_no_memory(error);
        directory->entries = entries;
        directory->capacity = capacity;
    }
    if (!pool_keep(&directory->text, &id, error) || !pool_keep(&directory->text, &label, error))
        return false;
    directory->entries[directory->count++] = (struct directory_entry){id, label};
    return true;
}

static int compare_spans(struct span a, struct span b)
{
    if (a.length != b.length)
        return a.length < b.length ? -1 : 1;
    return memcmp(a.text, b.text, a.length);
}

static int compare_ids(const void *a, const void *b)
{
    return compare_spans(((const struct directory_entry *)a)->id,
                         ((const struct directory_entry *)b)->id);
}

static int compare_labels(const void *a, const void *b)
{
    return compare_spans(((const struct directory_entry *)a)->label,
                         ((const struct directory_entry *)b)->label);
}

/* Sorts the entries, and returns one that equals another, or NULL. */
static const struct directory_entry *find_repeat(struct directory *directory,
                                                 int (*compare)(const void *, const void *))
{
    qsort(directory->entries, directory->count, sizeof *directory->entries, compare);
    for (size_t i = 1; i < directory->count; i++)
        if (compare(&directory->entries[i - 1], &directory->entries[i]) == 0)
            return &directory->entries[i];
    return NULL;
}

bool directory_close(struct directory *directory, uint64_t expected, struct input *input,
                     struct error *error)
{
    const char *names = input->settings->names;
    bool wants_ids = names != NULL && strcmp(names, "id") == 0;
    const struct directory_entry *repeat;

    if (names != NULL && !wants_ids && strcmp(names, "label") != 0)
        return error_set(error, ERROR_INVALID, "in this format --names takes id or label");
    directory->uses_labels = !wants_ids && directory->count > 0 &&
                             find_repeat(directory, compare_labels) == NULL &&
                             directory->entries[0].label.length > 0 && directory->count == expected;
    if (names != NULL && !wants_ids && !directory->uses_labels)
        return error_set(error, ERROR_INVALID, "a vertex has no label of its own; give --names id");
    if (directory->count == 0)
        return true;
    notes_describe(&input->notes, ", vertices named by %s",
                   directory->uses_labels ? "label" : "id");
    repeat = find_repeat(directory, compare_ids);
    return repeat == NULL ||
           error_set(error, ERROR_MALFORMED, "the vertex \"%.*s\" is declared twice above",
                     SPAN_SHOWN(repeat->id));
}

bool directory_find(const struct directory *directory, struct span *id)
{
    const struct directory_entry key = {.id = *id}, *entry = NULL;

    if (directory->count > 0)
        entry = bsearch(&key, directory->entries, directory->count, sizeof key, compare_ids);
    if (entry != NULL && directory->uses_labels)
        *id = entry->label;
    return entry != NULL;
}

void directory_release(struct directory *directory)
{
    free(directory->entries);
    pool_release(&directory->text);
}
