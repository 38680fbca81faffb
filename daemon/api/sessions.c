#include "daemon/api/sessions.h"

#include "daemon/engine/settings.h"

#define SESSIONS_PER_CHUNK 64

static bool check_reach(const struct caller *caller, ProtobufCBinaryData session,
                        struct error *error)
{
    return grant_reaches(&caller->grant, (const char *)session.data, session.len) ||
           error_set(error, ERROR_FORBIDDEN,
                     "the token reaches only sessions whose names start with \"%s\"",
                     caller->grant.prefix);
}

static bool refuse_missing(const char *name, struct error *error)
{
    return error_set(error, ERROR_NO_SESSION, "there is no session \"%s\"", name);
}

static bool gives_settings(const wire_settings *settings)
{
    return settings != NULL &&
           (settings->matcher != 0 || settings->vertex_bound != 0 || settings->max_block != 0 ||
            settings->linger_case != 0 || settings->growth_case != 0 || settings->roster ||
            settings->weighted);
}

bool sessions_read_name(const struct caller *caller, const wire_request *request,
                        char name[NAME_MAX_LABEL + 1], struct error *error)
{
    if (request->body_case == WIRE_REQUEST(DROP))
        return caller_check_writes(caller, "drop a session", error) &&
               check_reach(caller, request->drop->session, error) &&
               settings_read_name(request->drop->session, name, error);

    const wire_open *open = request->open;
    return check_reach(caller, open->session, error) &&
           (open->producer.len == 0 || caller_check_writes(caller, "name a producer", error)) &&
           (!gives_settings(open->settings) ||
            caller_check_writes(caller, "give a named session settings", error)) &&
           settings_read_name(open->session, name, error);
}

/* Leaves *session NULL if it is to be created. A reader may say `create`, as long as the session
 * turns out to exist. */
static bool find_named(const struct caller *caller, const wire_request *request,
                       char name[NAME_MAX_LABEL + 1], struct session **session, struct error *error)
{
    if (!sessions_read_name(caller, request, name, error))
        return false;
    *session = registry_find(caller->service->registry, name);
    if (*session != NULL)
        return true;
    return request->open->create ? caller_check_writes(caller, "create a named session", error)
                                 : refuse_missing(name, error);
}

bool handle_open(struct caller *caller, const wire_request *request, struct error *error)
{
    const wire_open *open = request->open;
    struct opening opening = {caller->member, request->id, open, false, caller_enter, caller};
    char name[NAME_MAX_LABEL + 1] = "";
    struct session *session = NULL;

    if (open->session.len > 0 && !find_named(caller, request, name, &session, error))
        return false;
    opening.created = session == NULL;
    if (opening.created)
        session = registry_add(caller->service->registry, name, open->settings, error);
    if (session == NULL)
        return false;
    if (session_open(session, &opening, error))
        return true;
    if (opening.created)
        session_end(session);
    return false;
}

bool handle_drop(struct caller *caller, const wire_request *request, struct error *error)
{
    char name[NAME_MAX_LABEL + 1];

    if (!sessions_read_name(caller, request, name, error))
        return false;

    struct session *session = registry_find(caller->service->registry, name);
    return session != NULL ? session_drop(session, caller->member, request->id, error)
                           : refuse_missing(name, error);
}

bool handle_stats(struct caller *caller, const wire_request *request, struct error *error)
{
    struct session *session = caller_session(caller, error);

    if (session == NULL)
        return false;

    wire_statistics statistics = session_statistics(session);
    return caller_respond(caller, &RESPONSE(request->id, STATISTICS, statistics, &statistics),
                          error);
}

static bool is_reached(const struct caller *caller, const struct session *session)
{
    return session != NULL &&
           grant_reaches(&caller->grant, session_name(session), strlen(session_name(session)));
}

bool handle_sessions(struct caller *caller, const wire_request *request, struct error *error)
{
    const struct service *service = caller->service;
    struct session *session = registry_first(service->registry, caller->grant.prefix);
    wire_statistics rows[SESSIONS_PER_CHUNK];
    wire_statistics *pointers[SESSIONS_PER_CHUNK];
    wire_session_list list = WIRE_INIT(SESSION_LIST);
    struct messages reply = {0};

    list.sessions = pointers;
    do {
        size_t count = 0;
        for (; count < SESSIONS_PER_CHUNK && is_reached(caller, session); count++) {
            rows[count] = session_statistics(session);
            pointers[count] = &rows[count];
            session = registry_next(service->registry, session);
        }
        list.n_sessions = count;
        list.more = is_reached(caller, session);
        if (!messages_add(&reply, service->heap,
                          &RESPONSE(request->id, SESSION_LIST, session_list, &list))) {
            messages_clear(&reply, service->heap);
            return error_no_memory(error);
        }
    } while (list.more);
    conversation_send(caller->conversation, &reply);
    return true;
}

bool handle_nodes(struct caller *caller, const wire_request *request, struct error *error)
{
    (void)caller, (void)request;
    return error_set(error, ERROR_UNSUPPORTED,
                     "this daemon is no node of a cluster; that takes --store");
}
