#include "client/cli/output/plot.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/param.h>

#include "client/cli/output/decimal.h"
#include "client/formats/time/moment.h"

/* In pixels. */
#define WIDTH 900
#define HEIGHT 520
#define LEFT 100
#define RIGHT 860
#define TOP 44
#define PANEL_HEIGHT 180
#define PANEL_PITCH 244
#define CHARACTER_WIDTH 8
#define LABEL_GAP 40

#define MOST_COLUMNS 2048 /* even */
#define MOST_GRID_STEPS 5
#define MOST_MARKED 60 /* more steps than this get no dots */

enum {
    EDGES,
    PAIRS,
    PANELS
};

static const struct {
    const char *title;
    const char *color;
} panels[PANELS] = {{"Edges", "#57606a"}, {"Pairs", "#1f6feb"}};

struct range {
    uint64_t low;
    uint64_t high;
    uint64_t last;
};

/* A run of steps, drawn at the time of its first. */
struct column {
    char label[MOMENT_TEXT_SIZE];
    decimal time;
    struct range ranges[PANELS];
};

struct plot {
    uint64_t steps;
    uint64_t steps_per_column;
    size_t count;
    struct column columns[MOST_COLUMNS];
};

struct plot *plot_create(void)
{
    struct plot *plot = calloc(1, sizeof *plot);

    if (plot != NULL)
        plot->steps_per_column = 1;
    return plot;
}

static void merge(struct column *column, const struct column *next)
{
    for (size_t panel = 0; panel < PANELS; panel++) {
        struct range *range = &column->ranges[panel];
        const struct range *added = &next->ranges[panel];

        *range =
            (struct range){MIN(range->low, added->low), MAX(range->high, added->high), added->last};
    }
}

static void halve(struct plot *plot)
{
    plot->count /= 2;
    plot->steps_per_column *= 2;
    for (size_t i = 0; i < plot->count; i++) {
        merge(&plot->columns[2 * i], &plot->columns[2 * i + 1]);
        plot->columns[i] = plot->columns[2 * i];
    }
}

void plot_add(struct plot *plot, const char *time, const struct matchd_count *count)
{
    struct column column = {.ranges = {{count->edges, count->edges, count->edges},
                                       {count->pairs, count->pairs, count->pairs}}};
    struct moment moment;
    struct error error;

    if (plot->steps++ % plot->steps_per_column != 0) {
        merge(&plot->columns[plot->count - 1], &column);
        return;
    }
    if (plot->count == MOST_COLUMNS)
        halve(plot);
    if (moment_parse(span_of(time), DATE_ORDER_UNKNOWN, &moment, &error))
        column.time = moment.value;
    snprintf(column.label, sizeof column.label, "%s", time);
    plot->columns[plot->count++] = column;
}

static double x_of(const struct plot *plot, const struct column *column)
{
    decimal start = plot->columns[0].time;
    decimal length = plot->columns[plot->count - 1].time - start;
    double share = length > 0 ? (double)(column->time - start) / (double)length : 0.5;

    return LEFT + (RIGHT - LEFT) * share;
}

static int bottom_of(int panel)
{
    return TOP + panel * PANEL_PITCH + PANEL_HEIGHT;
}

static double y_of(int panel, uint64_t value, uint64_t top)
{
    return bottom_of(panel) - PANEL_HEIGHT * (double)value / (double)top;
}

/* 1, 2 or 5 times a power of ten. */
static uint64_t grid_step(uint64_t highest)
{
    static const uint64_t factors[] = {1, 2, 5};

    for (uint64_t power = 1;; power *= 10)
        for (size_t i = 0; i < sizeof factors / sizeof *factors; i++)
            if (factors[i] * power >= howmany(highest, MOST_GRID_STEPS))
                return factors[i] * power;
}

