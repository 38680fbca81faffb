/* The reader's options, each as the user typed it, or NULL. Messages call them by these flags. */
#ifndef CLIENT_FORMATS_COMMON_OPTIONS_H
#define CLIENT_FORMATS_COMMON_OPTIONS_H

#include <stdbool.h>
#include <stdint.h>

struct reader_options {
    const char *format;     /* --format native|seq|edges|konect|mtx|metis|dimacs */
    const char *columns;    /* --columns u=A,v=B,time=C,op=D */
    const char *separator;  /* --separator blank|tab|comma|semicolon|bar */
    const char *header;     /* --header yes|no: whether the first row names the columns */
    const char *skip_lines; /* --skip-lines N: lines to pass over at the start */
    const char *encoding;   /* --encoding NAME, as iconv knows it */
    const char *date_order; /* --date-order dmy|mdy */
    const char *dynamic;    /* --dynamic yes|no: whether KONECT's -1 deletes */
    const char *window;     /* --window W */
    const char *step;       /* --step S: the step of the timeline; by default the window */
    uint32_t vertex_bound;  /* --vertex-bound N, or 0 */
    bool bipartite;         /* --bipartite */
    bool timeline;          /* --timeline is given: put a count in the stream at each step */
};

#endif
