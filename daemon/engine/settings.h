/* A session's settings. They are kept as the message itself, with every choice filled in. */
#ifndef DAEMON_ENGINE_SETTINGS_H
#define DAEMON_ENGINE_SETTINGS_H

#include "daemon/matcher/matcher.h"
#include "proto/name.h"
#include "proto/wire.h"

/* Checks a session's name as it comes in a message, and ends it with a NUL. */
bool settings_read_name(ProtobufCBinaryData bytes, char name[NAME_MAX_LABEL + 1],
                        struct error *error);

/* The settings of a new session. `wanted` may be NULL here and below. */
bool settings_create(wire_settings *settings, const wire_settings *wanted, struct error *error);

/* Applies what is wanted to an existing session's settings, or leaves them alone. */
bool settings_change(wire_settings *settings, const wire_settings *wanted, struct error *error);

/* Fails under the paper's algorithm, which has no live pairing or weights. `what` names the part.
 */
bool settings_check_live(const wire_settings *settings, const char *what, struct error *error);

/* Fails in a session without weights. `what` is what it cannot do. */
bool settings_check_weighted(const wire_settings *settings, const char *what, struct error *error);

bool settings_equal(const wire_settings *a, const wire_settings *b);
enum matcher_kind settings_matcher(const wire_settings *settings);

/* The updates that fill a block when the graph has so many edges. */
size_t settings_block(const wire_settings *settings, size_t edges);

/* The memory that a session with these settings may take before it has any edge. */
size_t settings_footprint(const wire_settings *settings);

static inline bool settings_lingers(const wire_settings *settings)
{
    return settings->linger_case == WIRE_SETTING(LINGER_LINGER_MS);
}

#endif
