#include "tests/support/postgres.h"

#include <arpa/inet.h>
#include <grp.h>
#include <libpq-fe.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <unistd.h>

#include "tests/support/check.h"
#include "tests/support/scratch.h"

#define NOBODY 65534
#define TEMPLATE (TEST_BUILD_DIR "/tests/postgres-template")
#define POLL_MICROSECONDS 5000
#define MOST_POLLS 20000

struct postgres {
    struct scratch *scratch;
    const char *data;
    struct process *process; /* NULL once killed */
    int reservation;         /* a socket that keeps others off the port */
    unsigned port;
    char port_text[8];
    char *answer;
};

static void drop_privileges(void *context)
{
    if (chdir("/") != 0 ||
        (geteuid() == 0 && (setgroups(0, NULL) != 0 || setgid(NOBODY) != 0 || setuid(NOBODY) != 0)))
        _exit(EXIT_FAILURE);
    /* A change of user clears this. SIGQUIT lets the server take its children along. */
    prctl(PR_SET_PDEATHSIG, SIGQUIT);
}

static struct process *start_program(const char *const *arguments)
{
    return process_start(arguments, &(struct process_options){.prepare = drop_privileges});
}

static void run_program(const char *const *arguments)
{
    struct process *process = start_program(arguments);

    process_expect(process, 0);
    process_free(process);
}

static struct postgres *create(void)
{
    struct postgres *server = check_allocated(calloc(1, sizeof *server));
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    socklen_t size = sizeof address;

    server->scratch = scratch_create();
    server->data = scratch_path(server->scratch, "data");
    if (geteuid() == 0)
        assert_int_equal(chown(scratch_directory(server->scratch), NOBODY, NOBODY), 0);
    server->reservation = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    assert_int_equal(bind(server->reservation, (struct sockaddr *)&address, size), 0);
    assert_int_equal(
        setsockopt(server->reservation, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int)), 0);
    assert_int_equal(getsockname(server->reservation, (struct sockaddr *)&address, &size), 0);
    server->port = ntohs(address.sin_port);
    snprintf(server->port_text, sizeof server->port_text, "%u", server->port);
    return server;
}

/* initdb takes a second, so a build keeps its result. Of tests that race, the first one's stays. */
static void initialize(struct postgres *server)
{
    static const char copy[] = "cp -a \"$0\" \"$1\" && chown -R --reference=\"$1/..\" \"$1\"";
    static const char keep[] = "cp -a \"$1\" \"$0.$$\" && mv -T \"$0.$$\" \"$0\"; rm -rf \"$0.$$\"";
    bool kept = access(TEMPLATE, F_OK) == 0;

    if (!kept)
        run_program(ARGUMENTS((POSTGRES_PROGRAMS "/initdb"), "--no-sync", "--auth=trust",
                              "--username=postgres", "--encoding=UTF8", "--locale=C",
                              "--wal-segsize=1", server->data));
    free(process_run(ARGUMENTS("sh", "-c", kept ? copy : keep, TEMPLATE, server->data), 0));
}

void postgres_restart(struct postgres *server)
{
    assert_null(server->process);
    server->process = start_program(
        ARGUMENTS((POSTGRES_PROGRAMS "/postgres"), "-D", server->data, "-p", server->port_text,
                  "--listen_addresses=127.0.0.1", "--unix_socket_directories=", "--fsync=off",
                  "--shared_buffers=32MB", "--dynamic_shared_memory_type=mmap",
                  "--wal_keep_size=64MB", "--max_prepared_transactions=1", "--max_wal_size=256MB",
                  "--wal_retrieve_retry_interval=50ms"));
    process_await(server->process, "database system is ready to accept", 1);
}

struct postgres *postgres_start(void)
{
    struct postgres *server = create();

    initialize(server);
    postgres_restart(server);
    return server;
}

void postgres_follow(struct postgres *server, struct postgres *primary)
{
    free(process_run(ARGUMENTS("rm", "-rf", server->data), 0));
    run_program(ARGUMENTS((POSTGRES_PROGRAMS "/pg_basebackup"), "--no-sync", "--no-manifest",
                          "--checkpoint=fast", "--wal-method=fetch", "--write-recovery-conf", "-d",
                          postgres_url(primary, NULL), "-D", server->data));
    postgres_restart(server);
    postgres_sql(primary, "ALTER SYSTEM SET synchronous_standby_names = '*'");
    postgres_sql(primary, "SELECT pg_reload_conf()");
    postgres_await(primary, "SELECT count(*) > 0 FROM pg_stat_replication"
                            " WHERE sync_state = 'sync' AND state = 'streaming'");
    /* Commits wait only once the checkpointer has read the setting, as it does before its work. */
    postgres_sql(primary, "CHECKPOINT");
}

struct postgres *postgres_start_standby(struct postgres *primary)
{
    struct postgres *server = create();

    postgres_follow(server, primary);
    return server;
}

void postgres_promote(struct postgres *standby)
{
    postgres_sql(standby, "ALTER SYSTEM RESET synchronous_standby_names");
    postgres_sql(standby, "SELECT pg_reload_conf(), pg_promote(false)");
    postgres_await(standby, "SELECT NOT pg_is_in_recovery()");
}

void postgres_kill(struct postgres *server)
{
    process_signal(server->process, SIGQUIT);
    process_wait(server->process);
    process_free(server->process);
    server->process = NULL;
}

void postgres_destroy(struct postgres *server)
{
    if (server == NULL)
        return;
    if (server->process != NULL)
        postgres_kill(server);
    close(server->reservation);
    scratch_destroy(server->scratch);
    free(server->answer);
    free(server);
}

unsigned postgres_port(const struct postgres *server)
{
    return server->port;
}

const char *postgres_file(struct postgres *server, const char *name)
{
    char path[128];

    snprintf(path, sizeof path, "data/%s", name);
    return scratch_path(server->scratch, path);
}

const char *postgres_url(struct postgres *server, const struct postgres *other)
{
    char url[128];

    snprintf(url, sizeof url, "postgresql://postgres@127.0.0.1:%u%s%s/postgres", server->port,
             other != NULL ? ",127.0.0.1:" : "", other != NULL ? other->port_text : "");
    scratch_write(server->scratch, "url", url);
    return scratch_read(server->scratch, "url");
}

const char *postgres_sql(struct postgres *server, const char *format, ...)
{
    PGconn *connection =
        PQsetdbLogin("127.0.0.1", server->port_text, "-c client_min_messages=error", NULL,
                     "postgres", "postgres", NULL);
    va_list arguments;
    char *sql;

    va_start(arguments, format);
    assert_true(vasprintf(&sql, format, arguments) >= 0);
    va_end(arguments);

    PGresult *result = PQexec(connection, sql);
    if (PQresultStatus(result) != PGRES_TUPLES_OK && PQresultStatus(result) != PGRES_COMMAND_OK)
        check_fail("%s: %s", sql, PQerrorMessage(connection));
    free(server->answer);
    server->answer = check_allocated(strdup(PQntuples(result) > 0 ? PQgetvalue(result, 0, 0) : ""));
    PQclear(result);
    PQfinish(connection);
    free(sql);
    return server->answer;
}

void postgres_await(struct postgres *server, const char *query)
{
    for (int polls = 0; strcmp(postgres_sql(server, "%s", query), "t") != 0; polls++) {
        if (polls == MOST_POLLS)
            check_fail("never true: %s", query);
        usleep(POLL_MICROSECONDS);
    }
}
