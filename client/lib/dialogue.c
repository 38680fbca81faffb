#include "client/lib/dialogue.h"

#include <inttypes.h>
#include <sys/param.h>

#include "client/lib/deadline.h"
#include "client/lib/failure.h"
#include "proto/text.h"

ProtobufCBinaryData dialogue_bytes(const char *text)
{
    return (ProtobufCBinaryData){strlen(text), (uint8_t *)text};
}

bool dialogue_begin(struct dialogue *dialogue, struct link *link, wire_request *request,
                    Matchd__V1__Response__BodyCase expected, struct error *error)
{
    dialogue->link = link;
    dialogue->expected = expected;
    outbox_init(&dialogue->outbox);
    return outbox_add(&dialogue->outbox, request, error) != NULL;
}

void dialogue_end(struct dialogue *dialogue)
{
    outbox_free(&dialogue->outbox);
}

static wire_response *await_any(struct link *link, struct outbox *outbox, int64_t deadline,
                                struct error *error)
{
    wire_response *response;
    bool late = false;

    while (link_next(link, &response, error) && response == NULL) {
        outbox_write(outbox, link);
        if (late || link_wait(link, outbox->unwritten != NULL, -1, deadline) == 0) {
            FAIL(error, TIMEOUT, "it does not answer; check that it is a matchd, and is not stuck");
            break;
        }
        late = deadline_left(deadline) == 0;
        if (!link_receive(link, error))
            break;
    }
    return response;
}

static bool is_expected(const struct dialogue *dialogue, const wire_response *response)
{
    bool redirects = response->body_case == WIRE_RESPONSE(REDIRECT);

    return response->id == dialogue->outbox.last_id &&
           dialogue->expected == (redirects ? WIRE_RESPONSE(OPENED) : response->body_case);
}

wire_response *dialogue_await(struct dialogue *dialogue, int64_t deadline, struct error *error)
{
    wire_response *response = await_any(dialogue->link, &dialogue->outbox, deadline, error);

    if (response == NULL || is_expected(dialogue, response))
        return response;
    if (response->body_case == WIRE_RESPONSE(ERROR))
        failure_from_daemon(error, response->error);
    else
        failure_protocol(error, "a response to nothing that was asked");
    protobuf_c_message_free_unpacked(&response->base, NULL);
    return NULL;
}

static bool read_welcome(const wire_welcome *welcome, struct greeting *greeting,
                         struct error *error)
{
    *greeting = (struct greeting){
        .max_frame = (size_t)MIN(welcome->max_frame, SIZE_MAX),
        .durable = welcome->durable,
        .read_only = welcome->read_only,
        .clustered = welcome->clustered,
        .isolated = welcome->isolated,
    };
    text_escape(greeting->release, sizeof greeting->release, welcome->release,
                strlen(welcome->release));
    if (welcome->version != WIRE_VERSION)
        return FAIL(error, UNSUPPORTED,
                    "it speaks version %" PRIu32 " of the protocol, not %d; upgrade the client",
                    welcome->version, WIRE_VERSION);
    return welcome->max_frame > 0 || failure_protocol(error, "a welcome without a frame limit");
}

bool dialogue_greet(struct link *link, const char *token, bool follows_redirects, int64_t deadline,
                    struct greeting *greeting, struct error *error)
{
    wire_request request = WIRE_INIT(REQUEST);
    wire_hello hello = WIRE_INIT(HELLO);
    wire_response *response = NULL;
    struct dialogue dialogue;

    hello.version = WIRE_VERSION;
    hello.token = dialogue_bytes(token);
    hello.follows_redirects = follows_redirects;
    request.body_case = WIRE_REQUEST(HELLO);
    request.hello = &hello;
    if (dialogue_begin(&dialogue, link, &request, WIRE_RESPONSE(WELCOME), error))
        response = dialogue_await(&dialogue, deadline, error);
    dialogue_end(&dialogue);
    if (response == NULL)
        return false;

    bool welcome = read_welcome(response->welcome, greeting, error);
    protobuf_c_message_free_unpacked(&response->base, NULL);
    return welcome;
}

bool dialogue_read_redirect(const wire_redirect *redirect, struct address *address,
                            struct error *error)
{
    return address_parse(redirect->address, address, error) ||
           failure_protocol(error, "a redirect to no address");
}
