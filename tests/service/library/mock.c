#include "tests/service/library/mock.h"

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "proto/frame.h"
#include "tests/service/library/loopback.h"
#include "tests/support/check.h"
#include "tests/support/process.h"
#include "tests/support/scratch.h"

#define MAX_STEPS 32
#define MAX_KNOWN 256
#define MAX_REQUESTS 8192
#define MAX_RESPONSE 1024

struct step {
    char *text;
    size_t request;
    wire_response *response;
};

struct mock {
    struct loopback listener;
    int connection;
    int aside;
    pthread_t thread;
    bool finished;
    struct step steps[MAX_STEPS + 1];
    wire_request *requests[MAX_REQUESTS + 1];
    size_t request_count;
};

static wire_response *encode(const char *text)
{
    const char *command =
        "cd \"$0\" && protoc --encode=matchd.v1.Response proto/matchd.proto <\"$1\" >\"$2\"";
    struct scratch *scratch = scratch_create();
    const char *output = scratch_path(scratch, "encoded");
    struct stat status;

    free(process_run(ARGUMENTS("sh", "-c", command, TEST_SOURCE_DIR,
                               scratch_write(scratch, "text", text), output),
                     0));
    assert_int_equal(stat(output, &status), 0);

    wire_response *response = matchd__v1__response__unpack(
        NULL, (size_t)status.st_size, (const uint8_t *)scratch_read(scratch, "encoded"));
    scratch_destroy(scratch);
    return check_allocated(response);
}

/* Scripts share most of their steps, and protoc is slow to start. Only the main thread comes here.
 */
static wire_response *encode_once(const char *text)
{
    static struct step known[MAX_KNOWN];
    struct step *step = known;

    while (step->text != NULL && strcmp(step->text, text) != 0)
        assert_true(++step < known + MAX_KNOWN);
    if (step->text == NULL)
        *step = (struct step){check_allocated(strdup(text)), .response = encode(text)};
    return step->response;
}

static bool read_request(struct mock *mock)
{
    uint8_t header[10];
    struct frame frame = {0};
    wire_request *request = NULL;

    for (size_t length = 0; frame.header == 0; length++) {
        if (length == sizeof header || recv(mock->connection, header + length, 1, 0) != 1)
            return false;
        frame_peek(header, length + 1, SIZE_MAX, &frame);
    }

    uint8_t *body = malloc(frame.body);
    if (mock->request_count < MAX_REQUESTS &&
        recv(mock->connection, body, frame.body, MSG_WAITALL) == (ssize_t)frame.body)
        request = matchd__v1__request__unpack(NULL, frame.body, body);
    free(body);
    if (request != NULL)
        mock->requests[++mock->request_count] = request;
    return request != NULL;
}

static bool perform(struct mock *mock, const struct step *step)
{
    uint8_t frame[MAX_RESPONSE];

    while (mock->request_count < step->request) {
        if (!read_request(mock))
            return false;
    }
    if (step->response != NULL) {
        wire_response response = *step->response;

        response.id = step->request > 0 ? mock->requests[step->request]->id : 0;
        send(mock->connection, frame, frame_pack(&response.base, frame), MSG_NOSIGNAL);
    } else if (step->text[0] == '=') {
        send(mock->connection, step->text + 1, strlen(step->text + 1), MSG_NOSIGNAL);
    } else if (strcmp(step->text, "close") == 0) {
        close(mock->connection);
        mock->connection = loopback_accept(&mock->listener);
    } else if (strcmp(step->text, "aside") == 0) {
        mock->aside = mock->connection;
        mock->connection = loopback_accept(&mock->listener);
    } else if (strcmp(step->text, "back") == 0) {
        close(mock->connection);
        mock->connection = mock->aside;
        mock->aside = -1;
    }
    return true;
}

static void *serve(void *context)
{
    struct mock *mock = context;

    mock->connection = loopback_accept(&mock->listener);
    for (const struct step *step = mock->steps; step->text != NULL && perform(mock, step); step++)
        continue;
    while (read_request(mock))
        continue;
    if (mock->connection >= 0)
        close(mock->connection);
    if (mock->aside >= 0)
        close(mock->aside);
    return NULL;
}

struct mock *mock_start(const char *const *steps)
{
    struct mock *mock = check_allocated(calloc(1, sizeof *mock));

    for (size_t i = 0; steps[i] != NULL; i++) {
        char *rest;

        assert_true(i < MAX_STEPS);
        mock->steps[i] =
            (struct step){check_allocated(strdup(steps[i])), strtoul(steps[i], &rest, 10), NULL};
        if (rest[0] == ' ')
            mock->steps[i].response = encode_once(rest);
    }
    mock->aside = -1;
    mock->listener = loopback_bind(true);
    assert_int_equal(pthread_create(&mock->thread, NULL, serve, mock), 0);
    return mock;
}

const char *mock_address(const struct mock *mock)
{
    return mock->listener.address;
}

size_t mock_finish(struct mock *mock)
{
    if (!mock->finished) {
        shutdown(mock->listener.socket, SHUT_RDWR);
        pthread_join(mock->thread, NULL);
        close(mock->listener.socket);
        mock->finished = true;
    }
    return mock->request_count;
}

const wire_request *mock_request(const struct mock *mock, size_t number)
{
    assert_true(mock->finished);
    assert_in_range(number, 1, mock->request_count);
    return mock->requests[number];
}

void mock_free(struct mock *mock)
{
    for (size_t number = mock_finish(mock); number > 0; number--)
        matchd__v1__request__free_unpacked(mock->requests[number], NULL);
    for (struct step *step = mock->steps; step->text != NULL; step++)
        free(step->text);
    free(mock);
}
