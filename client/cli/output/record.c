#include "client/cli/output/record.h"

#include <errno.h>
#include <math.h>

#include "client/cli/output/decimal.h"

static const char *const matcher_names[] = {
    [MATCHD_MATCHER_LOOKAHEAD] = "lookahead",
    [MATCHD_MATCHER_PAPER] = "paper",
    [MATCHD_MATCHER_PAPER_MATRIX] = "paper-matrix",
};

const char *record_matcher_name(enum matchd_matcher matcher)
{
    bool known = matcher >= MATCHD_MATCHER_LOOKAHEAD && matcher <= MATCHD_MATCHER_PAPER_MATRIX;

    return known ? matcher_names[matcher] : "unknown";
}

json_t *record_add(json_t *record, const char *key, json_t *value)
{
    if (json_object_set_new(record, key, value) == 0)
        return record;
    json_decref(record);
    return NULL;
}

json_t *record_add_count(json_t *record, const char *key, uint64_t count)
{
    return record_add(record, key, json_integer((json_int_t)count));
}

json_t *record_add_weight(json_t *record, const char *key, double weight)
{
    if (decimal_is_whole(weight))
        return record_add_count(record, key, (uint64_t)weight);
    return record_add(record, key, isfinite(weight) ? json_real(weight) : json_string("inf"));
}

static json_t *add_limit(json_t *record, const char *key, bool applies, uint32_t limit)
{
    return record_add(record, key, applies ? json_integer(limit) : json_null());
}

static json_t *add_settings(json_t *record, const struct matchd_settings *settings)
{
    bool caps_blocks = settings->max_block > 0 && settings->max_block < UINT32_MAX;

    record = record_add(record, "matcher", json_string(record_matcher_name(settings->matcher)));
    record = add_limit(record, "vertex_bound", settings->vertex_bound > 0, settings->vertex_bound);
    record = add_limit(record, "max_block", caps_blocks, settings->max_block);
    record =
        add_limit(record, "linger_ms", settings->linger == MATCHD_SWITCH_ON, settings->linger_ms);
    return record_add(record, "improve", json_boolean(settings->improve == MATCHD_SWITCH_ON));
}

json_t *record_statistics(const struct matchd_statistics *statistics)
{
    const char *name = statistics->session[0] != '\0' ? statistics->session : NULL;
    json_t *record = json_pack("{s:s?}", "session", name);

    record = record_add_count(record, "vertices", statistics->vertices);
    record = record_add_count(record, "edges", statistics->edges);
    record = record_add_count(record, "pairs", statistics->pairs);
    record = record_add_count(record, "position", statistics->position);
    record = record_add_count(record, "pending", statistics->pending);
    record = record_add_count(record, "ignored", statistics->ignored);
    record = record_add_count(record, "ignored_present", statistics->ignored_present);
    record = record_add_count(record, "ignored_absent", statistics->ignored_absent);
    record = record_add_count(record, "ignored_loops", statistics->ignored_loops);
    record = record_add_count(record, "phases", statistics->phases);
    record = record_add_count(record, "work", statistics->work);
    record = record_add_count(record, "block", statistics->block);
    record = add_settings(record, statistics->settings);
    record = record_add(record, "durable", json_boolean(statistics->durable));
    /* New members go last, so that no line of the plain form moves. */
    record = record_add(record, "roster", json_boolean(statistics->settings->roster));
    record = record_add_count(record, "ignored_unjoined", statistics->ignored_unjoined);
    record = record_add_count(record, "reserved", statistics->reserved);
    record = record_add_count(record, "expired_edges", statistics->expired_edges);
    record = record_add_count(record, "expired_vertices", statistics->expired_vertices);
    if (!statistics->settings->weighted)
        return record;
    record = record_add(record, "weighted", json_true());
    return record_add_weight(record, "weight", statistics->weight);
}

json_t *record_position(uint64_t position)
{
    return record_add_count(json_object(), "position", position);
}

json_t *record_verdict(const struct matchd_verdict *verdict, bool weighted)
{
    json_t *record = record_position(verdict->position);

    record = record_add_count(record, "edges", verdict->edges);
    record = record_add_count(record, "pairs", verdict->pairs);
    record = record_add(record, "sound", json_boolean(verdict->sound));
    if (weighted)
        record = record_add_weight(record, "weight", verdict->weight);
    return verdict->sound ? record : record_add(record, "fault", json_string(verdict->fault));
}

json_t *record_maximized(const struct matchd_maximized *maximized, bool weighted)
{
    json_t *record = record_position(maximized->position);

    record = record_add_count(record, "pairs", maximized->pairs);
    record = record_add_count(record, "gained", maximized->gained);
    record = record_add(record, "proven", json_boolean(maximized->proven));
    if (!weighted)
        return record;
    record = record_add_weight(record, "weight", maximized->weight);
    return record_add_weight(record, "weight_gained", maximized->weight_gained);
}

static void print_member(struct output *output, const char *key, json_t *value)
{
    output_format(output, output->is_terminal ? "%-17s" : "%s\t", key);
    if (json_is_string(value))
        output_text(output, json_string_value(value));
    else if (json_is_boolean(value))
        output_text(output, json_is_true(value) ? "yes" : "no");
    else if (json_is_null(value))
        output_text(output, "off");
    else if (json_is_integer(value) && output->is_terminal)
        output_text(output, decimal_grouped((uint64_t)json_integer_value(value)).text);
    else
        print_json(output, json_incref(value));
    output_text(output, "\n");
}

void record_print(struct output *output, json_t *record, bool json)
{
    if (record == NULL) {
        output->failure = ENOMEM;
    } else if (json) {
        print_json(output, record);
        output_text(output, "\n");
    } else {
        for (void *at = json_object_iter(record); at != NULL;
             at = json_object_iter_next(record, at))
            print_member(output, json_object_iter_key(at), json_object_iter_value(at));
        json_decref(record);
    }
}
