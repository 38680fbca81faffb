/* The timeline as an SVG chart: a panel for the edges above one for the pairs. */
#ifndef CLIENT_CLI_OUTPUT_PLOT_H
#define CLIENT_CLI_OUTPUT_PLOT_H

#include "client/cli/output/output.h"
#include "client/lib/matchd.h"

/* Its size is fixed: steps that would share a pixel are merged, and keep their extremes. */
struct plot;

/* To be given to free. NULL without memory. */
struct plot *plot_create(void);

/* `time` is a number or a date as the reader writes it, and no earlier than the last. */
void plot_add(struct plot *plot, const char *time, const struct matchd_count *count);

void plot_print(const struct plot *plot, struct output *output);

#endif
