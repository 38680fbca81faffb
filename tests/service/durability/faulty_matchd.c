/* The whole daemon, with the faulty disk under its state directory. */
#include <string.h>

#include "daemon/program.h"
#include "tests/unit/store/faulty_disk.h"

int main(int argc, char **argv)
{
    static struct heap heap;

    for (int i = 1; i + 1 < argc; i++)
        if (strcmp(argv[i], "--state-dir") == 0)
            faulty_disk_attach(argv[i + 1], true);
    return program_main(argc, argv, &heap);
}
