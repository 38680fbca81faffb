/* matchd with its struct heap in the file that $SHARED_HEAP names, where a test can reach it. */
#include <err.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "daemon/program.h"

int main(int argc, char **argv)
{
    const char *path = getenv("SHARED_HEAP");
    int file = path != NULL ? open(path, O_RDWR) : -1;
    struct heap *heap = mmap(NULL, sizeof *heap, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);

    if (heap == MAP_FAILED)
        err(1, "cannot map $SHARED_HEAP");
    close(file);
    return program_main(argc, argv, heap);
}
