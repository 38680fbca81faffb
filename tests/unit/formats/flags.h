/* The reader's options written as on a command line, for its tests and its fuzzer. */
#ifndef TESTS_UNIT_FORMATS_FLAGS_H
#define TESTS_UNIT_FORMATS_FLAGS_H

#include "client/formats/reader.h"

/* Cuts up `text`, which the options then point into. False for an unknown flag. */
bool flags_parse(char *text, struct reader_options *options);

#endif
