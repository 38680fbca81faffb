/* The status line at the foot of a terminal, and endings that leave the terminal tidy. */
#ifndef CLIENT_CLI_OUTPUT_TERMINAL_H
#define CLIENT_CLI_OUTPUT_TERMINAL_H

#include <stdbool.h>

/* Whether standard error is a terminal that can redraw a line. */
bool terminal_has_status(void);
unsigned terminal_columns(void);

/* Draws ASCII text over the status line, cut to fit. From then on, the signals that end
 * the process wipe it first. */
void terminal_show_status(const char *text);
void terminal_clear_status(void);

/* Handles a signal, unless it is ignored or has a handler. */
void terminal_catch(int signal_number, void (*handler)(int));

/* Gives the signal its default action back and takes that, even from within its handler. */
void terminal_raise(int signal_number);

/* Ends the process by that signal without a word, as its parent expects. */
_Noreturn void terminal_die(int signal_number);

#endif
