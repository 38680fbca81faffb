#include "daemon/session/catalogue.h"

#include "daemon/session/session.h"

void catalogue_free(struct catalogue *catalogue, struct heap *heap)
{
    heap_free(heap, catalogue->sessions);
}

size_t catalogue_seek(const struct catalogue *catalogue, const char *name)
{
    size_t low = 0;
    size_t high = catalogue->count;

    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (strcmp(catalogue->sessions[middle]->name, name) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

struct session *catalogue_find(const struct catalogue *catalogue, const char *name)
{
    size_t place = catalogue_seek(catalogue, name);

    if (place == catalogue->count || strcmp(catalogue->sessions[place]->name, name) != 0)
        return NULL;
    return catalogue->sessions[place];
}

bool catalogue_reserve(struct catalogue *catalogue, struct heap *heap)
{
    size_t capacity = 2 * catalogue->count + 1;

    if (catalogue->count < catalogue->capacity)
        return true;
    if (!heap_resize_array(heap, &catalogue->sessions, capacity, sizeof(struct session *)))
        return false;
    catalogue->capacity = capacity;
    return true;
}

void catalogue_add(struct catalogue *catalogue, struct session *session)
{
    size_t place = catalogue_seek(catalogue, session->name);

    memmove(catalogue->sessions + place + 1, catalogue->sessions + place,
            (catalogue->count++ - place) * sizeof(struct session *));
    catalogue->sessions[place] = session;
}

void catalogue_remove(struct catalogue *catalogue, const struct session *session)
{
    size_t place = catalogue_seek(catalogue, session->name);

    memmove(catalogue->sessions + place, catalogue->sessions + place + 1,
            (--catalogue->count - place) * sizeof(struct session *));
}
