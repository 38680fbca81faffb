/* Exactly once: numbered batches on a raw socket, across restarts. */
#include <stdio.h>

#include "tests/service/durability/site.h"
#include "tests/support/peer.h"

/* Connects as a producer, whose last accepted batch must be `sequence`. */
static struct peer *resume(struct site *site, const char *producer, bool temporary,
                           uint64_t sequence)
{
    struct peer *peer = peer_connect(site->address);
    wire_request *open = REQUEST(OPEN, open, .session = BYTES(SITE_SESSION),
                                 .producer = BYTES(producer), .temporary_producer = temporary);

    peer_call(peer, REQUEST(HELLO, hello, .version = WIRE_VERSION), WIRE_RESPONSE(WELCOME));
    assert_int_equal(peer_call(peer, open, WIRE_RESPONSE(OPENED))->opened->sequence, sequence);
    return peer;
}

static struct model_update update_of(uint64_t sequence)
{
    return (struct model_update){MODEL_INSERT, 0, 3 * (uint32_t)sequence};
}

static uint64_t send_batch(struct peer *peer, uint64_t sequence)
{
    uint8_t operation = OPERATION_INSERT;
    uint32_t ends[] = {update_of(sequence).u, update_of(sequence).v};

    return peer_send(peer, REQUEST(BATCH, batch, .operations = {1, &operation},
                                   .vertices = MESSAGE(vertices, .n_small = 2, .small = ends),
                                   .sequence = sequence));
}

static void expect_taken(struct site *site, struct peer *peer, uint64_t sequence)
{
    const wire_accepted *accepted =
        peer_expect(peer, send_batch(peer, sequence), WIRE_RESPONSE(ACCEPTED))->accepted;

    assert_false(accepted->repeat);
    assert_int_equal(accepted->position, ++site->position);
    model_apply(site->model, update_of(sequence));
}

static void expect_skipped(struct site *site, struct peer *peer, uint64_t sequence)
{
    const wire_accepted *accepted =
        peer_expect(peer, send_batch(peer, sequence), WIRE_RESPONSE(ACCEPTED))->accepted;

    assert_true(accepted->repeat);
    assert_int_equal(accepted->position, site->position);
}

static void expect_gap(struct peer *peer, uint64_t sequence)
{
    peer_expect_error(peer, send_batch(peer, sequence), ERROR_SEQUENCE_GAP, "is due");
}

static void check_numbers_survive(struct site *site, bool temporary)
{
    uint64_t last = 0;

    site_use_faulty_disk(site);
    site_begin(site, NULL);
    for (int round = 0; round < 4; round++) {
        struct peer *peer = resume(site, "feed", temporary, last);
        for (uint64_t sequence = 1; sequence <= last; sequence++)
            expect_skipped(site, peer, sequence);
        expect_gap(peer, last + 2);
        expect_taken(site, peer, ++last);
        expect_taken(site, peer, ++last);
        peer_close(peer);
        /* Two snapshots leave none of the producer's batches in the journal. */
        for (int i = 0; round == 1 && i < 2; i++)
            site_send_until_snapshot(site);
        site_crash(site);
    }
    site_check(site, site->client);
}

static void repeats_are_skipped_and_gaps_refused_across_restarts(void **state)
{
    check_numbers_survive(*state, false);
}

static void a_temporary_producer_is_remembered_too(void **state)
{
    check_numbers_survive(*state, true);
}

static void producers_count_apart_and_end_with_their_session(void **state)
{
    struct site *site = *state;

    site_begin(site, NULL);
    struct peer *first = resume(site, "first", false, 0);
    struct peer *second = resume(site, "second", false, 0);
    expect_taken(site, first, 1);
    expect_taken(site, first, 2);
    expect_taken(site, second, 1);
    peer_close(first);
    peer_close(second);
    site_crash(site);
    peer_close(resume(site, "first", false, 2));
    peer_close(resume(site, "second", false, 1));

    MUST(site, matchd_drop(site->client, SITE_SESSION, &site->error));
    site_kill(site);
    site_begin(site, NULL);
    peer_close(resume(site, "first", false, 0));
}

