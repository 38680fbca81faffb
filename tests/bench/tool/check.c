/* Checks what matchctl printed: each answer against the graph at its position, and the pairs
 * against the final graph. */
#include <stdio.h>
#include <stdlib.h>

#include "tests/bench/tool/commands.h"
#include "tests/bench/tool/tool.h"
#include "tests/bench/tool/trace.h"

struct printed {
    uint32_t first;
    uint32_t second;
};

static struct printed read_line(struct trace_reader *reader, struct text *output)
{
    struct text line = text_cut(output, '\n');
    uint32_t first = trace_vertex(reader, text_cut(&line, '\t'));

    if (first == NOBODY)
        tool_fail("wrong result: a line is missing or empty");
    return (struct printed){first, trace_vertex(reader, line)};
}

static size_t follow(struct trace_reader *reader, struct model_graph *graph, struct text answers)
{
    size_t answer_count = 0;

    for (struct step step; trace_next(reader, &step);) {
        model_graph_apply(graph, step);
        if (step.action != ACTION_ASK)
            continue;
        struct printed answer = read_line(reader, &answers);

        answer_count++;
        if (answer.first != step.u)
            tool_fail("wrong result: answer %zu is for another vertex", answer_count);
        model_graph_check_answer(graph, answer.first, answer.second);
    }
    if (answers.length > 0)
        tool_fail("wrong result: there are more answers than queries");
    return answer_count;
}

void command_check(char **arguments)
{
    struct trace_reader *reader = trace_open(arguments[0]);
    struct model_graph *graph = model_graph_create();
    struct text pairs = text_map(arguments[1]);
    struct mates mates = {0};
    size_t answer_count = follow(reader, graph, text_map(arguments[2]));

    while (pairs.length > 0) {
        struct printed pair = read_line(reader, &pairs);

        if (pair.second == NOBODY)
            tool_fail("wrong result: a pair has one vertex");
        mates_join(&mates, pair.first, pair.second);
    }
    struct sizes sizes = model_graph_check(graph, mates.of, mates.limit);

    printf("{\"edges\": %zu, \"pairs\": %zu, \"answers\": %zu}\n", sizes.edges, sizes.pairs,
           answer_count);
    free(mates.of);
    model_graph_destroy(graph);
    trace_close(reader);
}
