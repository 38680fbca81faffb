#include "daemon/api/greeting.h"

static bool check_hello(struct caller *caller, const wire_hello *hello, struct error *error)
{
    const struct conversation *conversation = caller->conversation;
    const struct tokens *tokens = caller->service->tokens;

    if (conversation->greeted)
        return error_set(error, ERROR_INVALID, "Hello comes only once on a connection");
    if (conversation->network->tls != NULL && !conversation->encrypted)
        return error_set(error, ERROR_FORBIDDEN, "this daemon requires TLS; connect with --tls");
    if (hello->version < WIRE_VERSION)
        return error_set(error, ERROR_UNSUPPORTED,
                         "protocol version %u is not supported; this daemon speaks version %d",
                         hello->version, WIRE_VERSION);
    return tokens == NULL ||
           tokens_admit(tokens, hello->token.data, hello->token.len, &caller->grant, error);
}

bool handle_hello(struct caller *caller, const wire_request *request, struct error *error)
{
    struct conversation *conversation = caller->conversation;
    wire_welcome welcome = WIRE_INIT(WELCOME);

    if (!check_hello(caller, request->hello, error))
        return false;
    welcome.version = WIRE_VERSION;
    welcome.release = MATCHD_RELEASE;
    welcome.max_frame = conversation->network->limits.max_frame;
    welcome.durable = caller->service->durable;
    welcome.clustered = caller->service->clustered;
    welcome.isolated = caller->service->isolated;
    welcome.read_only = caller->grant.read_only;
    conversation->greeted =
        caller_respond(caller, &RESPONSE(request->id, WELCOME, welcome, &welcome), error);
    return conversation->greeted;
}

bool handle_ping(struct caller *caller, const wire_request *request, struct error *error)
{
    wire_pong pong = WIRE_INIT(PONG);

    return caller_respond(caller, &RESPONSE(request->id, PONG, pong, &pong), error);
}
