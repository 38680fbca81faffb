/* The driver of libmatchd, for run.py. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "client/lib/matchd.h"

struct driver {
    struct matchd_client *client;
    struct matchd_error error;
    const char *verb;
    char **words; /* its arguments */
    size_t count;
    FILE *reply;
    FILE *updates; /* those of the watch, a line each */
    char *update_text;
    size_t update_size;
    size_t update_offset; /* of the first that is not yet reported */
};

static void *allocated(void *memory)
{
    if (memory == NULL)
        abort();
    return memory;
}

static const char *option(const struct driver *driver, const char *prefix)
{
    for (size_t i = 1; i < driver->count; i++)
        if (strncmp(driver->words[i], prefix, strlen(prefix)) == 0)
            return driver->words[i] + strlen(prefix);
    return NULL;
}

static uint64_t number(const char *word)
{
    return word != NULL ? strtoull(word, NULL, 10) : 0;
}

static struct matchd_vertex read_vertex(const char *word)
{
    char canonical[24];

    snprintf(canonical, sizeof canonical, "%" PRIu64, number(word));
    return strcmp(canonical, word) == 0 ? matchd_number(number(word)) : matchd_text(word);
}

static void put_vertex(FILE *file, char separator, struct matchd_vertex vertex)
{
    if (vertex.text != NULL)
        fprintf(file, "%c%.*s", separator, (int)vertex.length, vertex.text);
    else
        fprintf(file, "%c%" PRIu64, separator, vertex.number);
}

static bool put_number(const struct driver *driver, uint64_t value)
{
    return fprintf(driver->reply, "\t%" PRIu64, value) > 0;
}

static bool put_weight(const struct driver *driver, double weight)
{
    return fprintf(driver->reply, "\t%.17g", weight) > 0;
}

static bool put_text(const struct driver *driver, const char *text)
{
    return fprintf(driver->reply, "\t%s", text) > 0;
}

static bool on_answers(void *context, const struct matchd_answer *answers, size_t count)
{
    static const char *const states[] = {NULL, "absent", "free", "paired", "reserved"};
    const struct driver *driver = context;

    for (const struct matchd_answer *answer = answers; answer < answers + count; answer++)
        if (answer->state != 0)
            put_text(driver, states[answer->state]);
        else
            put_vertex(driver->reply, '\t', answer->matched ? answer->mate : matchd_text("-"));
    return true;
}

static bool on_counts(void *context, const struct matchd_count *counts, size_t count)
{
    const struct driver *driver = context;

    for (size_t i = 0; i < count; i++)
        fprintf(driver->reply, "\t%" PRIu64 "/%" PRIu64, counts[i].edges, counts[i].pairs);
    return true;
}

static bool on_listing(void *context, const struct matchd_listing *listing)
{
    const struct driver *driver = context;

    for (size_t i = 0; i < listing->count; i++)
        put_vertex(driver->reply, '\t', listing->vertices[i]);
    return true;
}

static bool on_changes(void *context, const struct matchd_changes *changes)
{
    const struct driver *driver = context;

    for (size_t i = 0; i < changes->count; i += 2) {
        fputs(changes->joined ? "\t+" : "\t-", driver->updates);
        put_vertex(driver->updates, ' ', changes->vertices[i]);
        put_vertex(driver->updates, ' ', changes->vertices[i + 1]);
    }
    if (!changes->more)
        fputc('\n', driver->updates);
    return true;
}

static bool on_session(void *context, const struct matchd_statistics *session)
{
    return put_text(context, session->session);
}

static bool on_node(void *context, const struct matchd_node *node)
{
    return put_text(context, node->address);
}

static bool do_connect(struct driver *driver)
{
    const struct matchd_options options = {
        .size = sizeof options,
        .server = driver->words[0],
        .token = option(driver, "token="),
        .tls_ca = option(driver, "tls_ca="),
        .retry_ms = (int32_t)number(option(driver, "retry_ms=")),
        .connect_timeout_ms = (int32_t)number(option(driver, "connect_timeout_ms=")),
    };

    matchd_close(driver->client);
    driver->client = matchd_connect(&options, &driver->error);
    return driver->client != NULL;
}

static bool do_open(struct driver *driver)
{
    const struct matchd_settings settings = {
        .size = sizeof settings,
        .roster = option(driver, "roster=") != NULL,
        .weighted = option(driver, "weighted=") != NULL,
    };
    const struct matchd_session_options options = {
        .size = sizeof options,
        .name = strcmp(driver->words[0], "-") != 0 ? driver->words[0] : NULL,
        .create = option(driver, "create=") != NULL,
        .settings = settings.roster || settings.weighted ? &settings : NULL,
        .producer = option(driver, "producer="),
        .on_answers = on_answers,
        .on_counts = on_counts,
        .context = driver,
    };
    const struct matchd_opened *opened = matchd_open(driver->client, &options, &driver->error);

    return opened != NULL && put_number(driver, opened->created) &&
           put_number(driver, opened->position) && put_number(driver, opened->operations);
}

