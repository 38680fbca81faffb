#include "client/formats/text/choice.h"

#include <stdio.h>

#define MORE ", ..."
/* Past this many files, which are compared in pairs, none is taken to describe another. */
#define FEW_MEMBERS 100

void choices_add(struct choices *choices, struct span name)
{
    size_t used = strlen(choices->text), room = sizeof choices->text - used;

    choices->count++;
    if (span_ends_with(span_of(choices->text), MORE))
        return;
    if (name.length + strlen(", \"\"") + sizeof MORE > room)
        snprintf(choices->text + used, room, MORE);
    else
        snprintf(choices->text + used, room, "%s\"%.*s\"", used > 0 ? ", " : "", (int)name.length,
                 name.text);
}

static struct span after_last(struct span path, char mark)
{
    const char *found = memrchr(path.text, mark, path.length);

    return found != NULL ? span_between(found + 1, span_end(path)) : path;
}

static struct span without_extension(struct span path)
{
    const char *dot = memrchr(path.text, '.', path.length);

    return dot != NULL ? span_between(path.text, dot) : path;
}

/* As football.txt describes football.gml. */
static bool describes_another(struct members members, struct span path)
{
    for (size_t i = 0; i < members.count && members.count <= FEW_MEMBERS; i++)
        if (span_ends_with(path, ".txt") &&
            span_equals(without_extension(path), without_extension(members.paths[i])) &&
            span_is_one_of(after_last(members.paths[i], '.'), "gml graphml gexf net paj"))
            return true;
    return false;
}

static bool could_be_graph(struct members members, struct span path)
{
    struct span name = after_last(path, '/');
    /* KONECT puts meta.NAME and ent.NAME beside out.NAME. */
    bool is_beside_konect = (span_starts_with(name, "meta.") || span_starts_with(name, "ent.")) &&
                            !span_is_one_of(after_last(name, '.'), "csv tsv txt");

    return !span_opens_with(name, ".") && !span_starts_with(path, "__MACOSX/") &&
           !span_starts_with(name, "readme") && !is_beside_konect &&
           !span_is_one_of(without_extension(name), "license licence copying citation changelog") &&
           !span_is_one_of(after_last(name, '.'), "md rst html htm pdf png jpg jpeg svg bib py") &&
           !describes_another(members, path);
}

/* How many members have that path, or else that name, and the last of them. */
static size_t find_named(struct members members, const char **wanted, size_t *chosen)
{
    struct span whole = span_of(*wanted + (strncmp(*wanted, "./", 2) == 0 ? 2 : 0));
    size_t count = 0;

    for (size_t i = 0; i < members.count; i++) {
        struct span path = members.paths[i];

        if (whole.length >= path.length && memcmp(whole.text, path.text, path.length) == 0 &&
            (whole.length == path.length || whole.text[path.length] == '/')) {
            *wanted = whole.length > path.length ? whole.text + path.length + 1 : NULL;
            *chosen = i;
            count++;
        }
    }
    if (count > 0)
        return count;
    for (size_t i = 0; i < members.count; i++) {
        if (span_equals(after_last(members.paths[i], '/'), whole)) {
            *wanted = NULL;
            *chosen = i;
            count++;
        }
    }
    return count;
}

bool choose_member(struct members members, const char **wanted, size_t *chosen, struct error *error)
{
    size_t named = *wanted != NULL ? find_named(members, wanted, chosen) : 0;
    struct choices candidates = {0}, all = {0};

    if (named == 1)
        return true;
    for (size_t i = 0; i < members.count; i++) {
        choices_add(&all, members.paths[i]);
        if (members.count == 1 || could_be_graph(members, members.paths[i])) {
            choices_add(&candidates, members.paths[i]);
            *chosen = i;
        }
    }
    if (members.count == 0)
        return error_set(error, ERROR_MALFORMED, "the archive holds no file");
    if (named > 1)
        return error_set(error, ERROR_INVALID,
                         "--member fits %zu files; give a whole path, or unpack the archive: %s",
                         named, all.text);
    if (candidates.count == 1)
        return true;
    if (*wanted != NULL)
        return error_set(error, ERROR_INVALID, "the archive has no \"%.100s\"; --member takes %s",
                         *wanted, all.text);
    return error_set(error, ERROR_INVALID,
                     "%zu files in the archive look like a graph; choose one with --member: %s",
                     candidates.count, candidates.count > 0 ? candidates.text : all.text);
}
