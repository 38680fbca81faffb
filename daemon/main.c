#include "daemon/program.h"

int main(int argc, char **argv)
{
    static struct heap heap;

    return program_main(argc, argv, &heap);
}
