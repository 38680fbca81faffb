#include "client/formats/text/decoder.h"

#include <errno.h>
#include <stdlib.h>

#include "client/formats/text/span.h"

#define BYTES(literal) literal, sizeof(literal) - 1

/* In any encoding, with its shift sequences. */
#define LONGEST_CHARACTER 64

struct signature {
    size_t offset;
    const char *bytes;
    size_t length;
    const char *meaning;
};

/* UTF-32LE comes first because its mark starts with that of UTF-16LE. */
static const struct signature byte_order_marks[] = {
    {0, BYTES("\xff\xfe\0\0"), "UTF-32LE"}, {0, BYTES("\0\0\xfe\xff"), "UTF-32BE"},
    {0, BYTES("\xff\xfe"), "UTF-16LE"},     {0, BYTES("\xfe\xff"), "UTF-16BE"},
    {0, BYTES("\xef\xbb\xbf"), NULL},
};

static const struct signature containers[] = {
    {0, BYTES("\xd0\xcf\x11\xe0"), "an old or encrypted Excel workbook; save it as xlsx or CSV"},
    {0, BYTES("PAR1\x15"), "a Parquet file; export it as CSV"},
};

static const struct signature *find_signature(const struct decoder *decoder,
                                              const struct signature *signatures, size_t count)
{
    for (const struct signature *each = signatures; each < signatures + count; each++)
        if (decoder->held_length >= each->offset + each->length &&
            memcmp(decoder->held + each->offset, each->bytes, each->length) == 0)
            return each;
    return NULL;
}

static bool open_converter(const char *encoding, iconv_t *converter)
{
    *converter = iconv_open("UTF-8", encoding);
    return (intptr_t)*converter != -1;
}

bool decoder_knows(const char *encoding)
{
    iconv_t converter;

    return encoding[0] != '\0' && open_converter(encoding, &converter) &&
           iconv_close(converter) == 0;
}

static void drop_held(struct decoder *decoder, size_t count)
{
    decoder->held_length -= count;
    memmove(decoder->held, decoder->held + count, decoder->held_length);
}

/* There is room as long as no more than a character is held. */
static enum reader_status hold_more(struct decoder *decoder, struct error *error)
{
    size_t length;
    enum reader_status status =
        source_read(&decoder->source, decoder->held + decoder->held_length, &length, error);

    if (status == READER_READY)
        decoder->held_length += length;
    return status;
}

static bool choose_encoding(struct decoder *decoder, struct error *error)
{
    const struct signature *container = find_signature(decoder, containers, COUNT_OF(containers));
    const struct signature *mark =
        find_signature(decoder, byte_order_marks, COUNT_OF(byte_order_marks));
    const char *held = decoder->held;

    if (container != NULL)
        return error_set(error, ERROR_UNSUPPORTED, "the file is %s", container->meaning);
    if (mark != NULL) {
        decoder->encoding = mark->meaning;
        drop_held(decoder, mark->length);
    } else if (decoder->encoding == NULL && decoder->held_length >= 4 && held[0] != held[1]) {
        /* Without a mark, UTF-16 shows by a zero beside each ASCII character. */
        if (held[0] == '\0' && held[2] == '\0')
            decoder->encoding = "UTF-16BE";
        else if (held[1] == '\0' && held[3] == '\0')
            decoder->encoding = "UTF-16LE";
    }
    if (decoder->encoding != NULL && !open_converter(decoder->encoding, &decoder->converter))
        return error_set(error, ERROR_UNSUPPORTED, "cannot convert from %s", decoder->encoding);
    decoder->converting = decoder->encoding != NULL;
    decoder->started = true;
    return true;
}

/* Four bytes tell any encoding, but a shorter line of ASCII must not be kept waiting. */
static bool can_choose(const struct decoder *decoder)
{
    size_t length = decoder->held_length;

    return length >= 4 || (length >= 2 && (uint8_t)decoder->held[0] < 0x80 &&
                           memchr(decoder->held, '\0', length) == NULL);
}

static enum reader_status start(struct decoder *decoder, struct error *error)
{
    enum reader_status status = READER_READY;

    if (decoder->held == NULL &&
        (decoder->held = calloc(1, SOURCE_READ_SIZE + LONGEST_CHARACTER)) == NULL)
        return ready_if(error_no_memory(error));
    while (status == READER_READY && !can_choose(decoder))
        status = hold_more(decoder, error);
    if (status == READER_WAITING || status == READER_FAILED)
        return status;
    return choose_encoding(decoder, error) ? status : READER_FAILED;
}

/* Some converters keep the last character back, in case an accent follows it. */
static enum reader_status flush(struct decoder *decoder, char *out, size_t *length)
{
    size_t room = SOURCE_READ_SIZE;

    iconv(decoder->converter, NULL, NULL, &out, &room);
    *length = SOURCE_READ_SIZE - room;
    return *length > 0 ? READER_READY : READER_END;
}

static enum reader_status convert(struct decoder *decoder, char *out, size_t *length,
                                  struct error *error)
{
    enum reader_status status = READER_READY;

    while (status == READER_READY) {
        char *from = decoder->held;
        size_t left = decoder->held_length, room = SOURCE_READ_SIZE;
        bool invalid =
            iconv(decoder->converter, &from, &left, &out, &room) == (size_t)-1 && errno == EILSEQ;

        drop_held(decoder, decoder->held_length - left);
        *length = SOURCE_READ_SIZE - room;
        if (*length > 0)
            return READER_READY;
        if (invalid || decoder->held_length > LONGEST_CHARACTER)
            return ready_if(error_set(error, ERROR_MALFORMED,
                                      "the text is not valid %s; name its encoding with --encoding",
                                      decoder->encoding));
        status = hold_more(decoder, error);
    }
    if (status == READER_END && decoder->held_length > 0)
        return ready_if(error_set(error, ERROR_MALFORMED, "the file ends within a %s character",
                                  decoder->encoding));
    return status == READER_END ? flush(decoder, out, length) : status;
}

enum reader_status decoder_read(struct decoder *decoder, char *out, size_t *length,
                                struct error *error)
{
    if (!decoder->started) {
        enum reader_status status = start(decoder, error);

        if (!decoder->started || (status == READER_END && decoder->held_length == 0))
            return status;
    }
    if (decoder->converting)
        return convert(decoder, out, length, error);
    if (decoder->held_length == 0)
        return source_read(&decoder->source, out, length, error);
    *length = decoder->held_length < SOURCE_READ_SIZE ? decoder->held_length : SOURCE_READ_SIZE;
    memcpy(out, decoder->held, *length);
    drop_held(decoder, *length);
    return READER_READY;
}

void decoder_release(struct decoder *decoder)
{
    if (decoder->converting)
        iconv_close(decoder->converter);
    free(decoder->held);
    source_release(&decoder->source);
}
