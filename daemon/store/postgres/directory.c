#include "daemon/store/postgres/directory.h"

#include <stdio.h>
#include <stdlib.h>

#include "daemon/base/clock.h"
#include "daemon/store/postgres/blobs.h"

#define NODE_COLUMNS "id, beat, lease, stopping::integer::bigint, address, pin"

_Static_assert(PLACEMENT_MISSING == 0 && PLACEMENT_ELSEWHERE == 1 && PLACEMENT_CLAIMED == 3,
               "matchd.claim gives the kinds by number");

struct directory {
    struct pg_connection connection;
};

struct directory *directory_create(const struct postgres_options *options, uint64_t time_limit)
{
    struct directory *directory = malloc(sizeof *directory);

    if (directory != NULL)
        pg_init(&directory->connection, options, time_limit);
    return directory;
}

void directory_destroy(struct directory *directory)
{
    if (directory != NULL)
        pg_disconnect(&directory->connection);
    free(directory);
}

static PGresult *change(struct directory *directory, const char *call,
                        const struct pg_argument *arguments, struct error *error)
{
    struct pg_connection *connection = &directory->connection;

    return pg_begin(connection, error) ? pg_change(connection, call, arguments, error) : NULL;
}

static PGresult *look_up(struct directory *directory, const char *sql,
                         const struct pg_argument *arguments, struct error *error)
{
    struct pg_connection *connection = &directory->connection;
    PGresult *rows =
        pg_begin(connection, error) ? pg_query(connection, sql, arguments, error) : NULL;

    if (rows == NULL || pg_confirm(connection, error))
        return rows;
    PQclear(rows);
    return NULL;
}

/* ---- Nodes ---- */

/* The row has NODE_COLUMNS, and then the number of sessions. */
static struct node read_node(const PGresult *rows, int row)
{
    struct node node = {.id = pg_number(rows, row, 0),
                        .beat = pg_number(rows, row, 1),
                        .lease = pg_number(rows, row, 2),
                        .stopping = pg_number(rows, row, 3) != 0,
                        .sessions = pg_number(rows, row, 6)};

    snprintf(node.address, sizeof node.address, "%s", PQgetvalue(rows, row, 4));
    snprintf(node.pin, sizeof node.pin, "%s", PQgetvalue(rows, row, 5));
    return node;
}

/* Takes the rows over. They are NULL after a failure. */
static bool visit_nodes(PGresult *rows, node_visitor *visit, void *context, struct error *error)
{
    bool visited = rows != NULL;

    for (int row = 0; visited && row < PQntuples(rows); row++) {
        struct node node = read_node(rows, row);

        visited = visit(context, &node) || error_no_memory(error);
    }
    PQclear(rows);
    return visited;
}

bool directory_join(struct directory *directory, const struct node *self, struct error *error)
{
    return pg_succeeded(change(
        directory, "matchd.join($1, $2, $3, $4)",
        WITH(NUMBER(self->id), TEXT(self->address), TEXT(self->pin), NUMBER(self->lease)), error));
}

/* The nodes are read afterwards, so a node that finds itself among them has had its beat. */
bool directory_beat(struct directory *directory, const struct node *self, node_visitor *visit,
                    void *context, struct error *error)
{
    static const char sql[] =
        "SELECT " NODE_COLUMNS ", 0::bigint FROM matchd.nodes WHERE died IS NULL ORDER BY address";
    struct pg_connection *connection = &directory->connection;

    return pg_succeeded(change(directory, "matchd.beat($1, $2, $3 <> 0, $4)",
                               WITH(NUMBER(self->id), TEXT(self->pin), NUMBER(self->stopping),
                                    NUMBER(connection->stamp)),
                               error)) &&
           visit_nodes(pg_query(connection, sql, NULL, error), visit, context, error);
}

bool directory_bury(struct directory *directory, uint64_t node, uint64_t beat, struct error *error)
{
    return pg_succeeded(
        change(directory, "matchd.bury($1, $2)", WITH(NUMBER(node), NUMBER(beat)), error));
}

bool directory_nodes(struct directory *directory, node_visitor *visit, void *context,
                     struct error *error)
{
    static const char sql[] = "SELECT " NODE_COLUMNS
                              ", (SELECT count(*) FROM matchd.logs WHERE owner = n.id AND next > 0)"
                              " FROM matchd.nodes n WHERE died IS NULL ORDER BY address, joined";

    return visit_nodes(look_up(directory, sql, NULL, error), visit, context, error);
}

/* ---- Sessions ---- */

static bool keep_node(void *context, const struct node *node)
{
    *(struct node *)context = *node;
    return true;
}

