#include "daemon/matcher/exact/agenda.h"

static void put(struct agenda *agenda, uint32_t place, const struct turn *turn)
{
    agenda->turns[place] = *turn;
    agenda->places[turn->vertex] = place;
}

static void sift_up(struct agenda *agenda, uint32_t place, const struct turn *turn)
{
    for (; place > 1 && turn->rank < agenda->turns[place / 2].rank; place /= 2)
        put(agenda, place, &agenda->turns[place / 2]);
    put(agenda, place, turn);
}

static void sift_down(struct agenda *agenda, uint32_t place, const struct turn *turn)
{
    const struct turn *turns = agenda->turns;

    for (uint32_t child = 2 * place; child <= agenda->count; child = 2 * place) {
        child += child < agenda->count && turns[child + 1].rank < turns[child].rank;
        if (turn->rank <= turns[child].rank)
            break;
        put(agenda, place, &turns[child]);
        place = child;
    }
    put(agenda, place, turn);
}

void agenda_offer(struct agenda *agenda, const struct turn *turn)
{
    uint32_t place = agenda->places[turn->vertex];

    if (place == 0)
        sift_up(agenda, ++agenda->count, turn);
    else if (turn->rank < agenda->turns[place].rank)
        sift_up(agenda, place, turn);
}

void agenda_set(struct agenda *agenda, const struct turn *turn)
{
    uint32_t place = agenda->places[turn->vertex];

    if (place != 0 && turn->rank >= agenda->turns[place].rank)
        sift_down(agenda, place, turn);
    else
        agenda_offer(agenda, turn);
}

struct turn agenda_take(struct agenda *agenda)
{
    struct turn first = agenda->turns[1];
    struct turn last = agenda->turns[agenda->count--];

    sift_down(agenda, 1, &last);
    agenda->places[first.vertex] = 0;
    return first;
}

void agenda_clear(struct agenda *agenda)
{
    for (; agenda->count > 0; agenda->count--)
        agenda->places[agenda->turns[agenda->count].vertex] = 0;
}
