#include "daemon/engine/command.h"

#include "daemon/engine/lifetimes.h"

static const enum ending ending_by_command[] = {
    [COMMAND_CONFIRM] = ENDING_CONFIRMED,
    [COMMAND_RELEASE] = ENDING_RELEASED,
    [COMMAND_DECLINE] = ENDING_DECLINED,
    [COMMAND_EXPIRE] = ENDING_LAPSED,
};

static struct edge standing_pair(const struct run *run, uint64_t id)
{
    return run->reservations != NULL ? reservations_find(run->reservations, id) : (struct edge){0};
}

size_t command_list_updates(const struct run *run, struct update *updates)
{
    const struct command *command = batch_command(run->batch);
    size_t count = 0;

    if (command->kind == COMMAND_EXPIRE)
        return lifetimes_list_due(run->matcher, run->batch->time, updates);
    for (size_t i = 0; i < command->id_count && command->kind != COMMAND_RELEASE; i++) {
        struct edge pair = standing_pair(run, command->ids[i]);

        if (edge_is_gap(pair))
            continue;
        if (updates != NULL && command->kind == COMMAND_DECLINE) {
            updates[count] = (struct update){pair.u, pair.v, UPDATE_DELETE};
        } else if (updates != NULL) {
            updates[count] = (struct update){pair.u, VERTEX_NONE, UPDATE_REMOVE};
            updates[count + 1] = (struct update){pair.v, VERTEX_NONE, UPDATE_REMOVE};
        }
        count += command->kind == COMMAND_DECLINE ? 1 : 2;
    }
    return count;
}

/* Pairs share no vertex, so a command deletes the edge of no reservation but those that it ends. */
static void end_reservation(const struct run *run, struct edge pair)
{
    const struct command *command = batch_command(run->batch);

    reservations_end(run->reservations, pair.u,
                     command != NULL ? ending_by_command[command->kind] : ENDING_BROKEN,
                     run->batch->time);
}

void command_on_broken(void *context, struct edge pair)
{
    end_reservation(context, pair);
}

static void give_back(const struct run *run, uint64_t id)
{
    struct edge pair = standing_pair(run, id);

    if (edge_is_gap(pair))
        return;

    uint32_t place = matcher_find(run->matcher, pair);
    end_reservation(run, pair);
    lifetimes_resume(run->matcher, EDGE_DEADLINE, place);
    offers_add(run->offers, run->matcher, place);
    if (run->weighted != NULL)
        weighted_give_back(run->weighted, pair);
}

static void give_back_lapsed(const struct run *run)
{
    const struct attributes *attributes = matcher_attributes(run->matcher);
    size_t vertex = 0;

    while (run->reservations != NULL &&
           (vertex = attribute_next(&attributes->of[VERTEX_LEASE], vertex, run->batch->time)))
        give_back(run, attribute_get(&attributes->of[VERTEX_RESERVATION], vertex));
}

void command_finish(void *context)
{
    const struct run *run = context;
    const struct command *command = batch_command(run->batch);

    if (command->kind == COMMAND_RELEASE) {
        for (size_t i = 0; i < command->id_count; i++)
            give_back(run, command->ids[i]);
    } else if (command->kind == COMMAND_EXPIRE) {
        give_back_lapsed(run);
        lifetimes_advance(run->matcher, run->batch->time);
    }
}

void command_answer(const struct run *run, uint64_t position)
{
    const struct command *command = batch_command(run->batch);
    uint8_t endings[WIRE_MAX_RESERVATIONS];
    wire_ended ended = WIRE_INIT(ENDED);

    for (size_t i = 0; i < command->id_count; i++)
        endings[i] = (uint8_t)reservations_ending(run->reservations, command->ids[i]);
    ended.position = position;
    ended.endings = (ProtobufCBinaryData){command->id_count, endings};
    messages_add(&run->batch->answers, run->heap,
                 &RESPONSE(run->batch->request_id, ENDED, ended, &ended));
}
