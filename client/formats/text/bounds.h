/* Bounds on what a small file can make its reader do. docs/formats.md states each. */
#ifndef CLIENT_FORMATS_TEXT_BOUNDS_H
#define CLIENT_FORMATS_TEXT_BOUNDS_H

/* Of elements in XML, of arrays and objects in JSON, and of lists in GML. */
#define LIMIT_DEPTH 200

/* A tag, a string or a comment. The parsers scan an unfinished one again with each read. */
#define LIMIT_TOKEN (4u << 20)

/* Of compression and archives within one another. */
#define LIMIT_LAYERS 6

/* Unpacked bytes for each one stored, which gzip alone cannot reach, after an allowance. */
#define LIMIT_EXPANSION 1100
#define LIMIT_ALLOWANCE (64u << 20)

#define LIMIT_MEMBERS 100000
#define LIMIT_SHEETS 1000

#endif
