#include "daemon/config.h"

#include <errno.h>
#include <ini.h>
#include <stdlib.h>
#include <string.h>

#define LINE_SIZE (PATH_MAX + 64)

struct reading {
    const char *path;
    FILE *file;
    int line;
    bool seen[OPTIONS_SETTINGS];
    struct options *options;
    struct error *error;
    bool failed;
};

/* inih would take the rest of a long line for a line of its own, and counts lines only
 * for its own errors. */
static char *read_line(char *line, int size, void *context)
{
    struct reading *reading = context;

    if (fgets(line, size, reading->file) == NULL)
        return NULL;
    reading->line++;
    if (strchr(line, '\n') != NULL || feof(reading->file))
        return line;
    reading->failed = true;
    error_set(reading->error, ERROR_INVALID, "the line is too long, or is not text");
    return NULL;
}

static bool set_path(struct reading *reading, const struct setting *setting, const char *value)
{
    const char *credentials = getenv("CREDENTIALS_DIRECTORY");
    const char *slash = strrchr(reading->path, '/');
    int directory = slash != NULL ? (int)(slash + 1 - reading->path) : 0;
    char path[PATH_MAX + 1]; /* one too many, so that a path that was cut is refused */

    if (setting->kind == SETTING_CREDENTIAL && credentials != NULL)
        snprintf(path, sizeof path, "%s/%s", credentials, value);
    else
        snprintf(path, sizeof path, "%.*s%s", directory, reading->path, value);
    return options_set(reading->options, setting, path, reading->error);
}

static bool set(struct reading *reading, size_t index, const char *value)
{
    const struct setting *setting = &options_settings[index];
    bool is_path = setting->kind == SETTING_PATH || setting->kind == SETTING_CREDENTIAL;

    if (reading->seen[index] && setting->kind != SETTING_ADDRESSES)
        return error_set(reading->error, ERROR_INVALID, "it is set twice");
    reading->seen[index] = true;
    if (is_path && value[0] != '/' && value[0] != '\0')
        return set_path(reading, setting, value);
    return options_set(reading->options, setting, value, reading->error);
}

static bool apply(struct reading *reading, const char *section, const char *name, const char *value)
{
    if (section[0] != '\0')
        return error_set(reading->error, ERROR_INVALID, "the file has no sections; remove [%s]",
                         section);
    for (size_t i = 0; i < OPTIONS_SETTINGS; i++) {
        if (strcmp(name, options_settings[i].name) == 0)
            return set(reading, i, value) || error_prefix(reading->error, "%s", name);
    }
    return error_set(reading->error, ERROR_INVALID,
                     "unknown setting \"%s\"; matchd --help lists the settings", name);
}

static int on_pair(void *context, const char *section, const char *name, const char *value)
{
    struct reading *reading = context;

    reading->failed = !apply(reading, section, name, value);
    return !reading->failed;
}

bool config_read(const char *path, struct options *options, struct error *error)
{
    struct reading reading = {path, fopen(path, "re"), .options = options, .error = error};

    if (reading.file == NULL)
        return error_set(error, ERROR_INVALID, "cannot read %s: %s", path, strerror(errno));
    ini_max_line = LINE_SIZE;
    ini_allow_multiline = false;
    ini_inline_comment_prefixes = "#;";
    ini_stop_on_first_error = true;

    bool parsed = ini_parse_stream(read_line, &reading, on_pair, &reading) == 0;
    int cause = ferror(reading.file) ? errno : 0;
    fclose(reading.file);
    if (cause != 0)
        return error_set(error, ERROR_INVALID, "cannot read %s: %s", path, strerror(cause));
    if (parsed && !reading.failed)
        return true;
    if (!reading.failed)
        error_set(error, ERROR_INVALID, "expected NAME = VALUE");
    return error_prefix(error, "%s:%d", path, reading.line);
}
