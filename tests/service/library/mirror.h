/* Sends a seeded stream through the library and keeps the model of what the session must hold.
 * The model's vertices travel as small numbers, large numbers and text. */
#ifndef TESTS_SERVICE_LIBRARY_MIRROR_H
#define TESTS_SERVICE_LIBRARY_MIRROR_H

#include "client/lib/matchd.h"
#include "tests/support/stream.h"

#define MIRROR_VERTICES 3000

struct mirror {
    struct stream *stream;
    struct model *model;
    uint64_t position;

    /* The same stream again, advanced to the position of each answer. */
    struct stream *replay;
    struct model *replayed;
    struct model_update update;
    uint64_t answered;
};

struct mirror mirror_create(uint64_t seed);
void mirror_destroy(struct mirror *mirror);

struct matchd_vertex mirror_vertex(uint32_t id);
uint32_t mirror_id(const struct matchd_vertex *vertex);

/* With `queries`, a count and a question about its first vertex follow each update. A mirror
 * must have queries always or never. */
void mirror_submit(struct mirror *mirror, struct matchd_client *client, size_t updates,
                   bool queries);

/* Session callbacks that check those queries' results, with the mirror as their context. */
matchd_answers_callback mirror_on_answers;
matchd_counts_callback mirror_on_counts;

#define MIRRORING(mirror)                                                                          \
    .on_answers = mirror_on_answers, .on_counts = mirror_on_counts, .context = (mirror)

/* The session must hold the model's edges at its position, with a valid and maximal matching. */
void mirror_check(struct mirror *mirror, struct matchd_client *client);

#endif
