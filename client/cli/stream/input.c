#include "client/cli/stream/input.h"

#include <poll.h>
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

void input_read(struct input *input)
{
    input->status = reader_next(input->reader, &input->chunk, &input->fault);
    if (input->status == READER_READY) {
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
    input->chunk.count -= count;
    input->operations -= count;
    input->skipped += count;
}
