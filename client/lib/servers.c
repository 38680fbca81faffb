#include "client/lib/servers.h"

#include <sys/param.h>

#include "client/lib/deadline.h"

#define SHORTEST_PATIENCE_MS 500
#define UNTIMED_PATIENCE_MS 2000 /* without a time limit for connecting */

static int32_t patience_ms(const struct matchd_client *client)
{
    int32_t timeout_ms = client->options.connect_timeout_ms;

    return timeout_ms < 0 ? UNTIMED_PATIENCE_MS : MAX(timeout_ms / 5, SHORTEST_PATIENCE_MS);
}

int64_t servers_patience(const struct matchd_client *client)
{
    return deadline_after(patience_ms(client));
}

int64_t servers_first_probe(const struct matchd_client *client)
{
    bool has_choice = client->clustered || client->server_count > 1;

    return has_choice ? deadline_after(patience_ms(client) / 2) : DEADLINE_NEVER;
}

void servers_note_greeting(struct matchd_client *client, const struct greeting *greeting)
{
    memcpy(client->release, greeting->release, sizeof client->release);
    client->server =
        (struct matchd_server){client->release, greeting->durable, greeting->read_only};
    client->max_frame = greeting->max_frame;
    client->clustered = greeting->clustered;
    client->probe_at = 0;
}

static bool greet(const struct matchd_client *client, struct link *link, size_t index,
                  int64_t deadline, struct greeting *greeting, struct error *error)
{
    return link_connect(link, &client->servers[index], deadline, error) &&
           dialogue_greet(link, client->options.token, true, deadline, greeting, error);
}

/* A node without its database is the last resort: it holds requests until that is back. Of the
 * failures, one that the user must fix is reported ahead of those that may pass. */
static bool greet_best(struct matchd_client *client, struct greeting *greeting, struct error *error)
{
    size_t count = client->server_count;
    size_t first = client->server_index;
    size_t isolated = count;
    struct error cause;

    if (link_leads_to(client->link, &client->servers[first]))
        first++;
    for (size_t i = 0; i < count; i++) {
        size_t index = client->server_index = (first + i) % count;

        if (greet(client, client->link, index, servers_patience(client), greeting, &cause)) {
            if (!greeting->isolated)
                return true;
            isolated = isolated < count ? isolated : index;
        } else if (isolated == count && (i == 0 || failure_is_break(error))) {
            *error = cause;
            error_prefix(error, "%s", link_name(client->link));
        }
    }
    if (isolated == count)
        return false;
    client->server_index = isolated;
    return greet(client, client->link, isolated, servers_patience(client), greeting, error);
}

bool servers_connect(struct matchd_client *client, int64_t deadline, struct error *error)
{
    struct greeting greeting;

    if (client->server_count > 1 ? !greet_best(client, &greeting, error)
                                 : !greet(client, client->link, 0, deadline, &greeting, error))
        return false;
    servers_note_greeting(client, &greeting);
    return true;
}

/* Looks for another server that has its database, and makes it the next to try. */
static bool find_better(struct matchd_client *client, const struct link *link, struct link *probe)
{
    struct greeting greeting;
    struct error ignored;

    for (size_t i = 0; i < client->server_count; i++) {
        if (!link_leads_to(link, &client->servers[i]) &&
            greet(client, probe, i, servers_patience(client), &greeting, &ignored) &&
            !greeting.isolated) {
            client->server_index = i;
            return true;
        }
    }
    return false;
}

/* Why to leave, or NULL. A refusal is no reason: a daemon that is full or stopping still serves the
 * connections that it has, and those of a dead one are closed by its host. */
static const char *find_fault(struct matchd_client *client, const struct link *link,
                              struct link *probe)
{
    int64_t deadline = servers_patience(client);
    struct greeting greeting;
    struct error cause;

    if (!link_connect_beside(probe, link, deadline, &cause) ||
        !dialogue_greet(probe, client->options.token, true, deadline, &greeting, &cause))
        return FAILED_WITH(&cause, TIMEOUT) ? "it has stopped answering" : NULL;
    return greeting.isolated && find_better(client, link, probe) ? "it has lost the database"
                                                                 : NULL;
}

bool servers_probe(struct matchd_client *client, struct link *link, int64_t *next,
                   struct error *error)
{
    struct link *probe = link_create_like(link, error);
    const char *fault = probe != NULL ? find_fault(client, link, probe) : NULL;

    link_destroy(probe);
    *next = servers_patience(client);
    if (fault == NULL || link_wait(link, false, -1, deadline_after(0)) & LINK_INPUT)
        return true;
    return FAIL(error, DISCONNECTED, "%s", fault);
}
