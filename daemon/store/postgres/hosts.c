#include "daemon/store/postgres/hosts.h"

#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/base/clock.h"

#define MOST_HOSTS 16
#define MOST_KEYWORDS 96
#define HOST_SIZE 1024
#define ABANDON_CHECK_MILLISECONDS 100

/* The keywords whose values are lists with an item for each host. */
static const char *const list_keywords[] = {"host", "hostaddr", "port"};
#define LISTS (sizeof list_keywords / sizeof *list_keywords)

bool hosts_fail(const char *message, struct error *error)
{
    char line[ERROR_MESSAGE_SIZE];
    size_t length = 0;

    for (; *message != '\0' && length < sizeof line - 1; message++)
        if (!isspace((unsigned char)*message))
            line[length++] = *message;
        else if (message[1] != '\0' && !isspace((unsigned char)message[1]))
            line[length++] = ' ';
    return error_set(error, ERROR_STORAGE, "%.*s", (int)length, line);
}

bool hosts_await(const struct postgres_options *options, struct pollfd *sockets, size_t count,
                 uint64_t deadline, struct error *error)
{
    for (;;) {
        uint64_t now = clock_now();
        uint64_t left = now < deadline ? (deadline - now) / CLOCK_MILLISECOND + 1 : 0;
        int ready =
            poll(sockets, count,
                 left < ABANDON_CHECK_MILLISECONDS ? (int)left : ABANDON_CHECK_MILLISECONDS);

        if (ready > 0)
            return true;
        if (ready < 0 && errno != EINTR)
            return error_no_memory(error);
        if (options->abandon != NULL && *options->abandon)
            return error_set(error, ERROR_STORAGE, "no answer before matchd had to stop");
        if (left == 0)
            return error_set(error, ERROR_STORAGE, "no answer in time");
    }
}

/* ---- The connection string ---- */

static const char *value_of(const PQconninfoOption *settings, const char *keyword)
{
    for (; settings->keyword != NULL; settings++)
        if (settings->val != NULL && strcmp(settings->keyword, keyword) == 0)
            return settings->val;
    return "";
}

static size_t count_items(const char *list)
{
    size_t count = 1;

    for (; *list != '\0'; list++)
        count += *list == ',';
    return count;
}

static size_t count_hosts(const PQconninfoOption *settings)
{
    const char *addresses = value_of(settings, "hostaddr");

    return count_items(addresses[0] != '\0' ? addresses : value_of(settings, "host"));
}

/* With a bare '@' or '/' in a URL's password, libpq takes the rest for a host or a database. */
static bool has_stray_at_sign(const char *url)
{
    const char *last = strrchr(url, '@');
    size_t scheme = strspn(url, "postgreql");

    if (last == NULL || strncmp(url + scheme, "://", 3) != 0)
        return false;
    url += scheme + 3;
    return url + strcspn(url, "@/?") != last;
}

static const char *find_fault(const char *url, const PQconninfoOption *settings)
{
    const char *ports = value_of(settings, "port");
    size_t hosts = count_hosts(settings);

    if (has_stray_at_sign(url))
        return "within a name or a password, write @ as %40, / as %2F and ? as %3F";
    if (ports[strspn(ports, "0123456789, ")] != '\0')
        return "a port is not a number";
    for (const PQconninfoOption *setting = settings; setting->keyword != NULL; setting++)
        if (setting->val != NULL && strstr(setting->keyword, "password") == NULL &&
            strcasestr(setting->val, "password=") != NULL)
            return "the password has run into the setting before it";
    if (hosts > MOST_HOSTS)
        return "it names more than 16 hosts";
    if (hosts > 1 && count_items(ports) > 1 && count_items(ports) != hosts)
        return "give one port, or one for each host";
    return NULL;
}

/* libpq's own account of a syntax error quotes the string, and so is never passed on. */
static PQconninfoOption *parse(const char *url, struct error *error)
{
    PQconninfoOption *settings = PQconninfoParse(url, NULL);
    const char *fault =
        settings != NULL
            ? find_fault(url, settings)
            : "expected postgresql://USER@HOST:PORT,HOST:PORT/DATABASE?KEYWORD=VALUE, with "
              "keywords that libpq knows and special characters percent-encoded";

    if (fault == NULL)
        return settings;
    PQconninfoFree(settings);
    error_set(error, ERROR_STORAGE, "the connection string is not valid: %s", fault);
    return NULL;
}

/* libpq would pass over such a file, and then report only that it has no password. */
static bool check_password_file(const char *path, struct error *error)
{
    struct stat file;

    if (path == NULL || path[0] == '\0')
        return true;
    if (stat(path, &file) != 0 || access(path, R_OK) != 0)
        return error_set(error, ERROR_STORAGE, "cannot read %s: %s", path, strerror(errno));
    return (S_ISREG(file.st_mode) && (file.st_mode & (S_IRWXG | S_IRWXO)) == 0) ||
           error_set(error, ERROR_STORAGE,
                     "%s must be a plain file that only its owner can use (chmod 600)", path);
}

