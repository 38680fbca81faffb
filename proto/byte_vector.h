/* Compares sixteen bytes at once, with the vectors of whatever processor it is compiled for. */
#ifndef PROTO_BYTE_VECTOR_H
#define PROTO_BYTE_VECTOR_H

#include <stdint.h>
#include <string.h>

#define BYTE_VECTOR_SIZE 16

typedef char byte_vector __attribute__((vector_size(BYTE_VECTOR_SIZE)));
typedef uint32_t word_vector __attribute__((vector_size(BYTE_VECTOR_SIZE)));
typedef uint64_t long_vector __attribute__((vector_size(BYTE_VECTOR_SIZE)));

/* One bit for each byte of a comparison's result, the first byte's lowest. Each byte keeps only
 * its own bit, and a multiplication adds up eight of them. */
static inline unsigned byte_vector_sum_bits(byte_vector truths)
{
    const byte_vector own_bit = {1, 2, 4, 8, 16, 32, 64, '\x80', 1, 2, 4, 8, 16, 32, 64, '\x80'};
    const uint64_t each_byte = 0x0101010101010101;
    long_vector halves = (long_vector)(truths & own_bit);

    return (unsigned)(halves[0] * each_byte >> 56 | halves[1] * each_byte >> 56 << 8);
}

/* One bit for each of the bytes at `memory` that equals `byte`. That is unsigned, and spread as a
 * word, because a byte that was just stored would stall the wider load. */
static inline unsigned byte_vector_find(const void *memory, unsigned byte)
{
    byte_vector bytes;

    memcpy(&bytes, memory, sizeof bytes);
    bytes = (byte_vector)(bytes == (byte_vector)((word_vector){0} + byte * 0x01010101U));
#ifdef __SSE2__
    /* The same in one instruction, which compilers do not find by themselves. */
    return (unsigned)__builtin_ia32_pmovmskb128(bytes);
#else
    return byte_vector_sum_bits(bytes);
#endif
}

#endif
