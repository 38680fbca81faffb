/* Open and Drop. Each changes the catalogue ahead of its commit, so that later requests build on
 * it, and is undone if the commit fails. */
#include <stdlib.h>

#include "daemon/base/log.h"
#include "daemon/session/admission.h"
#include "daemon/session/request.h"
#include "daemon/session/settings.h"
#include "daemon/session/snapshot.h"

static bool refuse_missing(const char *name, struct error *error)
{
    return error_set(error, ERROR_NO_SESSION, "there is no session \"%s\"", name);
}

static void settle_open(struct write *write, bool saved)
{
    if (!saved)
        return;
    member_join(write->member, write->session, write->producer);
    write->producer = NULL;
}

static void settle_creation(struct write *write, bool saved)
{
    settle_open(write, saved);
    if (!saved)
        session_end(write->session);
}

/* New settings end the block, so that they never have to wait for it to fill. */
static void settle_change(struct write *write, bool saved)
{
    struct session *session = write->session;

    settle_open(write, saved);
    if (saved) {
        session->settings = write->settings;
        scheduler_flush(session);
    } else {
        session->unsaved.settings = session->settings;
    }
}

struct opening {
    uint64_t id;
    struct session *session;
    struct producer *producer;
    wire_settings settings;
    bool created;
};

/* Whether all that the reply would say is on disk. It then need not wait for other members' writes,
 * or fail with them. */
static bool is_on_record(const struct opening *opening)
{
    const struct session *session = opening->session;
    const struct producer *producer = opening->producer;

    return session->journal.saved_records > 0 &&
           (producer == NULL || producer->taken.sequence == producer->saved.sequence) &&
           settings_equal(&opening->settings, &session->unsaved.settings) &&
           settings_equal(&opening->settings, &session->settings);
}

static bool reply_at_once(struct member *member, const struct opening *opening, wire_opened *opened)
{
    struct parcels reply = {0};

    opened->position = opening->session->position;
    if (!parcels_add(&reply, member->registry->heap,
                     &RESPONSE(opening->id, OPENED, opened, opened)))
        return false;
    member_join(member, opening->session, opening->producer);
    member_send(member, &reply);
    return true;
}

/* False when memory runs out. */
static bool submit_open(struct member *member, struct opening *opening)
{
    struct session *session = opening->session;
    bool changed = !settings_equal(&opening->settings, &session->unsaved.settings);
    wire_opened opened = WIRE_INIT(OPENED);

    opened.created = opening->created;
    opened.position = session_taken_position(session);
    opened.identity = session->identity;
    opened.settings = &opening->settings;
    opened.forgotten_position = session->producers.forgotten_position;
    if (opening->producer != NULL) {
        opening->producer->owner = member;
        opened.sequence = opening->producer->taken.sequence;
        opened.operations = opening->producer->taken.operations;
    }
    if (is_on_record(opening))
        return reply_at_once(member, opening, &opened);

    struct write *write =
        request_write(member, session, &RESPONSE(opening->id, OPENED, opened, &opened));
    if (write == NULL)
        return false;
    if (session->journal.durable && (opening->created || changed) &&
        !snapshot_write_header(&write->entry.blobs, member->registry->heap, session->name,
                               session->identity, &opening->settings)) {
        write_destroy(write);
        return false;
    }
    write->settle = opening->created ? settle_creation : changed ? settle_change : settle_open;
    write->settings = session->unsaved.settings = opening->settings;
    write->producer = opening->producer;
    member_begin(member, true);
    journal_submit(write);
    return true;
}

static bool find_or_create(struct registry *registry, const wire_open *open,
                           struct opening *opening, struct error *error)
{
    char name[NAME_MAX_LABEL + 1] = "";

    if (open->session.len > 0 && !session_read_name(open->session, name, error))
        return false;
    opening->session = catalogue_find(&registry->catalogue, name);
    if (opening->session != NULL) {
        opening->settings = opening->session->unsaved.settings;
        return settings_change(&opening->settings, open->settings, error);
    }
    if (open->session.len > 0 && !open->create)
        return refuse_missing(name, error);
    if (!settings_create(&opening->settings, open->settings, error) ||
        !admission_check_session(registry, &opening->settings, error))
        return false;
    opening->session = session_create(registry, name, &opening->settings);
    if (opening->session == NULL)
        return error_no_memory(error);
    opening->session->journal.log = registry->next_log++;
    arc4random_buf(&opening->session->identity, sizeof opening->session->identity);
    opening->created = true;
    return true;
}

bool member_open(struct member *member, uint64_t id, const wire_open *open, struct error *error)
{
    struct heap *heap = member->registry->heap;
    struct opening opening = {.id = id};

    if (!find_or_create(member->registry, open, &opening, error) || opening.session == NULL)
        return false;

    struct producers *producers = &opening.session->producers;
    if (open->producer.len > 0)
        opening.producer =
            producers_hold(producers, heap, open->producer, open->temporary_producer, error);
    if (open->producer.len == 0 || opening.producer != NULL) {
        if (submit_open(member, &opening))
            return true;
        error_no_memory(error);
    }
    producers_release(producers, heap, opening.producer);
    if (opening.created)
        session_end(opening.session);
    return false;
}

static void settle_drop(struct write *write, bool saved)
{
    if (saved) {
        log_write(LEVEL_DEBUG, "dropped session \"%s\"", write->session->name);
        session_end(write->session);
    } else {
        session_reinstate(write->session);
    }
}

bool member_drop(struct member *member, uint64_t id, const wire_drop *drop, struct error *error)
{
    char name[NAME_MAX_LABEL + 1];
    wire_dropped dropped = WIRE_INIT(DROPPED);

    if (!session_read_name(drop->session, name, error))
        return false;

    struct session *session = catalogue_find(&member->registry->catalogue, name);
    if (session == NULL)
        return refuse_missing(name, error);

    struct write *write = request_write(member, session, &RESPONSE(id, DROPPED, dropped, &dropped));
    if (write == NULL)
        return error_no_memory(error);
    write->entry.kind = STORE_DROP;
    write->settle = settle_drop;
    session_withdraw(session);
    member_begin(member, true);
    journal_submit(write);
    return true;
}
