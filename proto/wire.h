/* The generated messages under short names, and the protocol's constants. */
#ifndef PROTO_WIRE_H
#define PROTO_WIRE_H

#include "proto/matchd.pb-c.h"

#define WIRE_VERSION 1
#define WIRE_DEFAULT_ADDRESS "127.0.0.1:7621"

/* No response is longer: large results come in chunks. */
#define WIRE_MAX_RESPONSE ((size_t)4 << 20)

/* The most reservations that one request or response holds. */
#define WIRE_MAX_RESERVATIONS 16384

/* Of a lease or a wait. */
#define WIRE_DEFAULT_LEASE_MS 30000U
#define WIRE_MAX_TIME_MS (24U * 60 * 60 * 1000)

#define WIRE_INIT(message) MATCHD__V1__##message##__INIT
#define WIRE_REQUEST(body) MATCHD__V1__REQUEST__BODY_##body
#define WIRE_RESPONSE(body) MATCHD__V1__RESPONSE__BODY_##body
#define WIRE_MATCHER(name) MATCHD__V1__MATCHER__MATCHER_##name
#define WIRE_SUBJECT(name) MATCHD__V1__SUBJECT__SUBJECT_##name
#define WIRE_SETTING(name) MATCHD__V1__SETTINGS__##name

typedef Matchd__V1__Accepted wire_accepted;
typedef Matchd__V1__Answers wire_answers;
typedef Matchd__V1__Batch wire_batch;
typedef Matchd__V1__Changes wire_changes;
typedef Matchd__V1__Confirm wire_confirm;
typedef Matchd__V1__Drop wire_drop;
typedef Matchd__V1__Dropped wire_dropped;
typedef Matchd__V1__Ended wire_ended;
typedef Matchd__V1__Error wire_error;
typedef Matchd__V1__Flush wire_flush;
typedef Matchd__V1__Flushed wire_flushed;
typedef Matchd__V1__Hello wire_hello;
typedef Matchd__V1__List wire_list;
typedef Matchd__V1__Listing wire_listing;
typedef Matchd__V1__Mate wire_mate;
typedef Matchd__V1__Mates wire_mates;
typedef Matchd__V1__Maximize wire_maximize;
typedef Matchd__V1__Maximized wire_maximized;
typedef Matchd__V1__Node wire_node;
typedef Matchd__V1__NodeList wire_node_list;
typedef Matchd__V1__Nodes wire_nodes;
typedef Matchd__V1__Open wire_open;
typedef Matchd__V1__Opened wire_opened;
typedef Matchd__V1__Ping wire_ping;
typedef Matchd__V1__Pong wire_pong;
typedef Matchd__V1__Redirect wire_redirect;
typedef Matchd__V1__Release wire_release;
typedef Matchd__V1__Request wire_request;
typedef Matchd__V1__Reserve wire_reserve;
typedef Matchd__V1__Reserved wire_reserved;
typedef Matchd__V1__Response wire_response;
typedef Matchd__V1__SessionList wire_session_list;
typedef Matchd__V1__Sessions wire_sessions;
typedef Matchd__V1__Settings wire_settings;
typedef Matchd__V1__Statistics wire_statistics;
typedef Matchd__V1__Stats wire_stats;
typedef Matchd__V1__Status wire_status;
typedef Matchd__V1__Verdict wire_verdict;
typedef Matchd__V1__Verify wire_verify;
typedef Matchd__V1__Vertices wire_vertices;
typedef Matchd__V1__Watch wire_watch;
typedef Matchd__V1__Welcome wire_welcome;

/* The bytes of Batch.operations. */
enum operation {
    OPERATION_INSERT = MATCHD__V1__OPERATION__OPERATION_INSERT,
    OPERATION_DELETE = MATCHD__V1__OPERATION__OPERATION_DELETE,
    OPERATION_REMOVE = MATCHD__V1__OPERATION__OPERATION_REMOVE,
    OPERATION_ASK = MATCHD__V1__OPERATION__OPERATION_ASK,
    OPERATION_COUNT = MATCHD__V1__OPERATION__OPERATION_COUNT,
    OPERATION_FLUSH = MATCHD__V1__OPERATION__OPERATION_FLUSH,
    OPERATION_JOIN = MATCHD__V1__OPERATION__OPERATION_JOIN,
    OPERATION_INSERT_FOR = MATCHD__V1__OPERATION__OPERATION_INSERT_FOR,
    OPERATION_JOIN_FOR = MATCHD__V1__OPERATION__OPERATION_JOIN_FOR,
};

static inline size_t operation_operands(unsigned operation)
{
    if (operation <= OPERATION_DELETE || operation == OPERATION_INSERT_FOR)
        return 2;
    return operation != OPERATION_COUNT && operation != OPERATION_FLUSH;
}

/* The bytes of Mates.states. */
enum vertex_state {
    STATE_ABSENT = MATCHD__V1__STATE__STATE_ABSENT,
    STATE_FREE = MATCHD__V1__STATE__STATE_FREE,
    STATE_PAIRED = MATCHD__V1__STATE__STATE_PAIRED,
    STATE_RESERVED = MATCHD__V1__STATE__STATE_RESERVED,
};

/* The bytes of Ended.endings. */
enum ending {
    ENDING_UNKNOWN = MATCHD__V1__ENDING__ENDING_UNKNOWN,
    ENDING_CONFIRMED = MATCHD__V1__ENDING__ENDING_CONFIRMED,
    ENDING_RELEASED = MATCHD__V1__ENDING__ENDING_RELEASED,
    ENDING_DECLINED = MATCHD__V1__ENDING__ENDING_DECLINED,
    ENDING_LAPSED = MATCHD__V1__ENDING__ENDING_LAPSED,
    ENDING_BROKEN = MATCHD__V1__ENDING__ENDING_BROKEN,
    ENDING_KINDS,
};

/* The bytes of Vertices.forms. */
enum form {
    FORM_NONE = MATCHD__V1__FORM__FORM_NONE,
    FORM_SMALL = MATCHD__V1__FORM__FORM_SMALL,
    FORM_LARGE = MATCHD__V1__FORM__FORM_LARGE,
    FORM_TEXT = MATCHD__V1__FORM__FORM_TEXT,
};

#endif
