/* The pieces of the fast paths, which read eight bytes at a time and branch on the length of a
 * field only past that. Each takes a place within a whole line of a struct lines and returns the
 * place after what it read, or NULL for anything out of the ordinary. */
#ifndef CLIENT_FORMATS_COMMON_SCAN_H
#define CLIENT_FORMATS_COMMON_SCAN_H

#include <endian.h>

#include "client/formats/common/format.h"
#include "proto/name.h"

#define SCAN_INLINE static inline __attribute__((always_inline))
#define SCAN_EACH_BYTE(byte) (UINT64_C(0x0101010101010101) * (byte))

/* The first character is the lowest byte. */
SCAN_INLINE uint64_t scan_load(const char *at)
{
    uint64_t word;

    memcpy(&word, at, sizeof word);
    return le64toh(word);
}

/* How many of the word's first characters lie from `low` to `high`, both ASCII. Carries and
 * borrows spoil only the bytes after the first that does not. */
SCAN_INLINE unsigned scan_run(uint64_t word, unsigned low, unsigned high)
{
    uint64_t outside = ((word - SCAN_EACH_BYTE(low)) | (word + SCAN_EACH_BYTE(0x7f - high))) &
                       SCAN_EACH_BYTE(0x80);

    return outside != 0 ? (unsigned)__builtin_ctzll(outside) / 8 : 8;
}

/* Passes over such characters, however many or few. */
SCAN_INLINE const char *scan_past(const char *at, unsigned low, unsigned high)
{
    unsigned count;

    while ((count = scan_run(scan_load(at), low, high)) == 8)
        at += 8;
    return at + count;
}

/* The value of the word's first 1 to 8 digits: neighbours join into pairs, fours and the whole. */
SCAN_INLINE uint64_t scan_value(uint64_t word, unsigned count)
{
    word = (word << (64 - 8 * count) & SCAN_EACH_BYTE(0x0f)) * (10 << 8 | 1) >> 8;
    word = (word & UINT64_C(0x00ff00ff00ff00ff)) * (100 << 16 | 1) >> 16;
    return (word & UINT64_C(0x0000ffff0000ffff)) * (UINT64_C(10000) << 32 | 1) >> 32;
}

/* Goes on with a number whose first digits gave `*number`. */
SCAN_INLINE const char *scan_more_digits(const char *at, uint64_t *number)
{
    static const uint32_t scales[] = {1,      10,      100,      1000,     10000,
                                      100000, 1000000, 10000000, 100000000};
    unsigned count;

    do {
        uint64_t word = scan_load(at);

        count = scan_run(word, '0', '9');
        if (count > 0 && (__builtin_mul_overflow(*number, scales[count], number) ||
                          __builtin_add_overflow(*number, scan_value(word, count), number)))
            return NULL;
        at += count;
    } while (count == 8);
    return at;
}

/* A canonical decimal. The caller checks what follows it. */
SCAN_INLINE const char *scan_number(const char *at, struct matchd_vertex *vertex)
{
    uint64_t word = scan_load(at), number;
    unsigned count = scan_run(word, '0', '9');

    if (count == 0 || (at[0] == '0' && count > 1))
        return NULL;
    number = scan_value(word, count);
    at = count < 8 ? at + count : scan_more_digits(at + 8, &number);
    *vertex = (struct matchd_vertex){.number = number};
    return at;
}

/* A number, or a name of printable ASCII without quotes around it. */
SCAN_INLINE const char *scan_name(const char *at, struct matchd_vertex *vertex)
{
    const char *end;

    if (is_digit(*at) && (end = scan_number(at, vertex)) != NULL && (uint8_t)*end <= ' ')
        return end;
    end = scan_past(at, '!', '~');
    if (*at == '"' || end == at || end - at > NAME_MAX_VERTEX)
        return NULL;
    *vertex = (struct matchd_vertex){.text = at, .length = (size_t)(end - at)};
    return end;
}

/* The end of the line, after one space at most, as CRLF leaves. Takes NULL too. */
SCAN_INLINE const char *scan_line_end(const char *at)
{
    if (at == NULL)
        return NULL;
    if (at[0] == '\n')
        return at + 1;
    return at[0] == ' ' && at[1] == '\n' ? at + 2 : NULL;
}

typedef const char *scan_line_function(const void *state, const char *at,
                                       struct matchd_operation *operation);

/* Runs a function that makes one operation of one line for as long as it can. */
SCAN_INLINE void scan_lines(scan_line_function *scan_line, const void *state, struct lines *lines,
                            struct records *records)
{
    const char *at = lines->next, *end = lines->whole_end, *next;
    size_t count = records->count;

    while (count < RECORDS_FULL && at < end &&
           (next = scan_line(state, at, &records->operations[count])) != NULL) {
        at = next;
        count++;
    }
    lines->next = at;
    lines->number += count - records->count;
    records->count = count;
}

/* What a fast path needs to read weights. */
struct scan_weights {
    struct weighing *weighing;
    struct records *records;
};

/* Ends the line of an insertion with a weight of plain digits, perhaps with a point among them. */
SCAN_INLINE const char *scan_final_weight(const struct scan_weights *weights, const char *at,
                                          const struct matchd_operation *operation)
{
    struct weighing *weighing = weights->weighing;
    struct records *records = weights->records;
    uint64_t digits = 0;
    const char *point = scan_more_digits(at, &digits), *end = point;

    if (point != NULL && *point == '.' && weighing->mark == '.' && weighing->mark_is_sure)
        end = scan_more_digits(++point, &digits);
    if (end == NULL || digits == 0 || end - point > DECIMAL_MAX_SHIFT ||
        (at = scan_line_end(end)) == NULL)
        return NULL;
    records->weights[operation - records->operations] =
        decimal_shift(digits, (size_t)(end - point));
    records->has_weights = true;
    weighing->has_whole_numbers |= end == point;
    weighing->given++;
    return at;
}

#endif
