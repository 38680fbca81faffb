#include "tests/unit/engine/batches.h"

#include "tests/support/check.h"

#define LONGEST 65536

const wire_batch *batches_wire(const char *operations, uint32_t first)
{
    static const char signs[] = " +-x?#!";
    static uint8_t codes[LONGEST];
    static uint32_t operands[2 * LONGEST];
    static wire_vertices vertices = WIRE_INIT(VERTICES);
    static wire_batch wire = WIRE_INIT(BATCH);

    vertices.small = operands;
    vertices.n_small = 0;
    wire.vertices = &vertices;
    wire.operations = (ProtobufCBinaryData){strlen(operations), codes};
    assert_true(wire.operations.len <= LONGEST);
    for (size_t i = 0; i < wire.operations.len; i++) {
        codes[i] = (uint8_t)(strchr(signs, operations[i]) - signs);
        for (size_t left = operation_operands(codes[i]); left > 0; left--)
            operands[vertices.n_small++] = first++;
    }
    return &wire;
}

struct batch *batches_create(struct heap *heap, const wire_batch *wire)
{
    struct batch_shape shape;
    struct error error;

    assert_true(
        batch_check(wire, &(wire_settings){.matcher = WIRE_MATCHER(LOOKAHEAD)}, &shape, &error));
    return check_allocated(batch_create(heap, wire, &shape));
}
