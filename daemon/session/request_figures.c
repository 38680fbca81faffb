/* Stats and Sessions, answered at once from what the loop knows. */
#include "daemon/session/request.h"

#define SESSIONS_PER_CHUNK 64

static wire_statistics statistics_of(struct session *session)
{
    const struct standing *standing = &session->standing;
    const struct tally *tally = &standing->progress.tally;
    wire_statistics statistics = WIRE_INIT(STATISTICS);

    statistics.session = (ProtobufCBinaryData){strlen(session->name), (uint8_t *)session->name};
    statistics.vertices = standing->vertices;
    statistics.edges = standing->edges;
    statistics.pairs = standing->pairs;
    statistics.position = session->position;
    statistics.pending = session->position - standing->progress.position;
    statistics.ignored = tally->ignored_present + tally->ignored_absent + tally->ignored_loops;
    statistics.ignored_present = tally->ignored_present;
    statistics.ignored_absent = tally->ignored_absent;
    statistics.ignored_loops = tally->ignored_loops;
    statistics.phases = standing->progress.phases;
    statistics.work = tally->work;
    statistics.block = session_block(session);
    statistics.settings = &session->settings;
    statistics.durable = session->journal.durable;
    return statistics;
}

bool member_stats(struct member *member, uint64_t id, struct error *error)
{
    struct session *session = request_session(member, error);
    struct parcels reply = {0};

    if (session == NULL)
        return false;

    wire_statistics statistics = statistics_of(session);
    if (!parcels_add(&reply, member->registry->heap,
                     &RESPONSE(id, STATISTICS, statistics, &statistics)))
        return error_no_memory(error);
    member_send(member, &reply);
    return true;
}

static bool is_listed(const struct catalogue *catalogue, size_t place, const char *prefix)
{
    return place < catalogue->count &&
           strncmp(catalogue->sessions[place]->name, prefix, strlen(prefix)) == 0;
}

bool member_sessions(struct member *member, uint64_t id, const char *prefix, struct error *error)
{
    const struct catalogue *catalogue = &member->registry->catalogue;
    size_t place = catalogue_seek(catalogue, prefix);
    wire_statistics rows[SESSIONS_PER_CHUNK];
    wire_statistics *pointers[SESSIONS_PER_CHUNK];
    wire_session_list list = WIRE_INIT(SESSION_LIST);
    struct parcels reply = {0};

    list.sessions = pointers;
    do {
        size_t count = 0;
        for (; count < SESSIONS_PER_CHUNK && is_listed(catalogue, place, prefix); count++) {
            rows[count] = statistics_of(catalogue->sessions[place++]);
            pointers[count] = &rows[count];
        }
        list.n_sessions = count;
        list.more = is_listed(catalogue, place, prefix);
        if (!parcels_add(&reply, member->registry->heap,
                         &RESPONSE(id, SESSION_LIST, session_list, &list))) {
            parcels_clear(&reply, member->registry->heap);
            return error_no_memory(error);
        }
    } while (list.more);
    member_send(member, &reply);
    return true;
}
