#include "client/cli/commands/verbs.h"
#include "client/cli/stream/stream.h"

int verb_run(const struct options *options)
{
    return stream_file(options, true);
}
