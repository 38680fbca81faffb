#include "client/cli/output/progress.h"

#include <stdio.h>
#include <sys/param.h>
#include <time.h>

#include "client/cli/output/decimal.h"
#include "client/cli/output/terminal.h"

#define REDRAW_SECONDS 0.1
#define TEXT_COLUMNS 54 /* what stands beside the bar */
#define PHRASE_SIZE 32
#define LINE_SIZE 256

static double now(void)
{
    struct timespec time;

    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

struct progress progress_start(bool wanted)
{
    return (struct progress){
        .shown = wanted && terminal_has_status(),
        .start = now(),
        .next_drawing = REDRAW_SECONDS,
    };
}

double progress_seconds(const struct progress *progress)
{
    return now() - progress->start;
}

static void describe_rate(char *text, double rate)
{
    if (rate >= 1e6)
        snprintf(text, PHRASE_SIZE, "%.1fM/s", rate / 1e6);
    else if (rate >= 1e3)
        snprintf(text, PHRASE_SIZE, "%.1fk/s", rate / 1e3);
    else
        snprintf(text, PHRASE_SIZE, "%.0f/s", rate);
}

static void describe_time(char *text, double seconds)
{
    uint64_t whole = (uint64_t)seconds + 1;
    unsigned hours = (unsigned)(whole / 3600);
    unsigned minutes = (unsigned)(whole / 60 % 60);

    if (hours > 0)
        snprintf(text, PHRASE_SIZE, "%u:%02u:%02u", hours, minutes, (unsigned)(whole % 60));
    else
        snprintf(text, PHRASE_SIZE, "%u:%02u", minutes, (unsigned)(whole % 60));
}

static void describe_bar(char *text, double share)
{
    static const char full[] = "##############################";
    int width = MIN((int)sizeof full - 1, MAX(5, (int)terminal_columns() - TEXT_COLUMNS));

    snprintf(text, LINE_SIZE, "%3.0f%% [%-*.*s]", share * 100, width, (int)(share * width), full);
}

void progress_update(struct progress *progress, uint64_t operations, uint64_t done, uint64_t total)
{
    char rate[PHRASE_SIZE], left[PHRASE_SIZE], bar[LINE_SIZE], line[2 * LINE_SIZE];
    double seconds = progress->shown ? progress_seconds(progress) : 0;

    if (seconds < progress->next_drawing)
        return;
    progress->next_drawing = seconds + REDRAW_SECONDS;

    struct decimal_phrase count = decimal_counted(operations, "operation", "operations");
    describe_rate(rate, (double)operations / seconds);
    if (done > 0 && done <= total) {
        double share = (double)done / (double)total;

        describe_bar(bar, share);
        describe_time(left, seconds * (1 - share) / share);
        snprintf(line, sizeof line, "%s %s, %s, %s left", bar, count.text, rate, left);
    } else {
        snprintf(line, sizeof line, "%s, %s", count.text, rate);
    }
    terminal_show_status(line);
}

void progress_announce(const struct progress *progress, const char *step)
{
    if (progress->shown && progress_seconds(progress) > REDRAW_SECONDS)
        terminal_show_status(step);
}
