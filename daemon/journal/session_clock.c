#include "daemon/journal/session_clock.h"

/* In the year 2116. Deadlines stay below 2^63, and differences fit in a signed number. */
#define LAST_TIME (UINT64_C(1) << 62)

bool session_clock_restore(struct session_clock *own, const stored_moment *moment)
{
    if (moment == NULL || moment->time == 0 || moment->time > LAST_TIME)
        return false;
    if (moment->time > own->time)
        *own = (struct session_clock){.time = moment->time, .wall = moment->wall};
    return true;
}

void session_clock_start(struct session_clock *own, struct clock clock)
{
    uint64_t wall = clock.wall();
    uint64_t time = own->time + (wall > own->wall ? wall - own->wall : 1);

    own->offset = time - clock.now();
}

uint64_t session_clock_read(struct session_clock *own, struct clock clock)
{
    uint64_t time = clock.now() + own->offset;

    own->time = time < LAST_TIME ? time : LAST_TIME;
    own->wall = clock.wall();
    return own->time;
}

stored_moment session_clock_to_record(const struct session_clock *own)
{
    stored_moment moment = STORED_INIT(MOMENT);

    moment.time = own->time;
    moment.wall = own->wall;
    return moment;
}

uint64_t session_clock_when(const struct session_clock *own, uint64_t time)
{
    int64_t when = (int64_t)(time - own->offset);

    if (time > LAST_TIME)
        return CLOCK_NEVER;
    return when > 0 ? (uint64_t)when : 0;
}
