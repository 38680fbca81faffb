/* The requests that change or read the open session. */
#ifndef DAEMON_API_MATCHING_H
#define DAEMON_API_MATCHING_H

#include "daemon/api/caller.h"

bool handle_batch(struct caller *caller, const wire_request *request, struct error *error);
bool handle_flush(struct caller *caller, const wire_request *request, struct error *error);
bool handle_mate(struct caller *caller, const wire_request *request, struct error *error);
bool handle_list(struct caller *caller, const wire_request *request, struct error *error);
bool handle_verify(struct caller *caller, const wire_request *request, struct error *error);
bool handle_watch(struct caller *caller, const wire_request *request, struct error *error);
bool handle_maximize(struct caller *caller, const wire_request *request, struct error *error);
bool handle_status(struct caller *caller, const wire_request *request, struct error *error);
bool handle_reserve(struct caller *caller, const wire_request *request, struct error *error);
bool handle_confirm(struct caller *caller, const wire_request *request, struct error *error);
bool handle_release(struct caller *caller, const wire_request *request, struct error *error);

#endif
