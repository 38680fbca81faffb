/* Brings a real file of any format into the forms that the checker and the peer read. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "client/formats/reader.h"
#include "tests/bench/tool/commands.h"
#include "tests/bench/tool/tool.h"
#include "tests/bench/tool/trace.h"

static struct reader_options parse_options(char **words)
{
    static const char *const flags[] = {"--format",     "--columns",  "--separator",  "--header",
                                        "--skip-lines", "--encoding", "--date-order", "--dynamic",
                                        "--window",     "--repeats",  "--cost-limit", NULL};
    struct reader_options options = {0};
    const char **values[] = {&options.format,     &options.columns,    &options.separator,
                             &options.header,     &options.skip_lines, &options.encoding,
                             &options.date_order, &options.dynamic,    &options.window,
                             &options.repeats,    &options.cost_limit};

    for (; *words != NULL; words++) {
        if (strcmp(*words, "--bipartite") == 0) {
            options.bipartite = true;
            continue;
        }
        if (strcmp(*words, "--weighted") == 0) {
            options.weighted = true;
            continue;
        }
        if (words[1] == NULL)
            tool_fail("%s needs a value after a blank", *words);
        *values[tool_choice(words[0], flags)] = words[1];
        words++;
    }
    return options;
}

static void print_vertex(struct matchd_vertex vertex)
{
    if (vertex.text != NULL)
        printf("\t%.*s", (int)vertex.length, vertex.text);
    else
        printf("\t%" PRIu64, vertex.number);
}

static void print_operation(const struct matchd_operation *operation, double weight)
{
    if (operation->kind > MATCHD_ASK)
        return;
    putchar("+-x?"[operation->kind - MATCHD_INSERT]);
    print_vertex(operation->u);
    if (operation->kind <= MATCHD_DELETE)
        print_vertex(operation->v);
    if (operation->kind == MATCHD_INSERT && weight != 0)
        printf("\t%.17g", weight);
    putchar('\n');
}

/* Writes the file's operations with tabs between the fields, since no name holds one. */
void command_export(char **arguments)
{
    struct reader_options options = parse_options(arguments + 1);
    struct reader_chunk chunk;
    enum reader_status status;
    struct error error;
    struct reader *reader = reader_open(arguments[0], &options, &error);

    if (reader == NULL)
        tool_fail("%s", error.message);
    while ((status = reader_next(reader, &chunk, &error)) == READER_READY)
        for (size_t i = 0; i < chunk.count; i++)
            print_operation(&chunk.operations[i],
                            chunk.weights != NULL ? chunk.weights[i] : options.weighted);
    if (status != READER_END)
        tool_fail("%s", status == READER_FAILED ? error.message : "the input is no regular file");
    reader_close(reader);
}

/* Writes a .seq of the updates that change the graph. */
void command_renumber(char **arguments)
{
    struct trace trace = trace_load(arguments[0]);
    struct model_graph *graph = model_graph_create();
    size_t kept = 0;

    for (size_t i = 0; i < trace.count; i++) {
        if (trace.steps[i].action == ACTION_REMOVE)
            tool_fail("the file removes vertices, which a .seq cannot express");
        if (model_graph_apply(graph, trace.steps[i]))
            trace.steps[kept++] = trace.steps[i];
    }
    printf("# %zu %zu\n", trace.vertex_limit - 1, kept);
    for (const struct step *step = trace.steps; step < trace.steps + kept; step++)
        printf("%d %u %u\n", step->action == ACTION_INSERT, step->u - 1, step->v - 1);
    model_graph_destroy(graph);
    free(trace.steps);
}