bool hosts_check(const struct postgres_options *options, struct error *error)
{
    PQconninfoOption *settings = parse(options->url, error);
    bool parsed = settings != NULL;

    PQconninfoFree(settings);
    return parsed && check_password_file(options->password_file, error);
}

/* ---- Connecting ---- */

/* A list of one item serves every host. */
static const char *copy_item(const char *list, size_t place, char item[HOST_SIZE])
{
    for (; place > 0 && strchr(list, ',') != NULL; place--)
        list = strchr(list, ',') + 1;
    snprintf(item, HOST_SIZE, "%.*s", (int)strcspn(list, ","), list);
    return item;
}

static PGconn *start(const struct postgres_options *options, const PQconninfoOption *settings,
                     size_t place)
{
    /* Of two values for a keyword libpq takes the later, and it ignores empty ones. */
    const char *keywords[MOST_KEYWORDS + 4] = {0};
    const char *values[MOST_KEYWORDS + 4] = {0};
    char items[LISTS][HOST_SIZE];
    size_t count = 0;

    for (; settings[count].keyword != NULL && count < MOST_KEYWORDS; count++) {
        keywords[count] = settings[count].keyword;
        values[count] = settings[count].val;
        for (size_t i = 0; i < LISTS; i++)
            if (values[count] != NULL && strcmp(keywords[count], list_keywords[i]) == 0)
                values[count] = copy_item(values[count], place, items[i]);
    }
    keywords[count] = "passfile";
    values[count++] = options->password_file;
    keywords[count] = "client_encoding";
    values[count++] = "UTF8";
    keywords[count] = "target_session_attrs";
    values[count] = "read-write";
    return PQconnectStartParams(keywords, values, false);
}

struct race {
    size_t count;
    size_t running;
    PGconn *attempts[MOST_HOSTS];
    struct pollfd sockets[MOST_HOSTS];
    char refusals[ERROR_MESSAGE_SIZE];
};

static void retire(struct race *race, size_t place, const char *message)
{
    size_t length = strlen(race->refusals);

    snprintf(race->refusals + length, sizeof race->refusals - length, "%s", message);
    PQfinish(race->attempts[place]);
    race->attempts[place] = NULL;
    race->sockets[place] = (struct pollfd){.fd = -1};
    race->running--;
}

static void follow(struct race *race, size_t place, PostgresPollingStatusType status)
{
    PGconn *attempt = race->attempts[place];

    if (PQstatus(attempt) == CONNECTION_BAD || status == PGRES_POLLING_FAILED)
        retire(race, place, attempt != NULL ? PQerrorMessage(attempt) : "out of memory\n");
    else
        race->sockets[place] = (struct pollfd){
            .fd = PQsocket(attempt), .events = status == PGRES_POLLING_READING ? POLLIN : POLLOUT};
}

static void enter(struct race *race, size_t place, PGconn *attempt)
{
    race->attempts[place] = attempt;
    race->running++;
    follow(race, place, PGRES_POLLING_WRITING);
}

/* Returns the place of a host that is connected, or HOSTS_NONE. */
static size_t advance(struct race *race)
{
    for (size_t place = 0; place < race->count; place++) {
        if (race->sockets[place].revents == 0)
            continue;
        PostgresPollingStatusType status = PQconnectPoll(race->attempts[place]);
        if (status == PGRES_POLLING_OK)
            return place;
        follow(race, place, status);
    }
    return HOSTS_NONE;
}

PGconn *hosts_connect(const struct postgres_options *options, size_t shunned, uint64_t deadline,
                      size_t *place, struct error *error)
{
    PQconninfoOption *settings = parse(options->url, error);
    PGconn *winner = NULL;

    if (settings == NULL)
        return NULL;
    struct race race = {.count = count_hosts(settings)};
    for (size_t i = 0; i < race.count; i++)
        if (i == shunned)
            race.sockets[i].fd = -1;
        else
            enter(&race, i, start(options, settings, i));
    while (winner == NULL) {
        if (race.running == 0 && shunned < race.count) {
            enter(&race, shunned, start(options, settings, shunned));
            shunned = HOSTS_NONE;
        } else if (race.running == 0) {
            hosts_fail(race.refusals, error);
            break;
        } else if (!hosts_await(options, race.sockets, race.count, deadline, error)) {
            error_prefix(error, "cannot connect");
            break;
        } else if ((*place = advance(&race)) != HOSTS_NONE) {
            winner = race.attempts[*place];
        }
    }
    for (size_t i = 0; i < race.count; i++)
        if (race.attempts[i] != winner)
            PQfinish(race.attempts[i]);
    PQconninfoFree(settings);
    return winner;
}
