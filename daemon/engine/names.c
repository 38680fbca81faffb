#include "daemon/engine/names.h"

#include <string.h>

#define XXH_INLINE_ALL
#include <xxhash.h>

#define SMALLEST_TABLE 8
#define MOST_NAMES (UINT32_MAX / 2)

/* Small numbers are looked up in a plain array, as far as one in this many is in use. */
#define SPARSEST_ARRAY 8

/* An array up to this length stays in the cache. */
#define CACHED_ARRAY (1 << 18)

/* A pass over this many names takes some tens of microseconds. */
#define QUICK_PASS 4096

/* A text in the arena. It carries its id, so that a lookup needs no third cache line. */
struct text {
    uint32_t id;
    uint16_t length;
    char bytes[];
};

/* An index with the number of keys that it holds and can hold. */
struct table {
    struct hash_index index;
    size_t count;
    size_t capacity;
};

struct names {
    struct heap *heap;
    const struct names_secret *secret;
    uint64_t *values; /* by id: the number, or the text's offset */
    bool *is_text;
    size_t limit;
    size_t capacity;
    uint32_t *small;      /* by number, below small_limit: the id */
    size_t small_limit;   /* a power of two */
    struct table numbers; /* the larger ones; gives ids */
    struct table texts;   /* gives offsets */
    uint32_t *arena;      /* texts in order of id; offsets count its words */
    size_t arena_length;
    size_t arena_capacity;
    size_t longest;
    bool hurried;
};

static size_t words_for(size_t length)
{
    return (offsetof(struct text, bytes) + length + sizeof(uint32_t) - 1) / sizeof(uint32_t);
}

static struct text *text_at(const struct names *names, size_t offset)
{
    return (struct text *)(names->arena + offset);
}

static inline uint64_t hash_name(const struct names *names, const struct name *name)
{
    if (name->text == NULL)
        return hash_number(names->secret->numbers, name->number);
    return XXH3_64bits_withSecret(name->text, name->length, names->secret->text,
                                  sizeof names->secret->text);
}

struct name names_get(const struct names *names, uint32_t id)
{
    if (names->longest == 0 || !names->is_text[id])
        return (struct name){.number = names->values[id]};

    const struct text *text = text_at(names, names->values[id]);
    return (struct name){.text = text->bytes, .length = text->length};
}

void names_prefetch(const struct names *names, uint32_t id)
{
    prefetch(&names->values[id]);
}

static inline bool is_small(const struct names *names, const struct name *name)
{
    return name->text == NULL && name->number < names->small_limit;
}

static void index_name(struct names *names, struct table *table, uint32_t id, uint64_t hash)
{
    hash_index_add(&table->index, hash, names->is_text[id] ? (uint32_t)names->values[id] : id);
    table->count++;
}

/* Enters the names of a table's kind into it, or into the array, once both are emptied. */
static void fill(struct names *names, struct table *table)
{
    uint32_t ids[STRIP];
    uint64_t hashes[STRIP];

    table->count = 0;
    for (uint32_t id = 1; id < names->limit;) {
        size_t count = 0;
        for (; id < names->limit && count < STRIP; id++) {
            if (names->is_text[id] != (table == &names->texts))
                continue;
            struct name name = names_get(names, id);
            if (is_small(names, &name)) {
                names->small[name.number] = id;
                continue;
            }
            ids[count] = id;
            hashes[count] = hash_name(names, &name);
            hash_index_prefetch(&table->index, hashes[count++]);
        }
        for (size_t i = 0; i < count; i++)
            index_name(names, table, ids[i], hashes[i]);
    }
}

static bool rebuild_texts(struct names *names, size_t capacity)
{
    if (!hash_index_reset(&names->texts.index, names->heap, capacity))
        return false;
    names->texts.capacity = capacity;
    fill(names, &names->texts);
    return true;
}

struct number_layout {
    size_t small_limit;
    size_t capacity;
};

static bool rebuild_numbers(struct names *names, struct number_layout layout)
{
    size_t size = sizeof *names->small;
    bool shrinks = layout.small_limit < names->small_limit;

    if (layout.small_limit > names->small_limit &&
        !heap_resize_array(names->heap, &names->small, layout.small_limit, size))
        return false;
    if (!hash_index_reset(&names->numbers.index, names->heap, layout.capacity))
        return false;
    if (shrinks) /* if this fails, the larger array serves as well */
        heap_resize_array(names->heap, &names->small, layout.small_limit, size);
    memset(names->small, 0, layout.small_limit * size);
    names->small_limit = layout.small_limit;
    names->numbers.capacity = layout.capacity;
    fill(names, &names->numbers);
    return true;
}

static size_t roomy(size_t count)
{
    return 2 * count + SMALLEST_TABLE;
}

/* The array gets the largest power of two that is dense enough. The table gets room in proportion
 * to all the names, since rebuilding it means a pass over them all. */