/* Returns the value at the top of the panel. */
static uint64_t print_grid(const struct plot *plot, int panel, struct output *output)
{
    uint64_t highest = 1;

    for (size_t i = 0; i < plot->count; i++)
        highest = MAX(highest, plot->columns[i].ranges[panel].high);

    uint64_t step = grid_step(highest);
    uint64_t steps = howmany(highest, step);
    for (uint64_t i = 0; i <= steps; i++) {
        double y = y_of(panel, i, steps);

        output_format(
            output,
            "<path d=\"M%d %.1fH%d\" stroke=\"%s\"/>"
            "<text x=\"%d\" y=\"%.1f\" dx=\"-8\" dy=\"4\" text-anchor=\"end\">%s</text>\n",
            LEFT, y, RIGHT, i == 0 ? "#8c959f" : "#e1e4e8", LEFT, y,
            decimal_grouped(i * step).text);
    }
    return steps * step;
}

/* Labels as many columns as there is room for. A time holds nothing that XML would read. */
static void print_times(const struct plot *plot, int panel, struct output *output)
{
    double free_from = 0;

    for (const struct column *column = plot->columns; column < plot->columns + plot->count;
         column++) {
        double x = x_of(plot, column);
        double half = (double)strlen(column->label) * CHARACTER_WIDTH / 2;
        double middle = MIN(MAX(x, half), WIDTH - half);

        if (middle - half < free_from)
            continue;
        output_format(output,
                      "<path d=\"M%.1f %dv5\" stroke=\"#8c959f\"/>"
                      "<text x=\"%.1f\" y=\"%d\" dy=\"20\" text-anchor=\"middle\">%s</text>\n",
                      x, bottom_of(panel), middle, bottom_of(panel), column->label);
        free_from = middle + half + LABEL_GAP;
    }
}

static void print_line(const struct plot *plot, int panel, uint64_t top, struct output *output)
{
    output_format(output,
                  "<polyline fill=\"none\" stroke=\"%s\" stroke-width=\"1.5\" "
                  "stroke-linejoin=\"round\" points=\"",
                  panels[panel].color);
    for (size_t i = 0; i < plot->count; i++) {
        const struct range *range = &plot->columns[i].ranges[panel];
        double x = x_of(plot, &plot->columns[i]);

        if (range->low < range->high)
            output_format(output, "%.1f,%.1f %.1f,%.1f ", x, y_of(panel, range->low, top), x,
                          y_of(panel, range->high, top));
        output_format(output, "%.1f,%.1f ", x, y_of(panel, range->last, top));
    }
    output_text(output, "\"/>\n");
    for (size_t i = 0; plot->count <= MOST_MARKED && i < plot->count; i++)
        output_format(output, "<circle cx=\"%.1f\" cy=\"%.1f\" r=\"2.5\" fill=\"%s\"/>\n",
                      x_of(plot, &plot->columns[i]),
                      y_of(panel, plot->columns[i].ranges[panel].last, top), panels[panel].color);
}

void plot_print(const struct plot *plot, struct output *output)
{
    output_format(output,
                  "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%d\" "
                  "viewBox=\"0 0 %d %d\" font-family=\"sans-serif\" font-size=\"12\" "
                  "fill=\"#24292f\">\n"
                  "<title>Edges and pairs over time</title>\n"
                  "<rect width=\"100%%\" height=\"100%%\" fill=\"white\"/>\n",
                  WIDTH, HEIGHT, WIDTH, HEIGHT);
    for (int panel = 0; panel < PANELS; panel++) {
        output_format(output,
                      "<text x=\"%d\" y=\"%d\" dy=\"-14\" font-size=\"15\" font-weight=\"bold\" "
                      "fill=\"%s\">%s</text>\n",
                      LEFT, bottom_of(panel) - PANEL_HEIGHT, panels[panel].color,
                      panels[panel].title);
        uint64_t top = print_grid(plot, panel, output);
        print_times(plot, panel, output);
        print_line(plot, panel, top, output);
    }
    output_text(output, "</svg>\n");
}
