#include "daemon/session/session.h"

#include <stdio.h>

#include "daemon/session/admission.h"
#include "daemon/session/member_private.h"
#include "daemon/session/settings.h"
#include "daemon/session/watch.h"

bool session_read_name(ProtobufCBinaryData bytes, char name[NAME_MAX_LABEL + 1],
                       struct error *error)
{
    if (!name_check("session name", (const char *)bytes.data, bytes.len, NAME_MAX_LABEL, error))
        return false;
    memcpy(name, bytes.data, bytes.len);
    name[bytes.len] = '\0';
    return true;
}

static void destroy(struct session *session)
{
    struct heap *heap = session->registry->heap;

    scheduler_free(&session->scheduler);
    engine_free(&session->engine);
    producers_free(&session->producers, heap);
    journal_free(&session->journal, heap);
    heap_free(heap, session);
}

struct session *session_create(struct registry *registry, const char *name,
                               const wire_settings *settings)
{
    bool named = name[0] != '\0';
    struct session *session = heap_zalloc(registry->heap, 1, sizeof *session);

    if (session == NULL)
        return NULL;
    session->registry = registry;
    session->holders = 1;
    snprintf(session->name, sizeof session->name, "%s", name);
    session->settings = session->unsaved.settings = *settings;
    session->journal.durable = named && registry->store != NULL;
    producers_init(&session->producers);
    TAILQ_INIT(&session->waiting);
    if (!engine_init(&session->engine, registry->heap, &registry->secret, settings) ||
        !scheduler_init(session) ||
        (named && !catalogue_reserve(&registry->catalogue, registry->heap))) {
        destroy(session);
        return NULL;
    }
    if (named)
        catalogue_add(&registry->catalogue, session);
    LIST_INSERT_HEAD(&registry->sessions, session, link);
    registry->figures.sessions++;
    return session;
}

void session_hold(struct session *session)
{
    session->holders++;
}

void session_release(struct session *session)
{
    if (--session->holders == 0)
        destroy(session);
}

void session_withdraw(struct session *session)
{
    if (!session->dropped && session->name[0] != '\0')
        catalogue_remove(&session->registry->catalogue, session);
    session->dropped = true;
}

void session_reinstate(struct session *session)
{
    catalogue_add(&session->registry->catalogue, session);
    session->dropped = false;
}

void session_end(struct session *session)
{
    if (session->ended)
        return;
    session_withdraw(session);
    session->ended = true;
    LIST_REMOVE(session, link);
    session->registry->figures.sessions--;
    if (!session->scheduler.busy)
        session_dismantle(session);
}

static void empty_buffer(struct session *session, const struct error *error)
{
    struct segment *next;

    for (struct segment *segment = session->buffer.first; segment != NULL; segment = next) {
        next = segment->next;
        if (segment->asker != NULL) {
            member_send_error(segment->asker, segment->request_id, error);
            member_conclude_answers(segment->asker);
        }
        segment_destroy(segment, session->registry->heap);
    }
    session->buffer = (struct buffer){0};
}

void session_dismantle(struct session *session)
{
    struct error error;

    session_refuse_dropped(session, &error);
    empty_buffer(session, &error);
    scheduler_refuse_tasks(session, &error);
    watch_end_all(session, &error);
    member_admit_waiting(session);
    engine_free(&session->engine);
    session->standing = (struct standing){0};
    admission_update(session);
    session_release(session);
}

void session_take_standing(struct session *session)
{
    struct registry_figures *figures = &session->registry->figures;
    const struct tally *before = &session->standing.progress.tally;
    const struct tally *now = &session->engine.progress.tally;
    struct matcher_view view = matcher_view(session->engine.matcher);

    figures->ignored_present += now->ignored_present - before->ignored_present;
    figures->ignored_absent += now->ignored_absent - before->ignored_absent;
    figures->ignored_loops += now->ignored_loops - before->ignored_loops;
    session->standing = (struct standing){session->engine.progress, view.vertex_count,
                                          view.edge_count, view.pair_count};
}

uint64_t session_taken_position(const struct session *session)
{
    return session->position + census_positions(&session->unsaved.census);
}

size_t session_block(const struct session *session)
{
    return settings_block(&session->settings, session->standing.edges);
}

bool session_refuse_dropped(const struct session *session, struct error *error)
{
    return error_set(error, ERROR_NO_SESSION, "session \"%s\" was dropped", session->name);
}
