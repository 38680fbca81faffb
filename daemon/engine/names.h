/* A session's vertex names, and the dense ids that the matcher knows them by. Ids count up from 1
 * in order of first use, so they do not depend on the hash. One thread at a time may use it. */
#ifndef DAEMON_ENGINE_NAMES_H
#define DAEMON_ENGINE_NAMES_H

#include "daemon/base/hash_index.h"
#include "daemon/matcher/block.h"
#include "proto/name.h"

/* Random bytes that key the hashes. */
struct names_secret {
    struct hash_key numbers;
    uint8_t text[192];
};

struct names;

/* The secret must outlive the table. NULL when memory runs out. */
struct names *names_create(struct heap *heap, const struct names_secret *secret);
void names_destroy(struct names *names);

/* Every id is below this. */
size_t names_limit(const struct names *names);

/* The length of the longest text, and about how many bytes all the names take to write down. */
size_t names_longest(const struct names *names);
size_t names_size(const struct names *names);

/* While hurried, an addition fails rather than take a pass over many names. */
void names_hurry(struct names *names, bool hurried);

/* Names must have been through name_from_text. An unknown one gives VERTEX_NONE. */
uint32_t names_find(const struct names *names, const struct name *name);

/* The same for up to a STRIP of them, with their cache misses overlapped. */
void names_find_many(const struct names *names, const struct name *wanted, size_t count,
                     uint32_t *ids);

/* The same for numbers, but only if they all lie in the dense range that needs no hash. */
bool names_find_dense(const struct names *names, const uint32_t *numbers, size_t count,
                      uint32_t *ids);

/* Finds or adds. VERTEX_NONE when memory runs out, or time does while hurried. */
uint32_t names_intern(struct names *names, const struct name *name);

/* The text is borrowed until the table next changes. */
struct name names_get(const struct names *names, uint32_t id);
void names_prefetch(const struct names *names, uint32_t id);

/* Follows matcher_compact: forgets the names whose new id is VERTEX_NONE, and renumbers the rest.
 * Cannot fail. */
void names_compact(struct names *names, const uint32_t *new_ids);

#endif