static struct number_layout plan_numbers(const struct names *names)
{
    size_t by_width[64 + 1] = {0};
    size_t total = 0;
    size_t below = 0;
    size_t in_array = 0;
    size_t small_limit = 1;

    for (size_t id = 1; id < names->limit; id++) {
        by_width[64 - __builtin_clzll(names->values[id] | 1)] += !names->is_text[id];
        total += !names->is_text[id];
    }
    for (size_t width = 1; width <= 32; width++) {
        below += by_width[width];
        if (below * SPARSEST_ARRAY >= (size_t)1 << width) {
            small_limit = (size_t)1 << width;
            in_array = below;
        }
    }
    return (struct number_layout){small_limit, roomy(total - in_array) + total / 4};
}

static bool resize_ids(struct names *names, size_t capacity)
{
    if (capacity < names->capacity)
        names->capacity = capacity;
    if (!heap_resize_array(names->heap, &names->values, capacity, sizeof *names->values) ||
        !heap_resize_array(names->heap, &names->is_text, capacity, sizeof *names->is_text))
        return false;
    names->capacity = capacity;
    return true;
}

static bool resize_arena(struct names *names, size_t capacity)
{
    if (!heap_resize_array(names->heap, &names->arena, capacity, sizeof *names->arena))
        return false;
    names->arena_capacity = capacity;
    return true;
}

struct names *names_create(struct heap *heap, const struct names_secret *secret)
{
    struct names *names = heap_alloc(heap, 1, sizeof *names);

    if (names == NULL)
        return NULL;
    *names = (struct names){.heap = heap, .secret = secret, .limit = 1};
    if (!resize_ids(names, SMALLEST_TABLE) || !resize_arena(names, SMALLEST_TABLE) ||
        !rebuild_numbers(names, plan_numbers(names)) || !rebuild_texts(names, SMALLEST_TABLE)) {
        names_destroy(names);
        return NULL;
    }
    return names;
}

void names_destroy(struct names *names)
{
    if (names == NULL)
        return;
    hash_index_free(&names->numbers.index, names->heap);
    hash_index_free(&names->texts.index, names->heap);
    heap_free(names->heap, names->small);
    heap_free(names->heap, names->values);
    heap_free(names->heap, names->is_text);
    heap_free(names->heap, names->arena);
    heap_free(names->heap, names);
}

size_t names_limit(const struct names *names)
{
    return names->limit;
}

size_t names_longest(const struct names *names)
{
    return names->longest;
}

size_t names_size(const struct names *names)
{
    size_t numbers = names->limit - 1 - names->texts.count;

    return numbers * sizeof(uint64_t) + names->arena_length * sizeof(uint32_t);
}

void names_hurry(struct names *names, bool hurried)
{
    names->hurried = hurried;
}

static inline uint32_t find_number(const struct names *names, uint64_t number, uint64_t hash)
{
    struct probe probe = probe_start(&names->numbers.index, hash);
    uint32_t id;

    while (probe_next(&probe, &names->numbers.index, &id))
        if (names->values[id] == number)
            return id;
    return VERTEX_NONE;
}

static inline uint64_t word_at(const char *bytes, size_t size)
{
    uint64_t word = 0;

    memcpy(&word, bytes, size);
    return word;
}

/* Two words that may overlap cover a short name, for less than a call of memcmp costs. */
static inline bool same_bytes(const char *a, const char *b, size_t length)
{
    if (length >= 8 && length <= 16)
        return ((word_at(a, 8) ^ word_at(b, 8)) |
                (word_at(a + length - 8, 8) ^ word_at(b + length - 8, 8))) == 0;
    if (length >= 4 && length < 8)
        return ((word_at(a, 4) ^ word_at(b, 4)) |
                (word_at(a + length - 4, 4) ^ word_at(b + length - 4, 4))) == 0;
    return memcmp(a, b, length) == 0;
}

static inline uint32_t find_text(const struct names *names, const struct name *name, uint64_t hash)
{
    struct probe probe = probe_start(&names->texts.index, hash);
    uint32_t offset;

    while (probe_next(&probe, &names->texts.index, &offset)) {
        const struct text *text = text_at(names, offset);
        if (text->length == name->length && same_bytes(text->bytes, name->text, name->length))
            return text->id;
    }
    return VERTEX_NONE;
}

static inline uint32_t find(const struct names *names, const struct name *name, uint64_t hash)
{
    return name->text == NULL ? find_number(names, name->number, hash)
                              : find_text(names, name, hash);
}

uint32_t names_find(const struct names *names, const struct name *name)
{
    return is_small(names, name) ? names->small[name->number]
                                 : find(names, name, hash_name(names, name));
}

/* Even a short text often ends in another cache line than it starts in. */
static inline void prefetch_text(const struct names *names, uint64_t hash, size_t length)
{
    size_t offset = hash_index_guess(&names->texts.index, hash);
    size_t last = offset + words_for(length) - 1;

    hash_index_prefetch_overflow(&names->texts.index, hash);
    prefetch(text_at(names, offset));
    prefetch(names->arena + (last < names->arena_length ? last : offset));
}

