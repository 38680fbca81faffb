#include "client/formats/table/labels.h"

#include "client/formats/table/sample.h"
#include "client/formats/text/decimal.h"

#define KEY_SIZE 64

#define PARTIES                                                                                    \
    "node vertex id name user person player team author actor member account protein gene "        \
    "station airport ip address u v"
#define ITEMS "item movie product book song track artist business tag course job project task"
#define ROLES                                                                                      \
    "source target src dst from to i j home away winner loser friend follower followee mentor "    \
    "mentee student teacher tutor worker employee manager buyer seller customer donor "            \
    "recipient sender receiver caller callee parent child partner opponent origin destination "    \
    "left right head tail first second start end col column neighbor neighbour choice "            \
    "preference applicant candidate employer doctor patient hospital school rider driver"
#define COUNTERPARTS                                                                               \
    "user person player rider driver passenger courier caller callee buyer seller customer "       \
    "mentor mentee student teacher tutor worker employee donor recipient"
#define UNITS                                                                                      \
    "ms msec millis milliseconds us usec micros microseconds ns nanos nanoseconds min mins "       \
    "minutes hours days"
#define CALENDAR "date day year month week"
#define TIMES "time timestamp datetime ts t when epoch unixtime created " CALENDAR
#define ATTRIBUTES                                                                                 \
    "weight w value count score rating sign cost distance length duration capacity amount "        \
    "strength frequency type kind relation relationship interaction label note notes comment "     \
    "index idx row unnamed edge op operation action event " TIMES

/* What may stand before or after the word that tells the two ends apart. */
#define AFFIXES PARTIES " nodeid userid vertexid playerid nodename username index idx key n"

/* From the surest to the least sure. */
static const struct pair {
    const char *u, *v;
    enum pairing pairing;
    bool needs_affix;
} pairs[] = {
    {"source", "target", PAIRING_STRONG, false},
    {"source", "destination", PAIRING_STRONG, false},
    {"source", "dest", PAIRING_STRONG, false},
    {"src", "dst", PAIRING_STRONG, false},
    {"src", "dest", PAIRING_STRONG, false},
    {"src", "tgt", PAIRING_STRONG, false},
    {"src", "trg", PAIRING_STRONG, false},
    {"src", "target", PAIRING_STRONG, false},
    {"u", "v", PAIRING_WEAK, false},
    {"1", "2", PAIRING_WEAK, true},
    {"a", "b", PAIRING_WEAK, true},
    {"sender", "receiver", PAIRING_STRONG, false},
    {"sender", "recipient", PAIRING_STRONG, false},
    {"origin", "destination", PAIRING_STRONG, false},
    {"origin", "dest", PAIRING_STRONG, false},
    {"subject", "object", PAIRING_STRONG, false},
    {"from", "to", PAIRING_STRONG, false},
    {"i", "j", PAIRING_WEAK, false},
    {"start", "end", PAIRING_WEAK, true},
    {"head", "tail", PAIRING_WEAK, false},
    {"parent", "child", PAIRING_WEAK, false},
    {"caller", "callee", PAIRING_WEAK, false},
    {"follower", "followee", PAIRING_WEAK, false},
    {"mentor", "mentee", PAIRING_WEAK, false},
    {"buyer", "seller", PAIRING_WEAK, false},
};

/* A label without blanks and punctuation, in lower case; empty if it is too long to be known. */
struct key {
    char text[KEY_SIZE];
};

static struct key key_of(struct span label)
{
    struct key key = {{0}};

    for (size_t i = 0, length = 0; i < label.length && label.length < KEY_SIZE; i++)
        if (is_letter(label.text[i]) || is_digit(label.text[i]) || (uint8_t)label.text[i] >= 0x80)
            key.text[length++] = (char)(label.text[i] | (is_letter(label.text[i]) ? 0x20 : 0));
    return key;
}

bool labels_are_alike(struct span a, struct span b)
{
    struct key one = key_of(a), other = key_of(b);

    return one.text[0] != '\0' && strcmp(one.text, other.text) == 0;
}

static bool is_affix(struct span text)
{
    return text.length == 0 || span_is_one_of(text, AFFIXES);
}

/* If `u` is the pair's first word amid affixes, makes the key of its partner. */
static bool find_partner(const struct key *u, const struct pair *pair, struct key *partner)
{
    for (const char *at = u->text; (at = strstr(at, pair->u)) != NULL; at++) {
        struct span before = span_between(u->text, at), after = span_of(at + strlen(pair->u));

        if ((pair->needs_affix && before.length + after.length == 0) ||
            before.length + strlen(pair->v) + after.length >= KEY_SIZE || !is_affix(before) ||
            !is_affix(after))
            continue;
        memcpy(stpcpy(mempcpy(partner->text, before.text, before.length), pair->v), after.text,
               after.length + 1);
        return true;
    }
    return false;
}

