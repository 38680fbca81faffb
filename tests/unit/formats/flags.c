#include "tests/unit/formats/flags.h"

#include <string.h>

static const char **find_value(const char *flag, struct reader_options *options)
{
    const struct {
        const char *flag;
        const char **value;
    } values[] = {
        {"--format", &options->format},         {"--columns", &options->columns},
        {"--separator", &options->separator},   {"--header", &options->header},
        {"--skip-lines", &options->skip_lines}, {"--encoding", &options->encoding},
        {"--date-order", &options->date_order}, {"--dynamic", &options->dynamic},
        {"--window", &options->window},         {"--step", &options->step},
        {"--names", &options->names},           {"--member", &options->member},
        {"--sheet", &options->sheet},           {"--repeats", &options->repeats},
        {"--cost-limit", &options->cost_limit},
    };

    for (size_t i = 0; i < sizeof values / sizeof *values; i++)
        if (strcmp(flag, values[i].flag) == 0)
            return values[i].value;
    return NULL;
}

bool flags_parse(char *text, struct reader_options *options)
{
    *options = (struct reader_options){0};
    for (const char *flag; (flag = strsep(&text, " ")) != NULL;) {
        const char **value = find_value(flag, options);

        if (value != NULL)
            *value = strsep(&text, " ");
        else if (strcmp(flag, "--bipartite") == 0)
            options->bipartite = true;
        else if (strcmp(flag, "--weighted") == 0)
            options->weighted = true;
        else if (strcmp(flag, "--costs") == 0)
            options->costs = true;
        else if (strcmp(flag, "--timeline") == 0)
            options->timeline = true;
        else if (flag[0] != '\0')
            return false;
    }
    return true;
}
