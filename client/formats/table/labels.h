/* The words that people name columns with, and those that they write operations with. */
#ifndef CLIENT_FORMATS_TABLE_LABELS_H
#define CLIENT_FORMATS_TABLE_LABELS_H

#include "client/formats/table/splitter.h"
#include "client/lib/matchd.h"

/* How well two labels name the ends of an edge. */
enum pairing {
    PAIRING_NONE,
    PAIRING_WEAK,   /* u and v, node1 and node2: they could be vertices too */
    PAIRING_STRONG, /* Source and Target, FromNodeId and ToNodeId */
};

/* Finds the best pair in the row, and its columns unless there is none. */
enum pairing labels_find_pair(const struct row *row, size_t columns[2]);

/* Quick enough to ask of every row. */
bool labels_pair_strongly(struct span u, struct span v);

/* As "Home Team" and "home_team" are. */
bool labels_are_alike(struct span a, struct span b);

/* Whether the labels say that two columns number different things, as Neo4j's id spaces do, or
 * only suggest it, as "mentor_id" and "mentee_id" do. */
bool labels_declare_sides(struct span u, struct span v);
bool labels_suggest_sides(struct span u, struct span v);

/* Tests of the words in a label such as "home_team" or "startDate". */
bool label_is_known(struct span label);
bool label_is_attribute(struct span label); /* so not a vertex: a weight, a time, an index */
bool label_is_time(struct span label);
bool label_is_calendar(struct span label); /* a time that is not counted in seconds */
bool label_is_clock(struct span label);    /* the time of day */
bool label_names_unit(struct span label);  /* other than the second, as "time_ms" does */
bool label_is_party(struct span label);    /* someone who may be paired */
bool label_is_operation(struct span label);

/* Whether the text is a word for inserting or deleting, even one that op_parse does not take. */
bool op_is_suggested(struct span text);
bool op_suggests_deletion(struct span text);

/* 0 if the text is no operation. */
enum matchd_kind op_parse(struct span text);

#endif
