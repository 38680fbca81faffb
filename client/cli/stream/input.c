#include "client/cli/stream/input.h"

#include <inttypes.h>
#include <poll.h>
#include <stdio.h>
#include <unistd.h>

#include "client/cli/output/terminal.h"

bool input_open(struct input *input, const struct options *options, struct error *error)
{
    *input = (struct input){.reader = reader_open(options->arguments[0], &options->reader, error)};
    if (input->reader == NULL)
        return false;
    /* A bar would run into what the user is typing. */
    input->progress = progress_start(!options->quiet && !isatty(reader_descriptor(input->reader)));
    return true;
}

void input_close(struct input *input)
{
    terminal_clear_status();
    reader_close(input->reader);
}

static void write_name(char name[NAME_MAX_VERTEX + 1], const struct matchd_vertex *vertex)
{
    if (vertex->text != NULL)
        snprintf(name, NAME_MAX_VERTEX + 1, "%.*s", (int)vertex->length, vertex->text);
    else
        snprintf(name, NAME_MAX_VERTEX + 1, "%" PRIu64, vertex->number);
}

static void note_first_edge(struct input *input)
{
    for (size_t i = 0; input->first_edge[0][0] == '\0' && i < input->chunk.count; i++) {
        if (input->chunk.operations[i].kind == MATCHD_INSERT) {
            write_name(input->first_edge[0], &input->chunk.operations[i].u);
            write_name(input->first_edge[1], &input->chunk.operations[i].v);
        }
    }
}

void input_read(struct input *input)
{
    input->status = reader_next(input->reader, &input->chunk, &input->fault);
    if (input->status == READER_READY) {
        note_first_edge(input);
        input->operations += input->chunk.count - input->chunk.time_count;
        input->steps += input->chunk.time_count;
    }
    if (input->progress.shown && input->operations > 0) {
        struct reader_progress bytes = reader_progress(input->reader);

        progress_update(&input->progress, input->operations, bytes.done, bytes.total);
    }
}

void input_await(struct input *input)
{
    while (input->status == READER_WAITING) {
        poll(&(struct pollfd){.fd = reader_descriptor(input->reader), .events = POLLIN}, 1, -1);
        input_read(input);
    }
}

void input_skip(struct input *input, size_t count)
{
    input->chunk.operations += count;
    if (input->chunk.lifetimes_ms != NULL)
        input->chunk.lifetimes_ms += count;
    if (input->chunk.weights != NULL)
        input->chunk.weights += count;
    input->chunk.count -= count;
    input->operations -= count;
    input->skipped += count;
}
