/* What each request needs of the client's token, and who carries it out. */
#ifndef DAEMON_SERVER_REQUESTS_H
#define DAEMON_SERVER_REQUESTS_H

#include "daemon/server/service.h"
#include "daemon/session/member.h"

/* A client, as the handlers see it. */
struct caller {
    struct service *service;
    struct member *member;
    struct parcels *output;
    bool encrypted;
    bool greeted;
    bool in_named_session;
    struct grant grant;
};

/* Needs member_is_ready. Either refuses, changing nothing, or sees to the responses. */
bool requests_handle(struct caller *caller, const wire_request *request, struct error *error);

#endif
