/* A watch that outlasts breaks: matchd_follow. */
#ifndef CLIENT_LIB_FOLLOW_H
#define CLIENT_LIB_FOLLOW_H

struct follower;

/* Takes NULL. */
void follow_free(struct follower *follower);

#endif