static bool submit(struct driver *driver, char *text)
{
    static const char signs[] = " +-x?# j"; /* by enum matchd_kind */
    struct matchd_operation operation = {.kind = strchr(signs, *strsep(&text, " ")) - signs};
    uint32_t lifetime_ms = 0;
    double weight = 0;

    if (text != NULL)
        operation.u = read_vertex(strsep(&text, " "));
    if (text != NULL && operation.kind <= MATCHD_DELETE)
        operation.v = read_vertex(strsep(&text, " "));
    for (const char *word; (word = strsep(&text, " ")) != NULL;)
        if (word[0] == 'w')
            weight = strtod(word + strlen("w="), NULL);
        else
            lifetime_ms = (uint32_t)number(word + strlen("ms="));
    return matchd_submit_weighted(driver->client, &operation, &lifetime_ms,
                                  weight != 0 ? &weight : NULL, 1, &driver->error);
}

static bool do_batch(struct driver *driver)
{
    for (size_t i = 0; i < driver->count; i++)
        if (!submit(driver, driver->words[i]))
            return false;
    return matchd_sync(driver->client, &driver->error) &&
           (matchd_get_progress(driver->client)->unanswered == 0 ||
            matchd_flush(driver->client, NULL, &driver->error));
}

static bool do_load(struct driver *driver)
{
    uint64_t count = number(driver->words[0]);

    for (uint64_t i = 0; i < count; i++)
        if (!matchd_insert(driver->client, matchd_number(2 * i), matchd_number(2 * i + 1),
                           &driver->error))
            return false;
    return matchd_sync(driver->client, &driver->error);
}

static bool do_flush(struct driver *driver)
{
    uint64_t position;

    return matchd_flush(driver->client, &position, &driver->error) && put_number(driver, position);
}

static bool do_look_up(struct driver *driver)
{
    struct matchd_vertex *vertices = allocated(calloc(driver->count + 1, sizeof *vertices));

    for (size_t i = 0; i < driver->count; i++)
        vertices[i] = read_vertex(driver->words[i]);

    bool answered = strcmp(driver->verb, "status") == 0
                        ? matchd_status(driver->client, vertices, driver->count, on_answers, driver,
                                        &driver->error)
                        : matchd_mates(driver->client, vertices, driver->count, MATCHD_DIRECT,
                                       on_answers, driver, &driver->error);
    free(vertices);
    return answered;
}

static bool do_list(struct driver *driver)
{
    static const char initials[] = " pecgf"; /* by enum matchd_subject */

    return matchd_list(driver->client, strchr(initials, driver->words[0][0]) - initials, on_listing,
                       driver, &driver->error);
}

static bool do_stats(struct driver *driver)
{
    const struct matchd_statistics *stats = matchd_stats(driver->client, &driver->error);

    return stats != NULL && put_number(driver, stats->vertices) &&
           put_number(driver, stats->edges) && put_number(driver, stats->pairs) &&
           put_number(driver, stats->position) && put_number(driver, stats->ignored) &&
           put_weight(driver, stats->weight);
}

static bool do_verify(struct driver *driver)
{
    const struct matchd_verdict *verdict = matchd_verify(driver->client, &driver->error);

    return verdict != NULL && put_number(driver, verdict->sound) &&
           put_number(driver, verdict->edges) && put_number(driver, verdict->pairs);
}

static bool do_maximize(struct driver *driver)
{
    const struct matchd_maximized *result = matchd_maximize(driver->client, 0, &driver->error);

    return result != NULL && put_number(driver, result->pairs) &&
           put_number(driver, result->proven) && put_weight(driver, result->weight);
}

static bool do_reserve(struct driver *driver)
{
    const struct matchd_reserved *held = matchd_reserve(
        driver->client, (uint32_t)number(driver->words[0]), (uint32_t)number(driver->words[1]),
        (int32_t)number(driver->words[2]), &driver->error);

    for (size_t i = 0; held != NULL && i < held->count; i++) {
        put_number(driver, held->ids[i]);
        put_vertex(driver->reply, '\t', held->vertices[2 * i]);
        put_vertex(driver->reply, '\t', held->vertices[2 * i + 1]);
    }
    return held != NULL;
}

static bool do_end(struct driver *driver)
{
    static const char *const names[] = {"unknown",  "confirmed", "released",
                                        "declined", "lapsed",    "broken"};
    uint64_t *ids = allocated(calloc(driver->count + 1, sizeof *ids));
    enum matchd_ending *endings = allocated(calloc(driver->count + 1, sizeof *endings));
    bool answered = true;

    for (size_t i = 0; i < driver->count; i++)
        ids[i] = number(driver->words[i]);
    if (strcmp(driver->verb, "confirm") == 0)
        matchd_confirm(driver->client, ids, driver->count, endings, &driver->error);
    else
        matchd_release(driver->client, ids, driver->count, strcmp(driver->verb, "decline") == 0,
                       endings, &driver->error);
    for (size_t i = 0; answered && i < driver->count; i++)
        answered = endings[i] != MATCHD_ENDING_UNANSWERED && put_text(driver, names[endings[i]]);
    free(endings);
    free(ids);
    return answered;
}