bool directory_claim(struct directory *directory, uint64_t node, const char *name, bool create,
                     struct placement *placement, struct error *error)
{
    static const char sql[] = "SELECT " NODE_COLUMNS ", 0::bigint FROM matchd.nodes WHERE id = $1";
    PGresult *result = change(directory, "matchd.claim($1, $2, $3 <> 0)",
                              WITH(NUMBER(node), BYTES(name, strlen(name)), NUMBER(create)), error);

    if (result == NULL)
        return false;
    uint64_t subject = pg_item(result, 1);
    *placement = (struct placement){.kind = pg_item(result, 0) & 3,
                                    .blank = pg_item(result, 3) != 0,
                                    .takeover = pg_item(result, 4) != 0};
    if (placement->kind == PLACEMENT_CLAIMED)
        placement->claim = (struct claim){subject, pg_item(result, 2)};
    PQclear(result);
    return placement->kind != PLACEMENT_ELSEWHERE ||
           visit_nodes(pg_query(&directory->connection, sql, WITH(NUMBER(subject)), error),
                       keep_node, &placement->node, error);
}

bool directory_release(struct directory *directory, struct claim claim,
                       const struct parting *parting, struct error *error)
{
    uint64_t due_in =
        parting->due_in == UINT64_MAX ? UINT64_MAX : parting->due_in / CLOCK_MICROSECOND;

    return pg_succeeded(change(directory, "matchd.release($1, $2, $3, $4)",
                               WITH(NUMBER(claim.log), NUMBER(claim.epoch),
                                    BYTES(parting->summary, parting->summary_size), NUMBER(due_in)),
                               error));
}

bool directory_drop(struct directory *directory, struct claim claim, bool *dropped,
                    struct error *error)
{
    PGresult *result = change(directory, "matchd.drop($1, $2)",
                              WITH(NUMBER(claim.log), NUMBER(claim.epoch)), error);

    *dropped = pg_item(result, 0) != 0;
    return pg_succeeded(result);
}

bool directory_load(struct directory *directory, uint64_t log, const struct store_visitor *visitor,
                    void *context, struct error *error)
{
    return blobs_load(&directory->connection, log, visitor, context, error);
}

/* Takes the rows over: names and summaries, or NULL after a failure. */
static bool visit_names(PGresult *rows, name_visitor *visit, void *context, struct error *error)
{
    bool visited = rows != NULL;

    for (int row = 0; visited && row < PQntuples(rows); row++)
        visited = visit(context, PQgetvalue(rows, row, 0),
                        PQgetisnull(rows, row, 1) ? NULL : PQgetvalue(rows, row, 1),
                        (size_t)PQgetlength(rows, row, 1)) ||
                  error_no_memory(error);
    PQclear(rows);
    return visited;
}

bool directory_wanted(struct directory *directory, uint64_t node, size_t most, name_visitor *visit,
                      void *context, struct error *error)
{
    return visit_names(look_up(directory, "SELECT *, NULL FROM matchd.wanted($1, $2)",
                               WITH(NUMBER(node), NUMBER(most < INT64_MAX ? most : INT64_MAX)),
                               error),
                       visit, context, error);
}

bool directory_misplaced(struct directory *directory, uint64_t node, name_visitor *visit,
                         void *context, struct error *error)
{
    static const char sql[] =
        "SELECT name, NULL FROM matchd.logs WHERE owner = $1 AND matchd.preferred(name) <> $1";

    return visit_names(look_up(directory, sql, WITH(NUMBER(node)), error), visit, context, error);
}

bool directory_list(struct directory *directory, const char *prefix, name_visitor *visit,
                    void *context, struct error *error)
{
    /* No UTF-8 has the byte 0xff. */
    static const char sql[] = "SELECT name, summary FROM matchd.logs WHERE name >= $1"
                              " AND name < $1 || decode('ff', 'hex') AND next > 0 ORDER BY name";

    return visit_names(look_up(directory, sql, WITH(BYTES(prefix, strlen(prefix))), error), visit,
                       context, error);
}

/* ---- Copying ---- */

bool directory_stage(struct directory *directory, const char *name, struct claim *claim,
                     struct error *error)
{
    PGresult *result =
        change(directory, "matchd.stage($1, $2)",
               WITH(NUMBER(directory->connection.writer), BYTES(name, strlen(name))), error);

    *claim = (struct claim){pg_item(result, 0), pg_item(result, 1)};
    return pg_succeeded(result);
}

bool directory_publish(struct directory *directory, size_t count, struct error *error)
{
    return pg_succeeded(change(directory, "matchd.publish($1, $2)",
                               WITH(NUMBER(directory->connection.writer), NUMBER(count)), error));
}

bool directory_discard_staged(struct directory *directory, struct error *error)
{
    return pg_succeeded(change(directory, "matchd.discard_staged()", NULL, error));
}