/* Flattened, so that the hash of a short text is no call. */
__attribute__((flatten)) void names_find_many(const struct names *names, const struct name *wanted,
                                              size_t count, uint32_t *ids)
{
    uint8_t places[STRIP];
    uint64_t hashes[STRIP];
    size_t hashed = 0;

    if (names->small_limit > CACHED_ARRAY)
        for (size_t i = 0; i < count; i++)
            prefetch(&names->small[wanted[i].number & (names->small_limit - 1)]);
    for (size_t i = 0; i < count; i++) {
        if (is_small(names, &wanted[i])) {
            ids[i] = names->small[wanted[i].number];
            continue;
        }
        places[hashed] = (uint8_t)i;
        hashes[hashed++] = hash_name(names, &wanted[i]);
    }
    for (size_t i = 0; i < hashed; i++)
        hash_index_prefetch(wanted[places[i]].text ? &names->texts.index : &names->numbers.index,
                            hashes[i]);
    for (size_t i = 0; i < hashed; i++) {
        if (wanted[places[i]].text != NULL)
            prefetch_text(names, hashes[i], wanted[places[i]].length);
        else
            names_prefetch(names, hash_index_guess(&names->numbers.index, hashes[i]));
    }
    for (size_t i = 0; i < hashed; i++)
        ids[places[i]] = find(names, &wanted[places[i]], hashes[i]);
}

bool names_find_dense(const struct names *names, const uint32_t *numbers, size_t count,
                      uint32_t *ids)
{
    uint32_t all_bits = 0;

    for (size_t i = 0; i < count; i++)
        all_bits |= numbers[i];
    if (all_bits >= names->small_limit)
        return false;
    for (size_t i = 0; i < count; i++)
        ids[i] = names->small[numbers[i]];
    return true;
}

static bool make_room(struct names *names, const struct name *name)
{
    size_t arena_length = names->arena_length + words_for(name->length);
    bool may_rebuild = !names->hurried || names->limit <= QUICK_PASS;

    if (names->limit >= MOST_NAMES || arena_length > UINT32_MAX ||
        (names->limit == names->capacity && !resize_ids(names, roomy(names->limit))))
        return false;
    if (name->text == NULL)
        return is_small(names, name) || names->numbers.count < names->numbers.capacity ||
               (may_rebuild && rebuild_numbers(names, plan_numbers(names)));
    return (arena_length <= names->arena_capacity || resize_arena(names, roomy(arena_length))) &&
           (names->texts.count < names->texts.capacity ||
            (may_rebuild && rebuild_texts(names, roomy(names->texts.count))));
}

/* Gives the next id to a name, which may lie further on in the arena. Leaves out the index. */
static uint32_t append(struct names *names, const struct name *name)
{
    uint32_t id = (uint32_t)names->limit++;

    names->is_text[id] = name->text != NULL;
    if (name->text == NULL) {
        names->values[id] = name->number;
        return id;
    }

    struct text *text = text_at(names, names->arena_length);
    memmove(text->bytes, name->text, name->length);
    text->id = id;
    text->length = (uint16_t)name->length;
    names->values[id] = names->arena_length;
    names->arena_length += words_for(name->length);
    if (name->length > names->longest)
        names->longest = name->length;
    return id;
}

uint32_t names_intern(struct names *names, const struct name *name)
{
    uint32_t id = names_find(names, name);

    if (id != VERTEX_NONE || !make_room(names, name))
        return id;
    id = append(names, name);
    if (is_small(names, name))
        names->small[name->number] = id;
    else
        index_name(names, name->text ? &names->texts : &names->numbers, id, hash_name(names, name));
    return id;
}

void names_compact(struct names *names, const uint32_t *new_ids)
{
    const struct names old = *names;
    size_t texts = 0;

    names->limit = 1;
    names->arena_length = names->longest = 0;
    for (uint32_t id = 1; id < old.limit; id++) {
        if (new_ids[id] == VERTEX_NONE)
            continue;
        struct name name = names_get(&old, id);
        append(names, &name);
        texts += name.text != NULL;
    }

    /* Where other sizes cannot be had, the old ones serve as well, and need no allocation. */
    if (roomy(names->limit) < names->capacity)
        resize_ids(names, roomy(names->limit));
    if (roomy(names->arena_length) < names->arena_capacity)
        resize_arena(names, roomy(names->arena_length));
    if (!rebuild_numbers(names, plan_numbers(names)))
        rebuild_numbers(names, (struct number_layout){old.small_limit, old.numbers.capacity});
    if (roomy(texts) >= old.texts.capacity || !rebuild_texts(names, roomy(texts)))
        rebuild_texts(names, old.texts.capacity);
}
