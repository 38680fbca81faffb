#include "client/cli/connection/connection.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "client/cli/options/values.h"
#include "client/cli/output/message.h"

#define DEFAULT_SESSION "default"
#define TOKEN_SIZE 4096
#define BLANKS " \t\r\n"

/* An option wins over its variable, and an empty variable counts as unset. */
static const char *choose(const char *option, const char *variable, const char *fallback)
{
    const char *value = option != NULL ? option : getenv(variable);

    return value != NULL && value[0] != '\0' ? value : fallback;
}

const char *connection_session(const struct connection *connection)
{
    return choose(connection->options->session, "MATCHD_SESSION", DEFAULT_SESSION);
}

/* Leaves in `token` the file's first line that is neither empty nor a comment. */
static bool read_token_line(const char *path, char *token, struct error *error)
{
    FILE *file = fopen(path, "re");
    bool found = false;

    while (file != NULL && !found && fgets(token, TOKEN_SIZE, file) != NULL)
        found = strchr(BLANKS "#", token[strspn(token, BLANKS)]) == NULL;
    if (file == NULL || ferror(file))
        error_set(error, ERROR_INVALID, "cannot read the token in %s: %s", path, strerror(errno));
    else if (!found)
        error_set(error, ERROR_INVALID, "%s holds no token", path);
    if (file != NULL)
        fclose(file);
    return found;
}

static const char *read_token(const char *path, char *buffer, struct error *error)
{
    char *rest = NULL;

    if (!read_token_line(path, buffer, error))
        return NULL;

    const char *token = strtok_r(buffer, BLANKS, &rest);
    if (strtok_r(NULL, BLANKS, &rest) == NULL)
        return token;
    error_set(error, ERROR_INVALID, "%s should hold the token alone, not the daemon's list", path);
    return NULL;
}

static void announce_retry(void *context, const char *cause)
{
    (void)context;
    message_line("matchctl: %s; reconnecting", cause);
}

static bool aim_at_server(const struct options *options, struct matchd_options *client,
                          char *token_buffer, struct error *error)
{
    const char *servers = choose(options->server, "MATCHD_SERVER", MATCHD_DEFAULT_SERVER);

    client->tls = options->tls;
    client->tls_ca = options->tls_ca;
    client->retry_ms = options->retry_ms;
    client->on_retry = options->quiet ? NULL : announce_retry;
    if (!values_servers(&client->server, servers, error))
        return error_prefix(error, "MATCHD_SERVER");
    if (options->token_file == NULL) {
        client->token = choose(NULL, "MATCHD_TOKEN", NULL);
        return true;
    }
    client->token = read_token(options->token_file, token_buffer, error);
    return client->token != NULL;
}

static bool aim_at_private_daemon(struct private_daemon *daemon, struct matchd_options *client,
                                  struct error *error)
{
    client->retry_ms = MATCHD_OFF;
    client->server = private_daemon_address(daemon, client->connect_timeout_ms, error);
    return client->server != NULL;
}

bool connection_connect(struct connection *connection, struct error *error)
{
    struct matchd_options client = {
        .size = sizeof client,
        .connect_timeout_ms = connection->options->timeout_ms,
        .response_timeout_ms = connection->options->response_timeout_ms,
    };
    char token[TOKEN_SIZE];

    if (connection->daemon != NULL ? !aim_at_private_daemon(connection->daemon, &client, error)
                                   : !aim_at_server(connection->options, &client, token, error)) {
        connection->failure.code = MATCHD_ERROR_CONNECT;
        return false;
    }
    connection->client = matchd_connect(&client, &connection->failure);
    return connection->client != NULL || connection_fail(connection, error);
}

static bool changes_anything(const struct matchd_settings *settings)
{
    return settings->matcher != 0 || settings->vertex_bound != 0 || settings->max_block != 0 ||
           settings->improve != MATCHD_SWITCH_KEEP || settings->linger != MATCHD_SWITCH_KEEP ||
           settings->roster || settings->weighted;
}

bool connection_open(struct connection *connection, struct matchd_session_options session,
                     struct error *error)
{
    session.size = sizeof session;
    session.name = connection->daemon == NULL ? connection_session(connection) : NULL;
    if (session.settings == NULL)
        session.settings = &connection->options->settings;
    /* To give settings is to write, which a read-only token may not. */
    if (!changes_anything(session.settings))
        session.settings = NULL;

    const struct matchd_opened *opened =
        matchd_open(connection->client, &session, &connection->failure);
    if (opened == NULL)
        return connection_fail(connection, error);
    connection->produced = opened->operations;
    connection->weighted = opened->settings->weighted;
    return true;
}

bool connection_open_for(struct connection *connection, struct matchd_session_options session,
                         bool needs_weights, struct error *error)
{
    bool must_exist = needs_weights && session.create && !connection->options->settings.weighted;

    session.create = session.create && !must_exist;
    if (connection_open(connection, session, error))
        return !needs_weights || connection_check_weighted(connection, error);
    if (must_exist && connection->failure.code == MATCHD_ERROR_NO_SESSION)
        error_set(error, ERROR_NO_SESSION,
                  "there is no session \"%s\"; to create one with weights, give --weighted",
                  connection_session(connection));
    return false;
}

bool connection_check_weighted(const struct connection *connection, struct error *error)
{
    return connection->weighted ||
           error_set(error, ERROR_INVALID,
                     "session \"%s\" has no weights; only one created with --weighted does",
                     connection_session(connection));
}

/* The library and the daemon say what went wrong, but know nothing of matchctl's options. */
static const char *advise(enum matchd_code code, bool is_private)
{
    if (is_private)
        return code == MATCHD_ERROR_LIMIT ? "for other limits, start matchd yourself and use send"
                                          : NULL;
    switch (code) {
    case MATCHD_ERROR_CONNECT:
    case MATCHD_ERROR_PROTOCOL:
        return "see --server and --tls; \"matchctl run\" needs no daemon";
    case MATCHD_ERROR_TIMEOUT:
        return "see --timeout and --response-timeout";
    case MATCHD_ERROR_TLS:
        return "see --tls and --tls-ca";
    case MATCHD_ERROR_UNAUTHENTICATED:
        return "put a valid token in MATCHD_TOKEN, or in a file named by --token-file";
    case MATCHD_ERROR_NO_SESSION:
        return "\"matchctl sessions\" lists them; send or insert creates one";
    case MATCHD_ERROR_CONFLICT:
        return "see --session and \"matchctl drop\"";
    default:
        return NULL;
    }
}

bool connection_fail(const struct connection *connection, struct error *error)
{
    const struct matchd_error *failure = &connection->failure;
    const char *advice = advise(failure->code, connection->daemon != NULL);

    if (advice == NULL)
        return error_set(error, ERROR_INVALID, "%s", failure->message);
    return error_set(error, ERROR_INVALID, "%s (%s)", failure->message, advice);
}

void connection_close(struct connection *connection)
{
    enum matchd_code code = connection->failure.code;
    bool daemon_failed = code == MATCHD_ERROR_SHUTTING_DOWN ||
                         (code >= MATCHD_ERROR_CONNECT && code != MATCHD_ERROR_STOPPED);

    if (connection->daemon != NULL)
        private_daemon_stop(connection->daemon, daemon_failed);
    matchd_close(connection->client);
    connection->daemon = NULL;
    connection->client = NULL;
}
