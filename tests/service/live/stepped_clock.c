/* matchd with a wall clock that is off by as many seconds as the link $CLOCK_STEP spells. The
 * linker puts this in place of clock_gettime, which unlike a preloaded library suits sanitizers. */
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include "daemon/program.h"

int real_clock(clockid_t clock, struct timespec *now) __asm__("__real_clock_gettime");
int stepped_clock(clockid_t clock, struct timespec *now) __asm__("__wrap_clock_gettime");

static const char *step_link;

int stepped_clock(clockid_t clock, struct timespec *now)
{
    char seconds[32] = "";
    int result = real_clock(clock, now);

    if (clock == CLOCK_REALTIME && readlink(step_link, seconds, sizeof seconds - 1) > 0)
        now->tv_sec += strtol(seconds, NULL, 10);
    return result;
}

int main(int argc, char **argv)
{
    static struct heap heap;

    step_link = getenv("CLOCK_STEP");
    return step_link != NULL ? program_main(argc, argv, &heap) : EXIT_FAILURE;
}
