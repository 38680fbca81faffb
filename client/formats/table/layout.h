/* How a table is laid out, and the steps that work it out from a sample. Each step refuses to
 * guess where a wrong guess would give a wrong graph, and names the option that settles it. */
#ifndef CLIENT_FORMATS_TABLE_LAYOUT_H
#define CLIENT_FORMATS_TABLE_LAYOUT_H

#include "client/formats/common/format.h"
#include "client/formats/table/sample.h"

#define NO_COLUMN SIZE_MAX
#define KONECT_WEIGHT 2

struct layout {
    struct sample sample;
    bool is_konect;
    bool is_dynamic; /* the third column holds operations */

    struct row header; /* without fields if there is none */
    size_t titles;     /* rows above the header or the data */
    struct rows data;

    size_t columns[ROLE_COUNT]; /* from 0 */
    size_t clock;               /* the time of day, if it stands apart from its date */
    bool ends_given;            /* --columns gave both u and v */
};

/* Fills the sample, with the separator that fits it best. */
bool layout_choose_separator(struct layout *layout, struct input *input, struct error *error);

/* Sets the header, the titles and the data. It may wait, as a format's `begin` does. */
enum reader_status layout_find_header(struct layout *layout, struct input *input,
                                      struct error *error);

bool layout_choose_columns(struct layout *layout, struct input *input, struct error *error);

/* Two parts of that, for the weights: one before the other roles are given, so that a label such
 * as "km" is not taken for a vertex's, and one after. The column stays NO_COLUMN if none may hold
 * any. */
bool layout_choose_weight_by_label(struct layout *layout, const struct settings *settings,
                                   struct error *error);
bool layout_choose_weight(struct layout *layout, struct input *input, struct error *error);

/* Looks for signs that the columns do not hold what they were taken for. */
bool layout_check_columns(const struct layout *layout, struct input *input, struct error *error);
void layout_warn_of_other_readings(const struct layout *layout, struct input *input);

/* A column that plainly holds operations although none was chosen for them, or NO_COLUMN. */
size_t layout_find_operations(const struct layout *layout);

/* Whether the column has a role. */
static inline bool layout_uses(const struct layout *layout, size_t column)
{
    for (size_t role = 0; role < ROLE_COUNT; role++)
        if (layout->columns[role] == column)
            return true;
    return false;
}

/* Whether the first two of several columns were chosen for no better reason than their place. */
bool layout_takes_first_columns(const struct layout *layout);

/* Whether the sample has a header that is beyond doubt under its separator. */
bool sample_has_sure_header(const struct sample *sample, const struct settings *settings);

/* The text of a row's weight: the field or, for NO_COLUMN, the "weight" in its dictionary. */
struct span row_weight(const struct row *row, size_t column);

/* NO_COLUMN if the row has no such field, even written another way. */
size_t row_find(const struct row *row, struct span name);

/* Lists the fields for a message, as far as they fit. Returns `out`. */
const char *row_list(char *out, size_t size, const struct row *row);

#endif
