/* Loads a shared library when a file first needs it, so that other runs start without it. */
#ifndef CLIENT_FORMATS_TEXT_LIBRARY_H
#define CLIENT_FORMATS_TEXT_LIBRARY_H

#include "proto/error.h"

/* One list of functions, written as F(first) F(second), makes both a struct of pointers to them
 * and the names that fill it. */
#define LIBRARY_POINTER(function) __typeof__(function) *(function);
#define LIBRARY_NAME(function) #function "\0"

/* Fills that struct. `package` is the Debian package to ask for. The library stays loaded. */
bool library_load(const char *file, const char *package, const char *names, void *pointers,
                  struct error *error);

#endif
