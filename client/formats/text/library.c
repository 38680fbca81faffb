#include "client/formats/text/library.h"

#include <dlfcn.h>
#include <string.h>

bool library_load(const char *file, const char *package, const char *names, void *pointers,
                  struct error *error)
{
    void *library = dlopen(file, RTLD_NOW | RTLD_LOCAL), *function;
    char *next = pointers;

    while (library != NULL && *names != '\0' && (function = dlsym(library, names)) != NULL) {
        next = mempcpy(next, &function, sizeof function);
        names += strlen(names) + 1;
    }
    return *names == '\0' ||
           error_set(error, ERROR_UNSUPPORTED, "to read this file, install the package %s (%s)",
                     package, dlerror());
}
