/* Reads the vertices and times in the fields of a table. */
#ifndef CLIENT_FORMATS_TABLE_CELL_H
#define CLIENT_FORMATS_TABLE_CELL_H

#include "client/formats/common/format.h"

/* What is known of a column of vertices. */
struct vertex_column {
    bool is_given;     /* by --columns, so it holds vertices whatever they look like */
    bool has_numbers;  /* most of the sample does */
    bool has_rivals;   /* the table has more than two columns, and no header */
    bool after_blanks; /* blanks separate the fields */
};

/* The vertex may borrow the field. */
bool cell_to_vertex(struct span field, const struct vertex_column *column, struct input *input,
                    struct matchd_vertex *vertex, struct error *error);

/* Adds an insertion between two fields that are known to be vertices, and copies their names. */
bool cells_to_edge(struct span u, struct span v, struct input *input, struct records *records,
                   struct error *error);

/* What is known of a column of times. Zeroed but for what its label says, it is ready. */
struct time_column {
    bool is_calendar;    /* its label speaks of dates, days or years */
    bool has_other_unit; /* its label names one that is not the second */
    bool started;
    decimal previous;
};

/* The first time read sets the input's notation, which the others must agree with. */
bool cell_to_time(struct span field, struct time_column *column, struct input *input, decimal *time,
                  struct error *error);

#endif
