/* The generated stored messages under short names. */
#ifndef DAEMON_JOURNAL_STORED_H
#define DAEMON_JOURNAL_STORED_H

#include "daemon/journal/record.pb-c.h"

#define STORED_INIT(message) MATCHD__STORED__##message##__INIT
#define STORED_RECORD(body) MATCHD__STORED__RECORD__BODY_##body

typedef Matchd__Stored__Column stored_column;
typedef Matchd__Stored__Command stored_command;
typedef Matchd__Stored__Header stored_header;
typedef Matchd__Stored__Hold stored_hold;
typedef Matchd__Stored__Intake stored_intake;
typedef Matchd__Stored__Joins stored_joins;
typedef Matchd__Stored__Moment stored_moment;
typedef Matchd__Stored__Outcome stored_outcome;
typedef Matchd__Stored__Producer stored_producer;
typedef Matchd__Stored__Progress stored_progress;
typedef Matchd__Stored__Record stored_record;
typedef Matchd__Stored__Reservations stored_reservations;
typedef Matchd__Stored__State stored_state;

/* A record around a message: STORED(HEADER, header, &message). */
#define STORED(BODY, field, message)                                                               \
    ((stored_record){.base = PROTOBUF_C_MESSAGE_INIT(&matchd__stored__record__descriptor),         \
                     .body_case = STORED_RECORD(BODY),                                             \
                     .field = (message)})

#endif