static void opening_as_a_lasting_producer_shuts_out_its_earlier_connection(void **state)
{
    struct site *site = *state;

    site_begin(site, NULL);
    struct peer *earlier = resume(site, "feed", false, 0);
    expect_taken(site, earlier, 1);
    struct peer *later = resume(site, "feed", false, 1);
    peer_expect_error(earlier, send_batch(earlier, 2), ERROR_CONFLICT, "another connection");
    expect_taken(site, later, 2);
    peer_close(earlier);
    peer_close(later);
}

static void a_batch_that_the_disk_refused_keeps_its_number_free(void **state)
{
    struct site *site = *state;

    site_use_faulty_disk(site);
    site_begin(site, NULL);
    struct peer *peer = resume(site, "feed", false, 0);
    expect_taken(site, peer, 1);
    faulty_disk_fail(DISK_SYNC, 1, FAULT_LASTING);
    /* The second copy must not be acknowledged as a repeat of the first. */
    uint64_t ids = send_batch(peer, 2);
    ids += send_batch(peer, 2);
    for (int i = 0; i < 2; i++) {
        const wire_response *response = peer_receive(peer);
        assert_int_equal(response->body_case, WIRE_RESPONSE(ERROR));
        assert_int_equal(response->error->code, ERROR_STORAGE);
        ids -= response->id;
    }
    assert_int_equal(ids, 0);
    faulty_disk_mend();
    expect_gap(peer, 3);
    expect_taken(site, peer, 2);
    peer_close(peer);
    site_crash(site);
    site_check(site, site->client);
}

/* Each of these takes two bytes on the wire, and more to decode than recovery allows for that. */
static void unknown_fields_of_a_batch_are_not_stored(void **state)
{
    static ProtobufCMessageUnknownField fields[100000];
    struct site *site = *state;
    uint8_t operation = OPERATION_INSERT;
    uint8_t zero = 0;

    for (size_t i = 0; i < sizeof fields / sizeof *fields; i++)
        fields[i] = (ProtobufCMessageUnknownField){15, PROTOBUF_C_WIRE_TYPE_VARINT, 1, &zero};
    site_begin(site, NULL);
    for (uint64_t sequence = 1; sequence <= 2; sequence++) {
        struct peer *peer = resume(site, "feed", false, sequence - 1);
        uint32_t ends[] = {update_of(sequence).u, update_of(sequence).v};
        wire_vertices *vertices = MESSAGE(vertices, .n_small = 2, .small = ends);
        wire_request *request = REQUEST(BATCH, batch, .operations = {1, &operation},
                                        .vertices = vertices, .sequence = sequence);
        ProtobufCMessage *padded = sequence == 1 ? &request->batch->base : &vertices->base;

        padded->unknown_fields = fields;
        padded->n_unknown_fields = sizeof fields / sizeof *fields;
        site->position = peer_call(peer, request, WIRE_RESPONSE(ACCEPTED))->accepted->position;
        model_apply(site->model, update_of(sequence));
        peer_close(peer);
        site_crash(site);
        site_check(site, site->client);
    }
}

/* The daemon stops only once no snapshot is due, and these names outweigh the graph. */
static void many_producers_do_not_cause_endless_snapshots(void **state)
{
    struct site *site = *state;
    char name[128 + 1];

    site->sync = "periodic";
    site_begin(site, NULL);
    for (int i = 0; i < 2 * 1024; i++) {
        snprintf(name, sizeof name, "%0128d", i);
        struct peer *peer = resume(site, name, i % 2, 0);
        expect_taken(site, peer, 1);
        peer_close(peer);
    }
    site_stop(site);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SITE_TEST(repeats_are_skipped_and_gaps_refused_across_restarts),
        SITE_TEST(a_temporary_producer_is_remembered_too),
        SITE_TEST(producers_count_apart_and_end_with_their_session),
        SITE_TEST(opening_as_a_lasting_producer_shuts_out_its_earlier_connection),
        SITE_TEST(a_batch_that_the_disk_refused_keeps_its_number_free),
        SITE_TEST(unknown_fields_of_a_batch_are_not_stored),
        SITE_TEST(many_producers_do_not_cause_endless_snapshots),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
