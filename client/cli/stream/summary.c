#include "client/cli/stream/summary.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "client/cli/output/decimal.h"
#include "client/cli/output/message.h"
#include "client/cli/output/record.h"

#define LIST_SIZE 1024

static const struct {
    enum matchd_kind kind;
    const char *one;
    const char *many;
} kinds[] = {
    {MATCHD_INSERT, "insertion", "insertions"}, {MATCHD_DELETE, "deletion", "deletions"},
    {MATCHD_REMOVE, "removal", "removals"},     {MATCHD_ASK, "query", "queries"},
    {MATCHD_FLUSH, "flush", "flushes"},         {MATCHD_JOIN, "join", "joins"},
};

/* Adds "3 self loops" to a list with commas, unless the count is 0. */
static void list_add(char *list, uint64_t count, const char *one, const char *many)
{
    size_t length = strlen(list);

    if (count > 0)
        snprintf(list + length, LIST_SIZE - length, "%s%s %s", length > 0 ? ", " : "",
                 decimal_grouped(count).text, count == 1 ? one : many);
}

/* The daemon counts by session. Its counts grew by this file alone if no other update was
 * pending at the start or came in between. */
static bool had_session_alone(const struct summary *summary)
{
    uint64_t taken = summary->after.position - summary->before.position;

    return summary->before.pending == 0 && taken <= summary->operations + summary->steps;
}

static void show_ignored(const struct summary *summary)
{
    const struct matchd_statistics *before = &summary->before;
    const struct matchd_statistics *after = &summary->after;
    char list[LIST_SIZE] = "";

    list_add(list, after->ignored_present - before->ignored_present, "insertion of a present edge",
             "insertions of a present edge");
    list_add(list, after->ignored_absent - before->ignored_absent, "deletion of an absent edge",
             "deletions of an absent edge");
    list_add(list, after->ignored_loops - before->ignored_loops, "self loop", "self loops");
    list_add(list, after->ignored_unjoined - before->ignored_unjoined,
             "insertion with an end that has not joined",
             "insertions with an end that has not joined");
    bool shared = list[0] != '\0' && !had_session_alone(summary);

    for (size_t i = 0; i < summary->input.ignored_count; i++)
        list_add(list, summary->input.ignored[i].count, summary->input.ignored[i].reason,
                 summary->input.ignored[i].reason);
    if (list[0] != '\0' || !summary->options->check)
        message_line("ignored:  %s%s", list[0] != '\0' ? list : "none",
                     shared ? " (other writers' updates included)" : "");
}

static void show_contents(const struct summary *summary)
{
    char list[LIST_SIZE] = "";

    for (size_t i = 0; i < sizeof kinds / sizeof *kinds; i++)
        list_add(list, summary->kinds[kinds[i].kind], kinds[i].one, kinds[i].many);
    message_line("holds:    %s", list[0] != '\0' ? list : "no operations");
}

static void show_graph(const struct summary *summary)
{
    if (summary->session != NULL)
        message_line("session:  %s", summary->session);
    message_line("graph:    %s, %s",
                 decimal_counted(summary->after.vertices, "vertex", "vertices").text,
                 decimal_counted(summary->after.edges, "edge", "edges").text);
    message_line("matching: %s%s", decimal_counted(summary->after.pairs, "pair", "pairs").text,
                 summary->verified ? ", verified valid and maximal" : "");
    if (summary->weighted)
        message_line("weight:   %s", decimal_total(summary->after.weight).text);
    if (summary->options->maximize)
        message_line(
            "maximize: %s%s gained, %s", summary->weighted ? "weight " : "",
            summary->weighted ? decimal_total(summary->maximized.weight_gained).text
                              : decimal_counted(summary->maximized.gained, "pair", "pairs").text,
            summary->maximized.proven ? "proven maximum" : "cut short, so not proven maximum");
}

static void show_next_step(const struct summary *summary)
{
    if (summary->options->check)
        message_line("The file is readable. Nothing was sent.");
    else if (summary->options->pairs != NULL || summary->answered)
        return;
    else if (summary->session != NULL)
        message_line("To get the pairs, add --pairs FILE, or use \"matchctl pairs\".");
    else
        message_line("To get the pairs, add --pairs FILE, or --pairs - for standard output.");
}

void summary_show(const struct summary *summary)
{
    const struct options *options = summary->options;

    for (size_t i = 0; i < summary->input.warning_count; i++)
        message_line("matchctl: warning: %s", summary->input.warnings[i]);
    if (options->quiet || options->json)
        return;

    message_line("format:   %s", summary->input.description);
    if (options->check)
        show_contents(summary);
    else
        show_graph(summary);
    show_ignored(summary);
    message_line("time:     %.3f s for %s", summary->seconds,
                 decimal_counted(summary->operations, "operation", "operations").text);
    if (summary->first_edge[0][0] != '\0')
        message_line("first:    \"%s\" -- \"%s\"", summary->first_edge[0], summary->first_edge[1]);
    show_next_step(summary);
}

static json_t *add_reason(json_t *reasons, const char *key, uint64_t count)
{
    return count > 0 ? record_add_count(reasons, key, count) : reasons;
}

static json_t *record_ignored(const struct summary *summary)
{
    const struct matchd_statistics *before = &summary->before;
    const struct matchd_statistics *after = &summary->after;
    json_t *reasons = json_object();

    reasons = add_reason(reasons, "present", after->ignored_present - before->ignored_present);
    reasons = add_reason(reasons, "absent", after->ignored_absent - before->ignored_absent);
    reasons = add_reason(reasons, "loops", after->ignored_loops - before->ignored_loops);
    reasons = add_reason(reasons, "unjoined", after->ignored_unjoined - before->ignored_unjoined);
    for (size_t i = 0; i < summary->input.ignored_count; i++)
        reasons =
            add_reason(reasons, summary->input.ignored[i].key, summary->input.ignored[i].count);
    return reasons;
}

static json_t *record_input(const struct reader_summary *input, json_t *record)
{
    json_t *warnings = json_array();

    for (size_t i = 0; i < input->warning_count; i++)
        json_array_append_new(warnings, json_string(input->warnings[i]));
    record = record_add(record, "format", json_string(input->format));
    record = record_add(record, "description", json_string(input->description));
    return record_add(record, "warnings", warnings);
}

/* To six digits, as more would only be noise. */
static double round_seconds(double seconds)
{
    struct decimal_phrase phrase;

    snprintf(phrase.text, sizeof phrase.text, "%g", seconds);
    return strtod(phrase.text, NULL);
}

json_t *summary_record(const struct summary *summary, json_t *record)
{
    record = record_input(&summary->input, record);
    record = record_add(record, "ignored_in_input", record_ignored(summary));
    record = record_add_count(record, "operations", summary->operations);
    for (size_t i = 0; summary->options->check && i < sizeof kinds / sizeof *kinds; i++)
        record = record_add_count(record, kinds[i].many, summary->kinds[kinds[i].kind]);
    if (summary->verified)
        record = record_add(record, "sound", json_true());
    if (summary->options->maximize && !summary->options->check) {
        record = record_add_count(record, "gained", summary->maximized.gained);
        record = record_add(record, "proven", json_boolean(summary->maximized.proven));
        if (summary->weighted)
            record = record_add_weight(record, "weight_gained", summary->maximized.weight_gained);
    }
    record = record_add(record, "seconds", json_real(round_seconds(summary->seconds)));
    return record_add(record, "first_edge",
                      summary->first_edge[0][0] == '\0'
                          ? json_null()
                          : json_pack("[ss]", summary->first_edge[0], summary->first_edge[1]));
}
