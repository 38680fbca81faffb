#include "daemon/machine.h"

#include <limits.h>
#include <sched.h>
#include <stdio.h>
#include <string.h>
#include <sys/param.h>
#include <sys/resource.h>
#include <unistd.h>

#include "proto/name.h"

/* Where each version of control groups keeps a group's limit. */
static const struct hierarchy {
    const char *marker; /* what comes before the group in /proc/self/cgroup */
    const char *mount;
    const char *file;
} hierarchies[] = {
    {"::", "/sys/fs/cgroup", "memory.max"},
    {":memory:", "/sys/fs/cgroup/memory", "memory.limit_in_bytes"},
};

uint64_t machine_processors(void)
{
    cpu_set_t allowed;

    return sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? (uint64_t)CPU_COUNT(&allowed) : 1;
}

static uint64_t read_limit(const char *path)
{
    FILE *file = fopen(path, "re");
    uint64_t limit = UINT64_MAX;
    char text[32];

    if (file == NULL)
        return limit;
    if (fgets(text, sizeof text, file) != NULL)
        name_parse_number(text, strcspn(text, "\n"), &limit);
    fclose(file);
    return limit;
}

/* A limit on any ancestor binds the group too. */
static uint64_t group_limit(const char *root, const struct hierarchy *hierarchy, char *group)
{
    uint64_t tightest = UINT64_MAX;

    for (char *end = group + strcspn(group, "\n"); end != NULL; end = strrchr(group, '/')) {
        char path[2 * PATH_MAX];

        *end = '\0';
        snprintf(path, sizeof path, "%s%s%s/%s", root, hierarchy->mount, group, hierarchy->file);
        uint64_t limit = read_limit(path);
        tightest = MIN(tightest, limit);
    }
    return tightest;
}

uint64_t machine_memory(const char *root)
{
    uint64_t memory = (uint64_t)sysconf(_SC_PHYS_PAGES) * (uint64_t)sysconf(_SC_PAGESIZE);
    char line[PATH_MAX];

    snprintf(line, sizeof line, "%s/proc/self/cgroup", root);
    FILE *groups = fopen(line, "re");
    if (groups == NULL)
        return memory;
    while (fgets(line, sizeof line, groups) != NULL) {
        char *controllers = line + strcspn(line, ":");

        for (size_t i = 0; i < sizeof hierarchies / sizeof *hierarchies; i++) {
            size_t length = strlen(hierarchies[i].marker);
            if (strncmp(controllers, hierarchies[i].marker, length) != 0)
                continue;
            uint64_t limit = group_limit(root, &hierarchies[i], controllers + length);
            memory = MIN(memory, limit);
        }
    }
    fclose(groups);
    return memory;
}

uint64_t machine_raise_descriptors(void)
{
    struct rlimit limit;

    if (getrlimit(RLIMIT_NOFILE, &limit) != 0)
        return UINT64_MAX;

    struct rlimit raised = {limit.rlim_max, limit.rlim_max};
    return setrlimit(RLIMIT_NOFILE, &raised) == 0 ? raised.rlim_cur : limit.rlim_cur;
}
