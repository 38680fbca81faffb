#include "client/formats/time/window.h"

#include <stdlib.h>
#include <sys/queue.h>

#include "client/formats/time/edge_map.h"

struct edge {
    decimal renewed;
    TAILQ_ENTRY(edge) by_age;
};

struct window {
    TAILQ_HEAD(, edge) by_age;
    struct edge_map *edges;
};

struct window *window_create(struct error *error)
{
    struct window *window = calloc(1, sizeof *window);

    if (window == NULL || (window->edges = edge_map_create(sizeof(struct edge))) == NULL) {
        free(window);
        error_no_memory(error);
        return NULL;
    }
    TAILQ_INIT(&window->by_age);
    return window;
}

void window_destroy(struct window *window)
{
    if (window != NULL)
        edge_map_destroy(window->edges);
    free(window);
}

static void drop(struct window *window, struct edge *edge)
{
    TAILQ_REMOVE(&window->by_age, edge, by_age);
    edge_map_remove(window->edges, edge);
}

bool window_apply(struct window *window, const struct matchd_operation *operation, decimal time,
                  struct error *error)
{
    struct edge *edge;
    bool is_new;

    if (edge_is_loop(operation))
        return true;
    if (operation->kind == MATCHD_DELETE) {
        if ((edge = edge_map_find(window->edges, operation)) != NULL)
            drop(window, edge);
        return true;
    }
    if ((edge = edge_map_add(window->edges, operation, &is_new)) == NULL)
        return error_no_memory(error);
    if (!is_new)
        TAILQ_REMOVE(&window->by_age, edge, by_age);
    edge->renewed = time;
    TAILQ_INSERT_TAIL(&window->by_age, edge, by_age);
    return true;
}

bool window_reaches_back_to(const struct window *window, decimal time)
{
    return !TAILQ_EMPTY(&window->by_age) && TAILQ_FIRST(&window->by_age)->renewed <= time;
}

bool window_expire(struct window *window, struct records *records, struct error *error)
{
    struct edge *edge = TAILQ_FIRST(&window->by_age);

    if (!edge_map_record(window->edges, edge, MATCHD_DELETE, records, error))
        return false;
    drop(window, edge);
    return true;
}
