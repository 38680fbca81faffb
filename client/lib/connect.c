/* Making and ending a client. */
#include <stdlib.h>

#include "client/lib/follow.h"
#include "client/lib/resume.h"
#include "client/lib/stream.h"

#define DEFAULT_CONNECT_TIMEOUT_MS 10000
#define DEFAULT_RETRY_MS 30000

const char *matchd_version(void)
{
    return MATCHD_RELEASE;
}

static bool set_up(struct matchd_client *client, const struct matchd_options *given,
                   struct error *error)
{
    struct matchd_options options;

    if (!client_import(&options, sizeof options, given, "matchd_options", error))
        return false;
    client->options = (struct matchd_options){
        .server = strdup(options.server != NULL ? options.server : MATCHD_DEFAULT_SERVER),
        .token = strdup(options.token != NULL ? options.token : ""),
        .tls = options.tls || options.tls_ca != NULL,
        .connect_timeout_ms = options.connect_timeout_ms != 0 ? options.connect_timeout_ms
                                                              : DEFAULT_CONNECT_TIMEOUT_MS,
        .response_timeout_ms =
            options.response_timeout_ms != 0 ? options.response_timeout_ms : MATCHD_OFF,
        .retry_ms = options.retry_ms != 0 ? options.retry_ms : DEFAULT_RETRY_MS,
        .on_retry = options.on_retry,
        .context = options.context,
    };
    if (client->options.server == NULL || client->options.token == NULL)
        return error_no_memory(error);
    client->servers = address_parse_list(client->options.server, &client->server_count, error);
    if (client->servers != NULL)
        client->link = link_create(client->options.tls, options.tls_ca, error);
    return client->link != NULL;
}

struct matchd_client *matchd_connect(const struct matchd_options *options,
                                     struct matchd_error *error)
{
    struct matchd_client *client = calloc(1, sizeof *client);
    struct error cause;

    if (client == NULL) {
        error_no_memory(&cause);
    } else {
        outbox_init(&client->outbox);
        if (set_up(client, options, &cause) && resume_connect(client, &cause))
            return client;
    }
    matchd_close(client);
    failure_export(&cause, error);
    return NULL;
}

void matchd_close(struct matchd_client *client)
{
    if (client == NULL)
        return;
    link_destroy(client->link);
    answers_reset(&client->cursor);
    outbox_free(&client->outbox);
    draft_free(&client->draft);
    free((char *)client->options.token);
    free((char *)client->options.server);
    free(client->servers);
    free(client->result_text);
    free(client->reservations);
    follow_free(client->follower);
    free(client);
}

bool matchd_usable(const struct matchd_client *client)
{
    return !client->ended;
}

const struct matchd_server *matchd_get_server(const struct matchd_client *client)
{
    return &client->server;
}

const struct matchd_progress *matchd_get_progress(const struct matchd_client *client)
{
    return &client->progress;
}

bool matchd_ping(struct matchd_client *client, struct matchd_error *error)
{
    struct call call = EXCHANGE_CALL(PING, PONG, NULL, NULL);
    wire_ping ping = WIRE_INIT(PING);

    call.request.ping = &ping;
    return stream_call(client, &call, error);
}
