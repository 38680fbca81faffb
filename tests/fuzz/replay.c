/* Stands in for libFuzzer in ordinary builds: gives the target each file of one directory. */
#include <dirent.h>
#include <err.h>
#include <fcntl.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
int LLVMFuzzerInitialize(int *argc, char ***argv) __attribute__((weak));

static void replay(int directory, const char *name)
{
    int file = openat(directory, name, O_RDONLY);
    struct stat status;
    uint8_t *data;

    if (file < 0 || fstat(file, &status) != 0)
        err(1, "%s", name);
    /* Not a byte to spare, so that a sanitizer sees a read past the end. */
    data = malloc(status.st_size > 0 ? (size_t)status.st_size : 1);
    if (data == NULL || read(file, data, (size_t)status.st_size) != status.st_size)
        err(1, "%s", name);
    close(file);
    fprintf(stderr, "replaying %s\n", name);
    LLVMFuzzerTestOneInput(data, (size_t)status.st_size);
    free(data);
}

int main(int argc, char **argv)
{
    size_t replayed = 0;
    DIR *corpus;

    if (argc != 2)
        errx(2, "give one directory of inputs");
    corpus = opendir(argv[1]);
    if (corpus == NULL)
        err(1, "%s", argv[1]);
    if (LLVMFuzzerInitialize != NULL)
        LLVMFuzzerInitialize(&argc, &argv);
    for (const struct dirent *entry; (entry = readdir(corpus)) != NULL;) {
        if (entry->d_name[0] == '.')
            continue;
        replay(dirfd(corpus), entry->d_name);
        replayed++;
    }
    closedir(corpus);
    if (replayed == 0)
        errx(1, "the corpus is empty");
    return 0;
}