enum pairing labels_find_pair(const struct row *row, size_t columns[2])
{
    size_t count = row->count < SAMPLE_MAX_COLUMNS ? row->count : SAMPLE_MAX_COLUMNS;
    struct key keys[SAMPLE_MAX_COLUMNS], partner;

    for (size_t i = 0; i < count; i++)
        keys[i] = key_of(
            span_take_until(&(struct span){row->fields[i].text, row->fields[i].length}, "("));
    for (const struct pair *pair = pairs; pair < pairs + COUNT_OF(pairs); pair++) {
        for (size_t u = 0; u < count; u++) {
            size_t v = find_partner(&keys[u], pair, &partner) ? 0 : count;

            while (v < count && strcmp(keys[v].text, partner.text) != 0)
                v++;
            if (v < count) {
                columns[0] = u;
                columns[1] = v;
                return pair->pairing;
            }
        }
    }
    return PAIRING_NONE;
}

static enum pairing pairing_of(struct span u, struct span v)
{
    return labels_find_pair(&(struct row){.fields = (struct span[]){u, v}, .count = 2},
                            (size_t[2]){0});
}

bool labels_pair_strongly(struct span u, struct span v)
{
    return span_opens_with(u, "sSfFoO") && span_opens_with(v, "tTdDrR") &&
           pairing_of(u, v) == PAIRING_STRONG;
}

/* Words end at anything but a letter, and before a capital that follows a small letter. Empty at
 * the end, and in a text too long for a label. */
static struct span take_word(struct span *label)
{
    const char *at = label->text, *end = span_end(*label);

    while (at < end && (!is_letter(*at) || label->length >= KEY_SIZE))
        at++;

    const char *start = at;
    while (at < end && is_letter(*at) && !(at > start && at[-1] >= 'a' && *at <= 'Z'))
        at++;
    *label = span_between(at, end);
    return span_between(start, at);
}

/* Whether some word of the label is among those given, or with `among` false, is not. */
static bool find_word(struct span label, const char *words, bool among)
{
    for (struct span word; (word = take_word(&label)).length > 0;)
        if (span_is_one_of(word, words) == among)
            return true;
    return false;
}

static bool has_word(struct span label, const char *words)
{
    return find_word(label, words, true);
}

static bool ends_in_word(struct span label, const char *words)
{
    struct span last = span_of("");

    for (struct span word; (word = take_word(&label)).length > 0;)
        last = word;
    return last.length > 0 && span_is_one_of(last, words);
}

bool label_is_known(struct span label)
{
    static const char words[] = PARTIES " " ITEMS " " ROLES " " ATTRIBUTES;
    struct span singular = {label.text,
                            label.length - (label.length > 3 && span_ends_with(label, "s"))};

    return has_word(label, words) || has_word(singular, words);
}

bool label_is_attribute(struct span label)
{
    return has_word(label, ATTRIBUTES) || span_is_one_of(label, "id no #");
}

bool label_is_time(struct span label)
{
    return has_word(label, TIMES);
}

bool label_is_calendar(struct span label)
{
    return has_word(label, CALENDAR);
}

bool label_is_clock(struct span label)
{
    return has_word(label, "time hour clock") &&
           !find_word(label, "time hour clock of day start local utc", false);
}

bool label_names_unit(struct span label)
{
    return ends_in_word(label, UNITS);
}

bool label_is_party(struct span label)
{
    return has_word(label, COUNTERPARTS) && !find_word(label, COUNTERPARTS " id name", false);
}

bool label_is_operation(struct span label)
{
    return span_is_one_of(label, "op operation action event");
}

bool labels_declare_sides(struct span u, struct span v)
{
    return span_ends_with(span_take_until(&u, "("), "_ID") &&
           span_ends_with(span_take_until(&v, "("), "_ID") && !span_equals(u, v);
}

bool labels_suggest_sides(struct span u, struct span v)
{
    if (has_word(u, ITEMS) != has_word(v, ITEMS))
        return true;
    return ((label_is_party(u) && label_is_party(v)) ||
            (ends_in_word(u, "id") && pairing_of(u, v) == PAIRING_NONE)) &&
           !span_equals(take_word(&u), take_word(&v));
}

bool op_suggests_deletion(struct span text)
{
    return span_is_one_of(text, "remove removed rm del delete deleted drop dropped unfollow "
                                "unfollowed unfriend disconnect disconnected unlink leave");
}

bool op_is_suggested(struct span text)
{
    return op_suggests_deletion(text) ||
           span_is_one_of(text, "add added ins insert inserted create created follow followed "
                                "connect connected link join");
}

enum matchd_kind op_parse(struct span text)
{
    decimal value;

    if (span_is_one_of(text, "+ up add insert"))
        return MATCHD_INSERT;
    if (span_is_one_of(text, "- down remove delete"))
        return MATCHD_DELETE;
    if (!decimal_parse(text, &value))
        return 0;
    if (value == DECIMAL_ONE)
        return MATCHD_INSERT;
    return value == 0 || value == -DECIMAL_ONE ? MATCHD_DELETE : 0;
}
