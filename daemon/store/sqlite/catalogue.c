#include "daemon/store/sqlite/catalogue.h"

#include <stdlib.h>
#include <string.h>

struct row {
    uint64_t id;
    uint64_t number;
    uint64_t checksum;
};

struct rows {
    struct row *items;
    size_t count;
    size_t capacity;
};

/* One log's rows of one kind. An addition is undone by going back to the committed count. A removal
 * makes a new array, and sets the committed one aside. */
struct row_list {
    uint64_t log;
    uint64_t kind;
    struct rows rows;
    size_t committed_count;
    struct rows set_aside;
    bool changed;
    struct row_list *next_changed;
};

/* Where the list is, or belongs. */
static size_t place_of(const struct catalogue *catalogue, uint64_t log, uint64_t kind)
{
    size_t low = 0;

    for (size_t high = catalogue->count; low < high;) {
        size_t middle = (low + high) / 2;
        const struct row_list *list = catalogue->lists[middle];

        if (list->log < log || (list->log == log && list->kind < kind))
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static struct row_list *find(const struct catalogue *catalogue, uint64_t log, uint64_t kind)
{
    size_t place = place_of(catalogue, log, kind);
    struct row_list *list = place < catalogue->count ? catalogue->lists[place] : NULL;

    return list && list->log == log && list->kind == kind ? list : NULL;
}

static void free_list(struct row_list *list)
{
    free(list->rows.items);
    free(list->set_aside.items);
    free(list);
}

void catalogue_clear(struct catalogue *catalogue)
{
    for (size_t i = 0; i < catalogue->count; i++)
        free_list(catalogue->lists[i]);
    free(catalogue->lists);
    *catalogue = (struct catalogue){0};
}

/* ---- Reading ---- */

static struct entry entry_at(const struct row_list *list, size_t index)
{
    const struct row *row = &list->rows.items[index];

    return (struct entry){row->id, list->kind, list->log, row->number, row->checksum};
}

static bool is_selected(const struct row *row, const struct selection *selection)
{
    return row->id > selection->after_id && row->id < selection->before_id &&
           row->number < selection->below_number;
}

struct entry catalogue_last(const struct catalogue *catalogue, uint64_t log, enum entry_kind kind)
{
    const struct row_list *list = find(catalogue, log, kind);

    return list && list->rows.count > 0 ? entry_at(list, list->rows.count - 1) : (struct entry){0};
}

bool catalogue_next(const struct catalogue *catalogue, const struct selection *selection,
                    size_t *cursor, struct entry *entry)
{
    const struct row_list *list = find(catalogue, selection->log, selection->kind);

    while (list && *cursor < list->rows.count) {
        size_t index = (*cursor)++;

        if (is_selected(&list->rows.items[index], selection)) {
            *entry = entry_at(list, index);
            return true;
        }
    }
    return false;
}

bool catalogue_next_log(const struct catalogue *catalogue, size_t *cursor, uint64_t *log)
{
    if (*cursor == catalogue->count)
        return false;
    *log = catalogue->lists[*cursor]->log;
    while (*cursor < catalogue->count && catalogue->lists[*cursor]->log == *log)
        ++*cursor;
    return true;
}

/* ---- Changing ---- */

/* Returns the array, moved if need be so that it has room for one more; or NULL. */
static void *make_room(void *array, size_t count, size_t *capacity, size_t size)
{
    if (count < *capacity)
        return array;
    size_t wanted = count + count / 2 + 4;
    void *grown = reallocarray(array, wanted, size);

    if (grown)
        *capacity = wanted;
    return grown;
}

static bool append(struct rows *rows, struct row row)
{
    struct row *items = make_room(rows->items, rows->count, &rows->capacity, sizeof row);

    if (!items)
        return false;
    items[rows->count++] = row;
    rows->items = items;
    return true;
}

static struct row_list *add_list(struct catalogue *catalogue, uint64_t log, uint64_t kind)
{
    size_t place = place_of(catalogue, log, kind);
    struct row_list **lists = make_room(catalogue->lists, catalogue->count, &catalogue->capacity,
                                        sizeof(struct row_list *));
    if (!lists)
        return NULL;
    catalogue->lists = lists;

    struct row_list *list = calloc(1, sizeof *list);
    if (!list)
        return NULL;
    list->log = log;
    list->kind = kind;
    memmove(lists + place + 1, lists + place,
            (catalogue->count++ - place) * sizeof(struct row_list *));
    lists[place] = list;
    return list;
}

static void remove_list(struct catalogue *catalogue, struct row_list *list)
{
    size_t place = place_of(catalogue, list->log, list->kind);

    memmove(catalogue->lists + place, catalogue->lists + place + 1,
            (--catalogue->count - place) * sizeof(struct row_list *));
    free_list(list);
}

static void note_change(struct catalogue *catalogue, struct row_list *list)
{
    if (list->changed)
        return;
    list->changed = true;
    list->next_changed = catalogue->changed;
    catalogue->changed = list;
}

bool catalogue_add(struct catalogue *catalogue, const struct entry *entry)
{
    struct row_list *list = find(catalogue, entry->log, entry->kind);

    if (!list)
        list = add_list(catalogue, entry->log, entry->kind);
    if (!list)
        return false;
    note_change(catalogue, list);
    return append(&list->rows, (struct row){entry->id, entry->number, entry->checksum});
}

bool catalogue_remove(struct catalogue *catalogue, const struct selection *selection)
{
    struct row_list *list = find(catalogue, selection->log, selection->kind);
    struct rows kept = {0};

    if (!list)
        return true;
    for (size_t i = 0; i < list->rows.count; i++) {
        if (!is_selected(&list->rows.items[i], selection) && !append(&kept, list->rows.items[i])) {
            free(kept.items);
            return false;
        }
    }
    note_change(catalogue, list);
    if (list->set_aside.items)
        free(list->rows.items);
    else
        list->set_aside = list->rows;
    list->rows = kept;
    return true;
}

void catalogue_commit(struct catalogue *catalogue)
{
    while (catalogue->changed) {
        struct row_list *list = catalogue->changed;

        catalogue->changed = list->next_changed;
        list->changed = false;
        list->committed_count = list->rows.count;
        free(list->set_aside.items);
        list->set_aside = (struct rows){0};
        if (list->rows.count == 0)
            remove_list(catalogue, list);
    }
}

void catalogue_roll_back(struct catalogue *catalogue)
{
    for (struct row_list *list = catalogue->changed; list; list = list->next_changed) {
        if (list->set_aside.items) {
            struct rows tentative = list->rows;

            list->rows = list->set_aside;
            list->set_aside = tentative;
        }
        list->rows.count = list->committed_count;
    }
    catalogue_commit(catalogue);
}
