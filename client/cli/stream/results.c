#include "client/cli/stream/results.h"

#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static const char *const flags[RESULT_COUNT] = {"--pairs", "--stats", "--timeline", "--plot"};

static const char *path_of(const struct options *options, enum result result)
{
    const char *paths[RESULT_COUNT] = {options->pairs, options->stats, options->timeline,
                                       options->plot};

    return paths[result];
}

/* `standard` is the descriptor that "-" stands for. */
static bool identify_file(const char *path, int standard, struct stat *status)
{
    if (path == NULL)
        return false;
    int failed = strcmp(path, "-") == 0 ? fstat(standard, status) : stat(path, status);
    /* A device, such as a terminal or /dev/null, may well be shared. */
    return !failed && !S_ISCHR(status->st_mode);
}

static bool is_same_file(const char *output, const char *other, int other_standard)
{
    struct stat first, second;

    return identify_file(output, STDOUT_FILENO, &first) &&
           identify_file(other, other_standard, &second) && first.st_dev == second.st_dev &&
           first.st_ino == second.st_ino;
}

static bool overwrites(const char *output, const char *other, int other_standard)
{
    struct stat status;

    return identify_file(output, STDOUT_FILENO, &status) && S_ISREG(status.st_mode) &&
           is_same_file(output, other, other_standard);
}

/* Through a descriptor of its own, a result would write over the answers, or amid them. */
static bool is_standard_output(const char *path)
{
    return strcmp(path, "-") == 0 || strcmp(path, "/dev/stdout") == 0 ||
           strcmp(path, "/dev/fd/1") == 0 || strcmp(path, "/proc/self/fd/1") == 0 ||
           is_same_file(path, "-", STDOUT_FILENO);
}

static bool clash(const char *first, const char *second)
{
    return first != NULL && second != NULL && !is_standard_output(first) &&
           strcmp(first, "/dev/null") != 0 &&
           (strcmp(first, second) == 0 || overwrites(first, second, STDOUT_FILENO));
}

static bool is_json(const struct options *options, enum result result)
{
    return result == RESULT_STATS ||
           (result == RESULT_PAIRS &&
            (options->pairs_format == PAIRS_DEFAULT || options->pairs_format == PAIRS_JSON));
}

bool results_check(const struct options *options, struct error *error)
{
    const char *input = options->arguments[0];

    if (overwrites("-", input, STDIN_FILENO))
        return error_set(error, ERROR_INVALID, "standard output is the input file; choose another");
    for (enum result result = 0; result < RESULT_COUNT; result++) {
        const char *path = path_of(options, result);

        if (options->json && path != NULL && !is_json(options, result) && is_standard_output(path))
            return error_set(error, ERROR_INVALID,
                             "%s would mix with the output of --json; give it a file",
                             flags[result]);
        if (overwrites(path, input, STDIN_FILENO))
            return error_set(error, ERROR_INVALID, "%s %s is the input file; choose another",
                             flags[result], path);
        for (enum result other = 0; other < result; other++)
            if (clash(path, path_of(options, other)))
                return error_set(error, ERROR_INVALID, "%s and %s name the same file, %s",
                                 flags[other], flags[result], path);
    }
    return true;
}

bool results_open(struct results *results, const struct options *options, struct error *error)
{
    for (enum result result = 0; result < RESULT_COUNT; result++) {
        const char *path = path_of(options, result);

        if (path == NULL)
            continue;
        results->outputs[result] =
            is_standard_output(path) ? output_standard() : output_open(path, error);
        if (results->outputs[result] == NULL)
            return false;
    }
    /* Two spellings of one new file can be told only now that it exists. */
    return results_check(options, error);
}

bool results_healthy(const struct results *results, struct error *error)
{
    for (enum result result = 0; result < RESULT_COUNT; result++)
        if (results->outputs[result] != NULL && !output_check(results->outputs[result], error))
            return false;
    return output_check(output_standard(), error);
}

bool results_flush(struct results *results, struct error *error)
{
    output_drain(output_standard());
    for (enum result result = 0; result < RESULT_COUNT; result++)
        if (results->outputs[result] != NULL)
            output_drain(results->outputs[result]);
    return results_healthy(results, error);
}

bool results_close(struct results *results, struct error *error)
{
    for (enum result result = 0; result < RESULT_COUNT; result++) {
        struct output *output = results->outputs[result];

        results->outputs[result] = NULL;
        if (!output_close(output, error))
            return false;
    }
    return output_flush(output_standard(), error);
}

void results_abandon(struct results *results)
{
    for (enum result result = 0; result < RESULT_COUNT; result++) {
        output_abandon(results->outputs[result]);
        results->outputs[result] = NULL;
    }
}
