/* Opening, dropping and describing sessions. */
#include "client/lib/resume.h"
#include "client/lib/stream.h"

static bool copy_label(char *label, const char *what, const char *text, struct error *error)
{
    if (text == NULL)
        return true;
    if (!name_check(what, text, strlen(text), NAME_MAX_LABEL, error))
        return false;
    memcpy(label, text, strlen(text) + 1);
    return true;
}

static bool pack_settings(const struct matchd_settings *given, wire_settings *packed,
                          struct error *error)
{
    struct matchd_settings settings;

    if (!client_import(&settings, offsetof(struct matchd_settings, unused), given,
                       "matchd_settings", error))
        return false;
    if ((unsigned)settings.improve > MATCHD_SWITCH_OFF ||
        (unsigned)settings.linger > MATCHD_SWITCH_OFF)
        return FAIL(error, INVALID, "the settings improve and linger take an enum matchd_switch");
    packed->matcher = (Matchd__V1__Matcher)settings.matcher;
    packed->vertex_bound = settings.vertex_bound;
    packed->max_block = settings.max_block;
    packed->roster = settings.roster;
    packed->weighted = settings.weighted;
    if (settings.linger == MATCHD_SWITCH_ON) {
        packed->linger_case = WIRE_SETTING(LINGER_LINGER_MS);
        packed->linger_ms = settings.linger_ms;
    } else if (settings.linger == MATCHD_SWITCH_OFF) {
        packed->linger_case = WIRE_SETTING(LINGER_LINGER_OFF);
        packed->linger_off = true;
    }
    if (settings.improve != MATCHD_SWITCH_KEEP) {
        packed->growth_case = WIRE_SETTING(GROWTH_IMPROVE);
        packed->improve = settings.improve == MATCHD_SWITCH_ON;
    }
    return true;
}

static const struct matchd_settings *unpack_settings(struct matchd_client *client,
                                                     const wire_settings *packed)
{
    static const wire_settings none = WIRE_INIT(SETTINGS);
    const wire_settings *settings = packed != NULL ? packed : &none;
    bool lingers = settings->linger_case == WIRE_SETTING(LINGER_LINGER_MS);

    client->result_settings = (struct matchd_settings){
        .size = sizeof client->result_settings,
        .matcher = (enum matchd_matcher)settings->matcher,
        .vertex_bound = settings->vertex_bound,
        .max_block = settings->max_block,
        .improve = settings->improve ? MATCHD_SWITCH_ON : MATCHD_SWITCH_OFF,
        .linger = lingers ? MATCHD_SWITCH_ON : MATCHD_SWITCH_OFF,
        .linger_ms = lingers ? settings->linger_ms : 0,
        .roster = settings->roster,
        .weighted = settings->weighted,
    };
    return &client->result_settings;
}

/* Fills in the session, and the request for it, which borrows `settings`. */
static bool plan_open(const struct matchd_client *client,
                      const struct matchd_session_options *given, struct session *session,
                      wire_open *open, wire_settings *settings, struct error *error)
{
    struct matchd_session_options options;

    if (!client_import(&options, sizeof options, given, "matchd_session_options", error) ||
        !copy_label(session->name, "session name", options.name, error) ||
        !copy_label(session->producer, "producer name", options.producer, error) ||
        !pack_settings(options.settings, settings, error))
        return false;
    if ((options.create || options.name == NULL) && resume_lacks_producer(client, session) &&
        !resume_make_up_producer(session, error))
        return false;
    session->listener =
        (struct answers_listener){options.on_answers, options.on_counts, options.context};
    *open = resume_open_request(session);
    open->create = options.create;
    open->settings = settings;
    return true;
}

static bool take_opened(struct call *call, const wire_response *response, struct error *error)
{
    struct matchd_client *client = call->client;
    const wire_opened *opened = response->opened;

    if (client->progress.unanswered > 0 || client->outbox.open_count > 1)
        return failure_protocol(error, "a new session while it owed responses on the old one");
    client->session = *(const struct session *)call->context;
    client->session.last_sequence = opened->sequence;
    resume_note_opened(&client->session, opened);
    client->progress =
        (struct matchd_progress){.sequence = opened->sequence, .position = opened->position};
    client->watch = (struct watch){0};
    client->result.opened =
        (struct matchd_opened){opened->created, opened->position, opened->sequence,
                               opened->operations, unpack_settings(client, opened->settings)};
    return true;
}

static bool collect_what_is_owed(struct matchd_client *client, struct matchd_error *error)
{
    return client->progress.unanswered > 0 ? matchd_flush(client, NULL, error)
                                           : matchd_sync(client, error);
}

/* A daemon passes over a setting that it does not know. */
static const char *find_ignored(const wire_settings *asked, const struct matchd_settings *got)
{
    if (asked->roster && !got->roster)
        return "a roster";
    return asked->weighted && !got->weighted ? "weights" : NULL;
}