/* Returns the length of the next update, which it adds to the reply, or -1 if there is none. */
static ptrdiff_t report_update(struct driver *driver)
{
    fflush(driver->updates);

    const char *start = driver->update_text + driver->update_offset;
    const char *end = strchr(start, '\n');
    if (end == NULL)
        return -1;
    driver->update_offset += fwrite(start, 1, (size_t)(end - start), driver->reply) + 1;
    return end - start;
}

static bool do_watch(struct driver *driver)
{
    fflush(driver->updates);
    driver->update_offset = driver->update_size;
    return matchd_follow(driver->client, on_changes, driver, &driver->error) &&
           report_update(driver) >= 0;
}

static bool do_changes(struct driver *driver)
{
    for (ptrdiff_t length; (length = report_update(driver)) <= 0;)
        if (length < 0 && !matchd_wait(driver->client, -1, MATCHD_OFF, &driver->error))
            return false;
    return true;
}

static bool do_sessions(struct driver *driver)
{
    return matchd_sessions(driver->client, on_session, driver, &driver->error);
}

static bool do_drop(struct driver *driver)
{
    return matchd_drop(driver->client, driver->words[0], &driver->error);
}

static bool do_nodes(struct driver *driver)
{
    return matchd_nodes(driver->client, on_node, driver, &driver->error);
}

static bool do_ping(struct driver *driver)
{
    return matchd_ping(driver->client, &driver->error);
}

static bool dispatch(struct driver *driver)
{
    static const struct {
        const char *name;
        bool (*run)(struct driver *driver);
    } commands[] = {
        {"connect", do_connect},   {"open", do_open},       {"batch", do_batch},
        {"load", do_load},         {"flush", do_flush},     {"mates", do_look_up},
        {"status", do_look_up},    {"list", do_list},       {"stats", do_stats},
        {"verify", do_verify},     {"reserve", do_reserve}, {"maximize", do_maximize},
        {"confirm", do_end},       {"release", do_end},     {"decline", do_end},
        {"watch", do_watch},       {"changes", do_changes}, {"drop", do_drop},
        {"sessions", do_sessions}, {"nodes", do_nodes},     {"ping", do_ping},
    };

    for (size_t i = 0; i < sizeof commands / sizeof *commands; i++)
        if (strcmp(driver->verb, commands[i].name) == 0)
            return commands[i].run(driver);
    abort();
}

#define CODE(name) [MATCHD_ERROR_##name] = #name

static const char *code_name(enum matchd_code code)
{
    static const char *const names[MATCHD_ERROR_RESERVATION_ENDED + 1] = {
        CODE(MALFORMED), CODE(UNSUPPORTED),  CODE(INVALID),         CODE(NO_SESSION),
        CODE(CONFLICT),  CODE(SEQUENCE_GAP), CODE(UNAUTHENTICATED), CODE(FORBIDDEN),
        CODE(LIMIT),     CODE(NO_MEMORY),    CODE(STORAGE),         CODE(LAGGING),
        CODE(CONNECT),   CODE(TIMEOUT),      CODE(SHUTTING_DOWN),   CODE(TLS),
        CODE(PROTOCOL),  CODE(DISCONNECTED), CODE(ANSWERS_LOST),    CODE(BATCHES_LOST),
        CODE(FORGOTTEN),
    };

    return names[code] != NULL ? names[code] : "UNSPECIFIED";
}

static void serve(struct driver *driver, char *line)
{
    char *text = NULL;
    size_t size;

    driver->words = allocated(calloc(strlen(line) + 1, sizeof *driver->words));
    driver->verb = strsep(&line, "\t");
    driver->words[0] = "";
    for (driver->count = 0; line != NULL; driver->count++)
        driver->words[driver->count] = strsep(&line, "\t");
    driver->reply = allocated(open_memstream(&text, &size));

    bool succeeded = dispatch(driver);
    fclose(driver->reply);
    if (succeeded)
        printf("ok%s\n", text);
    else
        printf("error\t%s\t%s\n", code_name(driver->error.code), driver->error.message);
    fflush(stdout);
    free(text);
    free(driver->words);
}

int main(void)
{
    struct driver driver = {0};
    char *line = NULL;
    size_t capacity = 0;

    driver.updates = allocated(open_memstream(&driver.update_text, &driver.update_size));
    while (getline(&line, &capacity, stdin) > 0) {
        line[strcspn(line, "\n")] = '\0';
        serve(&driver, line);
    }
    matchd_close(driver.client);
    fclose(driver.updates);
    free(driver.update_text);
    free(line);
    return EXIT_SUCCESS;
}
