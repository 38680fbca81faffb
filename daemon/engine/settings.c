#include "daemon/engine/settings.h"

#include <string.h>

#define DEFAULT_LINGER_MS 50
#define EMPTY_SESSION_SIZE 4096

/* Its matrix, a bit for each two vertices, then takes 512 MiB. */
#define LARGEST_MATRIX_BOUND 65536U

static const char *const matcher_names[] = {
    [WIRE_MATCHER(LOOKAHEAD)] = "lookahead",
    [WIRE_MATCHER(PAPER)] = "paper",
    [WIRE_MATCHER(PAPER_MATRIX)] = "paper-matrix",
};

bool settings_read_name(ProtobufCBinaryData bytes, char name[NAME_MAX_LABEL + 1],
                        struct error *error)
{
    if (!name_check("session name", (const char *)bytes.data, bytes.len, NAME_MAX_LABEL, error))
        return false;
    memcpy(name, bytes.data, bytes.len);
    name[bytes.len] = '\0';
    return true;
}

static bool check_matcher(const wire_settings *wanted, struct error *error)
{
    if ((unsigned)wanted->matcher > WIRE_MATCHER(PAPER_MATRIX))
        return error_set(error, ERROR_UNSUPPORTED, "matcher %d is unknown", (int)wanted->matcher);
    return true;
}

static void take_changeable(wire_settings *settings, const wire_settings *wanted)
{
    if (wanted->max_block != 0)
        settings->max_block = wanted->max_block;
    if (wanted->growth_case == WIRE_SETTING(GROWTH_IMPROVE))
        settings->improve = wanted->improve != 0;
    if (settings_lingers(wanted)) {
        settings->linger_case = wanted->linger_case;
        settings->linger_ms = wanted->linger_ms;
    } else if (wanted->linger_case == WIRE_SETTING(LINGER_LINGER_OFF) && wanted->linger_off) {
        settings->linger_case = wanted->linger_case;
        settings->linger_off = true;
    }
}

bool settings_check_live(const wire_settings *settings, const char *what, struct error *error)
{
    return settings->matcher == WIRE_MATCHER(LOOKAHEAD) ||
           error_set(error, ERROR_UNSUPPORTED,
                     "the %s matcher does not support %s; use a session with the lookahead matcher",
                     matcher_names[settings->matcher], what);
}

bool settings_check_weighted(const wire_settings *settings, const char *what, struct error *error)
{
    return settings->weighted ||
           error_set(error, ERROR_INVALID,
                     "the session is not weighted, so it cannot %s; create one with --weighted",
                     what);
}

bool settings_create(wire_settings *settings, const wire_settings *wanted, struct error *error)
{
    *settings = (wire_settings)WIRE_INIT(SETTINGS);
    settings->matcher = WIRE_MATCHER(LOOKAHEAD);
    settings->linger_case = WIRE_SETTING(LINGER_LINGER_MS);
    settings->linger_ms = DEFAULT_LINGER_MS;
    settings->growth_case = WIRE_SETTING(GROWTH_IMPROVE);
    if (wanted == NULL)
        return true;
    if (!check_matcher(wanted, error))
        return false;
    if (wanted->matcher == WIRE_MATCHER(PAPER_MATRIX) &&
        (wanted->vertex_bound == 0 || wanted->vertex_bound > LARGEST_MATRIX_BOUND))
        return error_set(error, ERROR_INVALID,
                         "the paper-matrix matcher needs a vertex bound from 1 to %u",
                         LARGEST_MATRIX_BOUND);
    if (wanted->matcher != WIRE_MATCHER(UNSPECIFIED))
        settings->matcher = wanted->matcher;
    settings->vertex_bound = wanted->vertex_bound;
    settings->roster = wanted->roster != 0;
    settings->weighted = wanted->weighted != 0;
    take_changeable(settings, wanted);
    return (!settings->roster || settings_check_live(settings, "a roster", error)) &&
           (!settings->weighted || settings_check_live(settings, "weights", error));
}

bool settings_change(wire_settings *settings, const wire_settings *wanted, struct error *error)
{
    const char *advice = "that is fixed, so drop the session or use another";

    if (wanted == NULL)
        return true;
    if (!check_matcher(wanted, error))
        return false;
    if (wanted->matcher != WIRE_MATCHER(UNSPECIFIED) && wanted->matcher != settings->matcher)
        return error_set(error, ERROR_CONFLICT, "the session uses the %s matcher, not %s; %s",
                         matcher_names[settings->matcher], matcher_names[wanted->matcher], advice);
    if (wanted->vertex_bound != 0 && wanted->vertex_bound != settings->vertex_bound)
        return error_set(error, ERROR_CONFLICT, "the session's vertex bound is not %u; %s",
                         wanted->vertex_bound, advice);
    if (wanted->roster && !settings->roster)
        return error_set(error, ERROR_CONFLICT, "the session has no roster; %s", advice);
    if (wanted->weighted && !settings->weighted)
        return error_set(error, ERROR_CONFLICT, "the session is not weighted; %s", advice);
    take_changeable(settings, wanted);
    return true;
}

bool settings_equal(const wire_settings *a, const wire_settings *b)
{
    return a->matcher == b->matcher && a->vertex_bound == b->vertex_bound &&
           a->roster == b->roster && a->weighted == b->weighted && a->max_block == b->max_block &&
           a->improve == b->improve && a->linger_case == b->linger_case &&
           (!settings_lingers(a) || a->linger_ms == b->linger_ms);
}

enum matcher_kind settings_matcher(const wire_settings *settings)
{
    if (settings->matcher == WIRE_MATCHER(PAPER))
        return MATCHER_PAPER;
    return settings->matcher == WIRE_MATCHER(PAPER_MATRIX) ? MATCHER_PAPER_MATRIX
                                                           : MATCHER_LOOKAHEAD;
}

size_t settings_block(const wire_settings *settings, size_t edges)
{
    size_t full = matcher_full_block(edges);

    return settings->max_block != 0 && settings->max_block < full ? settings->max_block : full;
}

size_t settings_footprint(const wire_settings *settings)
{
    size_t side = settings->matcher == WIRE_MATCHER(PAPER_MATRIX) ? settings->vertex_bound : 0;

    return EMPTY_SESSION_SIZE + side * side / 8;
}