const struct matchd_opened *matchd_open(struct matchd_client *client,
                                        const struct matchd_session_options *options,
                                        struct matchd_error *error)
{
    struct session session = {.open = true};
    struct call call = EXCHANGE_CALL(OPEN, OPENED, take_opened, &session);
    wire_settings settings = WIRE_INIT(SETTINGS);
    wire_open open;
    struct error cause;

    if (!plan_open(client, options, &session, &open, &settings, &cause)) {
        failure_export(&cause, error);
        return NULL;
    }
    call.request.open = &open;
    if (!collect_what_is_owed(client, error) || !exchange_open(client, &call, error))
        return NULL;

    const char *lacking = find_ignored(&settings, &client->result_settings);
    if (lacking != NULL) {
        client->session.open = false;
        FAIL(&cause, UNSUPPORTED, "matchd %s opened the session without %s; upgrade the daemon",
             client->release, lacking);
        failure_export(&cause, error);
        return NULL;
    }
    return &client->result.opened;
}

bool matchd_drop(struct matchd_client *client, const char *name, struct matchd_error *error)
{
    struct call call = EXCHANGE_CALL(DROP, DROPPED, NULL, NULL);
    wire_drop drop = WIRE_INIT(DROP);
    char label[NAME_MAX_LABEL + 1];
    struct error cause;

    if (!copy_label(label, "session name", name != NULL ? name : "", &cause))
        return failure_export(&cause, error);
    drop.session = (ProtobufCBinaryData){strlen(label), (uint8_t *)label};
    call.request.drop = &drop;
    /* Sent twice, it could delete a successor of the same name. The ping keeps a connection that
     * broke while idle from failing it. */
    call.unrepeatable = true;
    if (!collect_what_is_owed(client, error) || !matchd_ping(client, error) ||
        !exchange_call(client, &call, error))
        return false;
    if (strcmp(label, client->session.name) == 0)
        client->session.open = false;
    return true;
}

static bool unpack_statistics(struct matchd_client *client, const wire_statistics *figures,
                              struct error *error)
{
    const char *name = figures->session.len > 0 ? (const char *)figures->session.data : "";

    if (figures->session.len > 0 &&
        !name_check("name", name, figures->session.len, NAME_MAX_LABEL, error))
        return failure_protocol(error, "a bad session name");
    if (!client_keep_text(client, strndup(name, figures->session.len), error))
        return false;
    client->result.statistics = (struct matchd_statistics){
        .session = client->result_text,
        .vertices = figures->vertices,
        .edges = figures->edges,
        .pairs = figures->pairs,
        .position = figures->position,
        .pending = figures->pending,
        .ignored = figures->ignored,
        .ignored_present = figures->ignored_present,
        .ignored_absent = figures->ignored_absent,
        .ignored_loops = figures->ignored_loops,
        .phases = figures->phases,
        .work = figures->work,
        .block = figures->block,
        .settings = unpack_settings(client, figures->settings),
        .durable = figures->durable,
        .ignored_unjoined = figures->ignored_unjoined,
        .reserved = figures->reserved,
        .expired_edges = figures->expired_edges,
        .expired_vertices = figures->expired_vertices,
        .weight = figures->weight,
    };
    return true;
}

static bool take_statistics(struct call *call, const wire_response *response, struct error *error)
{
    return unpack_statistics(call->client, response->statistics, error);
}

const struct matchd_statistics *matchd_stats(struct matchd_client *client,
                                             struct matchd_error *error)
{
    struct call call = EXCHANGE_CALL(STATS, STATISTICS, take_statistics, NULL);
    wire_stats stats = WIRE_INIT(STATS);

    call.request.stats = &stats;
    return stream_call(client, &call, error) ? &client->result.statistics : NULL;
}

struct session_listener {
    matchd_sessions_callback *callback;
    void *context;
};

static bool take_sessions(struct call *call, const wire_response *response, struct error *error)
{
    const struct session_listener *listener = call->context;
    const wire_session_list *list = response->session_list;

    for (size_t i = 0; i < list->n_sessions; i++) {
        if (!unpack_statistics(call->client, list->sessions[i], error))
            return false;
        if (!listener->callback(listener->context, &call->client->result.statistics))
            return failure_stopped(error);
    }
    call->more = list->more;
    return true;
}

bool matchd_sessions(struct matchd_client *client, matchd_sessions_callback *callback,
                     void *context, struct matchd_error *error)
{
    struct session_listener listener = {callback, context};
    struct call call = EXCHANGE_CALL(SESSIONS, SESSION_LIST, take_sessions, &listener);
    wire_sessions sessions = WIRE_INIT(SESSIONS);

    call.request.sessions = &sessions;
    return stream_call(client, &call, error);
}
