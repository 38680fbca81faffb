/* Reads a stream without the product's readers: DynMatch's .seq, or the native stream with one
 * blank or one tab between fields and no quoting. After a first line with "#", vertex N becomes N +
 * 1; otherwise names are numbered as they appear. */
#ifndef TESTS_BENCH_TOOL_TRACE_H
#define TESTS_BENCH_TOOL_TRACE_H

#include "tests/bench/tool/graph.h"
#include "tests/bench/tool/text.h"

struct trace_reader;

struct trace_reader *trace_open(const char *path);
void trace_close(struct trace_reader *reader);

/* False at the end. */
bool trace_next(struct trace_reader *reader, struct step *step);

/* The number of a name, which must outlive the reader; NOBODY for an empty one. */
uint32_t trace_vertex(struct trace_reader *reader, struct text name);

/* A stream's updates, without its queries. Free `steps` and `weights` when done. */
struct trace {
    struct step *steps;
    double *weights; /* by step, or NULL if the stream has none */
    size_t count;
    size_t vertex_limit; /* above every vertex */
};

struct trace trace_load(const char *path);

#endif
