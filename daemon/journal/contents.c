#include "daemon/journal/contents.h"

#include <stdio.h>

struct contents *contents_create(struct heap *heap, const struct names_secret *secret,
                                 const char *name, const wire_settings *settings)
{
    struct contents *contents = heap_zalloc(heap, 1, sizeof *contents);

    if (contents == NULL)
        return NULL;
    snprintf(contents->name, sizeof contents->name, "%s", name);
    contents->settings = *settings;
    producers_init(&contents->producers);
    if (engine_init(&contents->engine, heap, secret, settings))
        return contents;
    contents_destroy(contents);
    return NULL;
}

void contents_destroy(struct contents *contents)
{
    if (contents == NULL)
        return;

    struct heap *heap = contents->engine.heap;
    buffer_clear(&contents->buffer, heap);
    engine_free(&contents->engine);
    producers_free(&contents->producers, heap);
    heap_free(heap, contents);
}
