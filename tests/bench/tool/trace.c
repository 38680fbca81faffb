#include "tests/bench/tool/trace.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/bench/tool/tool.h"

#define FIRST_NAME_SLOTS 1024
#define MAX_DIGITS 9

struct known_name {
    struct text name;
    uint32_t vertex; /* NOBODY in an empty slot */
};

struct trace_reader {
    struct text rest;
    struct text weight; /* what follows the ends in the latest line */
    bool is_seq;
    struct known_name *names; /* linear probing, at most half full */
    size_t name_slots;
    uint32_t name_count;
};

struct trace_reader *trace_open(const char *path)
{
    struct trace_reader *reader = tool_allocate(1, sizeof *reader);

    reader->rest = text_map(path);
    reader->is_seq = reader->rest.length > 0 && reader->rest.start[0] == '#';
    reader->name_slots = FIRST_NAME_SLOTS;
    reader->names = tool_allocate(reader->name_slots, sizeof *reader->names);
    return reader;
}

void trace_close(struct trace_reader *reader)
{
    free(reader->names);
    free(reader);
}

static struct known_name *find_name(const struct trace_reader *reader, struct text name)
{
    uint64_t hash = 0;

    for (size_t i = 0; i < name.length; i++)
        hash = (hash + (unsigned char)name.start[i]) * UINT64_C(0x9e3779b97f4a7c15);
    for (size_t at = hash >> 32;; at++) {
        struct known_name *known = &reader->names[at & (reader->name_slots - 1)];

        if (known->vertex == NOBODY || (known->name.length == name.length &&
                                        memcmp(known->name.start, name.start, name.length) == 0))
            return known;
    }
}

static void grow_names(struct trace_reader *reader)
{
    struct known_name *old = reader->names;
    size_t old_slots = reader->name_slots;

    reader->name_slots *= 2;
    reader->names = tool_allocate(reader->name_slots, sizeof *reader->names);
    for (size_t i = 0; i < old_slots; i++)
        if (old[i].vertex != NOBODY)
            *find_name(reader, old[i].name) = old[i];
    free(old);
}

static uint32_t parse_number(struct text digits)
{
    uint32_t number = 0;

    for (size_t i = 0; i < digits.length; i++) {
        if (digits.start[i] < '0' || digits.start[i] > '9' || i == MAX_DIGITS)
            tool_fail("\"%.*s\" is no vertex of a .seq", (int)digits.length, digits.start);
        number = number * 10 + (uint32_t)(digits.start[i] - '0');
    }
    return number;
}

uint32_t trace_vertex(struct trace_reader *reader, struct text name)
{
    if (name.length == 0)
        return NOBODY;
    if (reader->is_seq)
        return parse_number(name) + 1;
    if (reader->name_count > reader->name_slots / 2)
        grow_names(reader);
    struct known_name *known = find_name(reader, name);

    if (known->vertex == NOBODY)
        *known = (struct known_name){name, ++reader->name_count};
    return known->vertex;
}

static enum action parse_action(char sign)
{
    switch (sign) {
    case '+':
    case '1':
        return ACTION_INSERT;
    case '-':
    case '0':
        return ACTION_DELETE;
    case 'x':
        return ACTION_REMOVE;
    case '?':
        return ACTION_ASK;
    default:
        tool_fail("a line of the stream starts with \"%c\"", sign);
    }
}

bool trace_next(struct trace_reader *reader, struct step *step)
{
    while (reader->rest.length > 0) {
        struct text line = text_cut(&reader->rest, '\n');

        if (line.length > 0 && line.start[line.length - 1] == '\r')
            line.length--;
        if (line.length < 2 || line.start[0] == '#')
            continue;
        char separator = line.start[1];

        step->action = parse_action(text_cut(&line, separator).start[0]);
        step->u = trace_vertex(reader, text_cut(&line, separator));
        step->v = trace_vertex(reader, text_cut(&line, separator));
        reader->weight = line;
        return true;
    }
    return false;
}

static double parse_weight(const struct trace_reader *reader)
{
    char digits[32];

    snprintf(digits, sizeof digits, "%.*s", (int)reader->weight.length, reader->weight.start);

    double weight = strtod(digits, NULL);
    if (weight <= 0)
        tool_fail("\"%s\" is no weight", digits);
    return weight;
}

struct trace trace_load(const char *path)
{
    struct trace_reader *reader = trace_open(path);
    struct trace trace = {.vertex_limit = 1};
    size_t capacity = 0, weight_capacity = 0;

    for (struct step step; trace_next(reader, &step);) {
        size_t higher = step.u > step.v ? step.u : step.v;

        if (step.action == ACTION_ASK)
            continue;
        trace.steps = tool_reserve(trace.steps, &capacity, trace.count, sizeof step);
        if (trace.weights != NULL || reader->weight.length > 0) {
            trace.weights =
                tool_reserve(trace.weights, &weight_capacity, trace.count, sizeof *trace.weights);
            trace.weights[trace.count] = step.action == ACTION_INSERT ? parse_weight(reader) : 0;
        }
        trace.steps[trace.count++] = step;
        if (higher >= trace.vertex_limit)
            trace.vertex_limit = higher + 1;
    }
    trace_close(reader);
    if (trace.count == 0)
        tool_fail("%s holds no updates", path);
    return trace;
}
