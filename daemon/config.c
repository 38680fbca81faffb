#include "daemon/config.h"

#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "daemon/supervisor.h"
#include "proto/nearest.h"

#define LINE_SIZE (PATH_MAX + 64)
#define BYTE_ORDER_MARK "\xef\xbb\xbf"

struct reading {
    const char *path;
    int line;
    char section[64];
    bool seen[OPTIONS_SETTINGS];
    struct options *options;
    struct error *error;
};

/* A credential that systemd has not handed over is looked for where --check-config finds it. */
static bool set_path(struct reading *reading, const struct setting *setting, const char *value)
{
    const char *credentials = getenv("CREDENTIALS_DIRECTORY");
    const char *slash = strrchr(reading->path, '/');
    int directory = slash != NULL ? (int)(slash + 1 - reading->path) : 0;
    char path[PATH_MAX + 1]; /* one too many, so that a path that was cut is refused */

    if (setting->kind == SETTING_CREDENTIAL && credentials != NULL) {
        snprintf(path, sizeof path, "%s/%s", credentials, value);
        if (access(path, F_OK) == 0)
            return options_set(reading->options, setting, path, reading->error);
    }
    if (setting->kind == SETTING_CREDENTIAL && !supervisor_hands_over(value))
        reading->options->not_handed_over = setting->name;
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

static bool apply(struct reading *reading, const char *name, const char *value)
{
    struct nearest nearest = {.typed = name};

    if (reading->section[0] != '\0')
        return error_set(reading->error, ERROR_INVALID, "the file has no sections; remove %s",
                         reading->section);
    for (size_t i = 0; i < OPTIONS_SETTINGS; i++) {
        if (strcmp(name, options_settings[i].name) == 0)
            return set(reading, i, value) || error_prefix(reading->error, "%s", name);
        nearest_offer(&nearest, options_settings[i].name);
    }
    if (nearest.best != NULL)
        return error_set(reading->error, ERROR_INVALID, "unknown setting \"%s\"; did you mean %s?",
                         name, nearest.best);
    return error_set(reading->error, ERROR_INVALID,
                     "unknown setting \"%s\"; matchd --help lists the settings", name);
}

/* Ends the text at `end`, and drops the blanks around it. */
static char *trim(char *text, char *end)
{
    while (text < end && isspace((unsigned char)*text))
        text++;
    while (end > text && isspace((unsigned char)end[-1]))
        end--;
    *end = '\0';
    return text;
}

/* A comment starts a line or follows a blank. Without one, this finds the end. */
static char *find_comment(char *line)
{
    char *at = line + strcspn(line, "#;");

    while (*at != '\0' && at > line && !isspace((unsigned char)at[-1]))
        at += 1 + strcspn(at + 1, "#;");
    return at;
}

static bool read_line(struct reading *reading, char *line)
{
    if (reading->line == 1 && strncmp(line, BYTE_ORDER_MARK, strlen(BYTE_ORDER_MARK)) == 0)
        line += strlen(BYTE_ORDER_MARK);
    line = trim(line, find_comment(line));
    if (line[0] == '\0')
        return true;
    if (line[0] == '[' && strchr(line, ']') != NULL)
        return snprintf(reading->section, sizeof reading->section, "%s", line) > 0;

    char *sign = strpbrk(line, "=:");
    if (sign == NULL)
        return error_set(reading->error, ERROR_INVALID, "expected NAME = VALUE");

    const char *value = trim(sign + 1, strchr(sign, '\0'));
    return apply(reading, trim(line, sign), value);
}

bool config_read(const char *path, struct options *options, struct error *error)
{
    struct reading reading = {path, .options = options, .error = error};
    FILE *file = fopen(path, "re");
    char line[LINE_SIZE];
    bool sound = true;

    if (file == NULL)
        return error_set(error, ERROR_INVALID, "cannot read %s: %s", path, strerror(errno));
    while (sound && fgets(line, sizeof line, file) != NULL) {
        reading.line++;
        sound = strchr(line, '\n') != NULL || feof(file)
                    ? read_line(&reading, line)
                    : error_set(error, ERROR_INVALID, "the line is too long, or is not text");
    }

    int cause = ferror(file) ? errno : 0;
    fclose(file);
    if (cause != 0)
        return error_set(error, ERROR_INVALID, "cannot read %s: %s", path, strerror(cause));
    return sound || error_prefix(error, "%s:%d", path, reading.line);
}
