/* Keys and signals for libedit. Its own handlers pass each signal on to the whole process group,
 * which would end the script that started the shell. */
#ifndef CLIENT_CLI_OUTPUT_KEYBOARD_H
#define CLIENT_CLI_OUTPUT_KEYBOARD_H

#include <histedit.h>

/* From now on, a signal that ends or suspends the process first gives the terminal on standard
 * input its present modes back, and the editor redraws after a suspension or a change of size. */
void keyboard_attach(EditLine *editor);

#endif
