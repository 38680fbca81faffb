/* What the daemon tells systemd. Without systemd, all of it does nothing. */
#ifndef DAEMON_SUPERVISOR_H
#define DAEMON_SUPERVISOR_H

#include <stdbool.h>
#include <stdint.h>

bool supervisor_has_journal(void);

/* Whether the file is one of systemd's credentials, which are copied only at start. */
bool supervisor_provides(const char *path);

/* Whether matchd.service has a credential of this name. */
bool supervisor_hands_over(const char *name);

/* Asks for more time to start. It may be called very often; `last` starts at 0. */
void supervisor_recovering(uint64_t *last);

void supervisor_ready(void);
void supervisor_reloading(void);

/* Also turns the watchdog off, since the last phases and snapshots may hold the loop for long. */
void supervisor_stopping(void);

/* The nanoseconds between calls to supervisor_alive, or 0 if there is no watchdog. */
uint64_t supervisor_watchdog_interval(void);
void supervisor_alive(void);

#endif
