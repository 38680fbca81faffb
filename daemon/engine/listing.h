/* Results that are sequences of vertices, in chunks. Each function adds its responses to `reply`,
 * and fails if they would not fit in the memory that is left. */
#ifndef DAEMON_ENGINE_LISTING_H
#define DAEMON_ENGINE_LISTING_H

#include "daemon/engine/engine.h"

bool listing_of_mates(const struct engine *engine, uint64_t id, struct vertices_reader vertices,
                      size_t count, bool with_states, struct messages *reply, struct error *error);

bool listing_of_subject(const struct engine *engine, uint64_t id, Matchd__V1__Subject subject,
                        bool with_weights, struct messages *reply, struct error *error);

/* The update with which a watch starts. */
bool listing_of_joinings(const struct engine *engine, uint64_t id, struct messages *reply,
                         struct error *error);

#endif
