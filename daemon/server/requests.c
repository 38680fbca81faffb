#include "daemon/server/requests.h"

static bool respond(struct caller *caller, const wire_response *response, struct error *error)
{
    return parcels_add(caller->output, caller->service->heap, response) || error_no_memory(error);
}

static bool refuse_write(const char *action, struct error *error)
{
    return error_set(error, ERROR_FORBIDDEN, "the token is read-only, so it cannot %s", action);
}

static bool check_reach(const struct caller *caller, ProtobufCBinaryData session,
                        struct error *error)
{
    return grant_reaches(&caller->grant, (const char *)session.data, session.len) ||
           error_set(error, ERROR_FORBIDDEN,
                     "the token reaches only sessions whose names start with \"%s\"",
                     caller->grant.prefix);
}

static bool check_hello(struct caller *caller, const wire_hello *hello, struct error *error)
{
    const struct access *access = &caller->service->access;

    if (caller->greeted)
        return error_set(error, ERROR_INVALID, "Hello comes only once on a connection");
    if (access->tls != NULL && !caller->encrypted)
        return error_set(error, ERROR_FORBIDDEN, "this daemon requires TLS; connect with --tls");
    if (hello->version < WIRE_VERSION)
        return error_set(error, ERROR_UNSUPPORTED,
                         "protocol version %u is not supported; this daemon speaks version %d",
                         hello->version, WIRE_VERSION);
    return access->tokens == NULL ||
           tokens_admit(access->tokens, hello->token.data, hello->token.len, &caller->grant, error);
}

static bool handle_hello(struct caller *caller, const wire_request *request, struct error *error)
{
    const struct options *options = caller->service->options;
    wire_response response = WIRE_INIT(RESPONSE);
    wire_welcome welcome = WIRE_INIT(WELCOME);

    if (!check_hello(caller, request->hello, error))
        return false;
    welcome.version = WIRE_VERSION;
    welcome.release = MATCHD_RELEASE;
    welcome.max_frame = options->max_frame;
    welcome.durable = options->state_directory[0] != '\0';
    welcome.read_only = caller->grant.read_only;
    response.id = request->id;
    response.body_case = WIRE_RESPONSE(WELCOME);
    response.welcome = &welcome;
    caller->greeted = respond(caller, &response, error);
    return caller->greeted;
}

static bool handle_ping(struct caller *caller, const wire_request *request, struct error *error)
{
    wire_response response = WIRE_INIT(RESPONSE);
    wire_pong pong = WIRE_INIT(PONG);

    response.id = request->id;
    response.body_case = WIRE_RESPONSE(PONG);
    response.pong = &pong;
    return respond(caller, &response, error);
}

static bool gives_settings(const wire_settings *settings)
{
    return settings != NULL &&
           (settings->matcher != 0 || settings->vertex_bound != 0 || settings->max_block != 0 ||
            settings->linger_case != 0 || settings->growth_case != 0);
}

/* A reader may say `create`, as long as the session turns out to exist. */
static bool open_to_read(struct caller *caller, const wire_request *request, struct error *error)
{
    wire_open open = *request->open;

    if (open.producer.len > 0)
        return refuse_write("name a producer", error);
    if (gives_settings(open.settings))
        return refuse_write("give a named session settings", error);
    open.create = false;
    if (member_open(caller->member, request->id, &open, error))
        return true;
    if (request->open->create && error->code == ERROR_NO_SESSION)
        refuse_write("create a named session", error);
    return false;
}

static bool handle_open(struct caller *caller, const wire_request *request, struct error *error)
{
    bool named = request->open->session.len > 0;

    if (named && !check_reach(caller, request->open->session, error))
        return false;

    bool opened = named && caller->grant.read_only
                      ? open_to_read(caller, request, error)
                      : member_open(caller->member, request->id, request->open, error);
    if (opened)
        caller->in_named_session = named;
    return opened;
}

static bool handle_drop(struct caller *caller, const wire_request *request, struct error *error)
{
    if (caller->grant.read_only)
        return refuse_write("drop a session", error);
    return check_reach(caller, request->drop->session, error) &&
           member_drop(caller->member, request->id, request->drop, error);
}

static bool handle_sessions(struct caller *caller, const wire_request *request, struct error *error)
{
    return member_sessions(caller->member, request->id, caller->grant.prefix, error);
}

static bool handle_batch(struct caller *caller, const wire_request *request, struct error *error)
{
    return member_batch(caller->member, request->id, request->batch, error);
}

static bool handle_flush(struct caller *caller, const wire_request *request, struct error *error)
{
    return member_flush(caller->member, request->id, error);
}

static bool handle_mate(struct caller *caller, const wire_request *request, struct error *error)
{
    return member_mate(caller->member, request->id, request->mate, error);
}

static bool handle_list(struct caller *caller, const wire_request *request, struct error *error)
{
    return member_list(caller->member, request->id, request->list, error);
}

static bool handle_stats(struct caller *caller, const wire_request *request, struct error *error)
{
    return member_stats(caller->member, request->id, error);
}

static bool handle_verify(struct caller *caller, const wire_request *request, struct error *error)
{
    return member_verify(caller->member, request->id, error);
}

static bool handle_watch(struct caller *caller, const wire_request *request, struct error *error)
{
    return member_watch(caller->member, request->id, error);
}

static bool handle_maximize(struct caller *caller, const wire_request *request, struct error *error)
{
    return member_maximize(caller->member, request->id, request->maximize, error);
}

/* Open and Drop name their session themselves, so their handlers check their own access. */
static const struct handler {
    bool (*run)(struct caller *caller, const wire_request *request, struct error *error);
    bool changes_open_session;
} handlers[] = {
    [WIRE_REQUEST(HELLO)] = {.run = handle_hello},
    [WIRE_REQUEST(OPEN)] = {.run = handle_open},
    [WIRE_REQUEST(BATCH)] = {.run = handle_batch, .changes_open_session = true},
    [WIRE_REQUEST(FLUSH)] = {.run = handle_flush},
    [WIRE_REQUEST(MATE)] = {.run = handle_mate},
    [WIRE_REQUEST(LIST)] = {.run = handle_list},
    [WIRE_REQUEST(STATS)] = {.run = handle_stats},
    [WIRE_REQUEST(VERIFY)] = {.run = handle_verify},
    [WIRE_REQUEST(SESSIONS)] = {.run = handle_sessions},
    [WIRE_REQUEST(DROP)] = {.run = handle_drop},
    [WIRE_REQUEST(WATCH)] = {.run = handle_watch},
    [WIRE_REQUEST(MAXIMIZE)] = {.run = handle_maximize, .changes_open_session = true},
    [WIRE_REQUEST(PING)] = {.run = handle_ping},
};

bool requests_handle(struct caller *caller, const wire_request *request, struct error *error)
{
    size_t kind = request->body_case;

    if (!caller->greeted && kind != WIRE_REQUEST(HELLO))
        return error_set(
            error, caller->service->access.tokens != NULL ? ERROR_UNAUTHENTICATED : ERROR_INVALID,
            "the first request on a connection must be Hello");
    if (kind >= sizeof handlers / sizeof *handlers || handlers[kind].run == NULL)
        return error_set(error, ERROR_UNSUPPORTED,
                         "the request is empty, or of a kind that matchd %s does not know",
                         MATCHD_RELEASE);
    if (handlers[kind].changes_open_session && caller->in_named_session && caller->grant.read_only)
        return refuse_write("change a named session", error);
    return handlers[kind].run(caller, request, error);
}
