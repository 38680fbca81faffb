#include "client/cli/output/prompt.h"

#include <histedit.h>
#include <limits.h>
#include <locale.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "client/cli/output/keyboard.h"
#include "proto/name.h"

#define HISTORY_LINES 1000

struct prompt {
    EditLine *editor; /* NULL unless interactive */
    History *history;
    char history_path[PATH_MAX]; /* empty to keep none */
    char text[NAME_MAX_LABEL + sizeof "> "];
    char line[PROMPT_LINE_LIMIT + 1];
};

static char *prompt_text(EditLine *editor)
{
    struct prompt *prompt;

    el_get(editor, EL_CLIENTDATA, &prompt);
    return prompt->text;
}

static void load_history(struct prompt *prompt)
{
    const char *chosen = getenv("MATCHCTL_HISTORY");
    const char *home = getenv("HOME");
    HistEvent event;

    if (chosen != NULL)
        snprintf(prompt->history_path, PATH_MAX, "%s", chosen);
    else if (home != NULL)
        snprintf(prompt->history_path, PATH_MAX, "%s/.matchctl_history", home);
    /* Saving changes the mode of the file, which must not happen to a device. */
    if (strncmp(prompt->history_path, "/dev/", strlen("/dev/")) == 0)
        prompt->history_path[0] = '\0';
    history(prompt->history, &event, H_SETSIZE, HISTORY_LINES);
    history(prompt->history, &event, H_SETUNIQUE, 1);
    history(prompt->history, &event, H_LOAD, prompt->history_path);
}

static bool start_editor(struct prompt *prompt)
{
    /* Names are UTF-8 whatever the locale says, and libedit drops what it cannot decode. */
    setlocale(LC_CTYPE, "C.UTF-8");
    prompt->history = history_init();
    /* The prompt goes to standard error, since standard output carries data alone. */
    prompt->editor = el_init("matchctl", stdin, isatty(STDOUT_FILENO) ? stdout : stderr, stderr);
    if (prompt->history == NULL || prompt->editor == NULL)
        return false;

    load_history(prompt);
    keyboard_attach(prompt->editor);
    el_set(prompt->editor, EL_CLIENTDATA, prompt);
    el_set(prompt->editor, EL_PROMPT, prompt_text);
    el_set(prompt->editor, EL_EDITOR, "emacs");
    el_set(prompt->editor, EL_HIST, history, prompt->history);
    el_set(prompt->editor, EL_BIND, "^R", "em-inc-search-prev", NULL);
    el_set(prompt->editor, EL_BIND, "^W", "ed-delete-prev-word", NULL);
    el_set(prompt->editor, EL_BIND, "\033[3~", "ed-delete-next-char", NULL);
    el_source(prompt->editor, NULL);
    return true;
}

struct prompt *prompt_open(const char *name, struct error *error)
{
    struct prompt *prompt = calloc(1, sizeof *prompt);

    if (prompt == NULL || (isatty(STDIN_FILENO) && !start_editor(prompt))) {
        prompt_close(prompt);
        error_no_memory(error);
        return NULL;
    }
    snprintf(prompt->text, sizeof prompt->text, "%s> ", name);
    return prompt;
}

void prompt_close(struct prompt *prompt)
{
    if (prompt == NULL)
        return;
    if (prompt->editor != NULL)
        el_end(prompt->editor);
    if (prompt->history != NULL)
        history_end(prompt->history);
    free(prompt);
}

bool prompt_is_interactive(const struct prompt *prompt)
{
    return prompt->editor != NULL;
}

/* Both readers give the whole length of the line, and keep as much of it as fits. */
static bool read_edited(struct prompt *prompt, size_t *length)
{
    int count;
    HistEvent event;

    /* libedit would show the prompt first, and leave the quickest keys to the terminal. */
    el_set(prompt->editor, EL_PREP_TERM, 1);

    const char *typed = el_gets(prompt->editor, &count);
    if (typed == NULL) {
        fputc('\n', stderr);
        return false;
    }
    *length = strcspn(typed, "\n");
    snprintf(prompt->line, sizeof prompt->line, "%.*s", (int)*length, typed);
    /* Saved at once, because Ctrl-C ends the process where it stands. */
    if (*length > 0 && history(prompt->history, &event, H_ENTER, prompt->line) > 0)
        history(prompt->history, &event, H_SAVE, prompt->history_path);
    return true;
}

static bool read_plain(struct prompt *prompt, size_t *length)
{
    int character;

    for (*length = 0; (character = getchar()) != EOF && character != '\n'; ++*length)
        if (*length < PROMPT_LINE_LIMIT)
            prompt->line[*length] = (char)character;
    return character != EOF || *length > 0;
}

enum prompt_status prompt_read(struct prompt *prompt, char **line, size_t *length)
{
    if (!(prompt->editor != NULL ? read_edited(prompt, length) : read_plain(prompt, length)))
        return PROMPT_END;
    if (*length > PROMPT_LINE_LIMIT)
        return PROMPT_OVERLONG;
    prompt->line[*length] = '\0';
    *line = prompt->line;
    return PROMPT_LINE;
}
