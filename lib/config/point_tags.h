#pragma once

/* The tags that a vibration point gives: "de.rms", "de.1x", "de.outer". Which of them a point has follows from
 * its keys: `outer` needs a bearing's outer order, `blade` needs `blades`, and so on. */

#include "config/station.h"

enum mw_point_tag {
    MW_POINT_MEAN,
    MW_POINT_RMS,
    MW_POINT_VARIANCE,
    MW_POINT_PEAK,
    MW_POINT_CREST,
    MW_POINT_SRA,
    MW_POINT_SKEWNESS,
    MW_POINT_KURTOSIS,
    MW_POINT_WAVEFORM_FACTOR,
    MW_POINT_MARGIN_FACTOR,
    MW_POINT_VELOCITY,
    MW_POINT_ENVELOPE,
    MW_POINT_1X,
    MW_POINT_2X,
    MW_POINT_3X,
    MW_POINT_1X_PHASE,
    MW_POINT_2X_PHASE,
    MW_POINT_HARMONICS,
    MW_POINT_SUBSYNCHRONOUS,
    MW_POINT_BLADE,
    MW_POINT_PAD,
    MW_POINT_VORTEX,
    MW_POINT_GRID,
    MW_POINT_OUTER,
    MW_POINT_INNER,
    MW_POINT_BALL,
    MW_POINT_CAGE,
    MW_POINT_TAG_COUNT,
};

/* Lists the point's tags, in the order that they have among the unit's, and returns how many there are. Reads
 * the point's other keys only, not `first_tag` or `tag_count`. */
size_t mw_point_list_tags(const struct mw_point *point, enum mw_point_tag tags[MW_POINT_TAG_COUNT]);
/* The index among the unit's tags; MW_NONE if this point does not give that tag. */
size_t mw_point_find_tag(const struct mw_point *point, enum mw_point_tag tag);

/* What follows "POINT." in the tag's name. */
const char *mw_point_tag_name(enum mw_point_tag tag);
/* The tag's unit of measure, "" for a ratio. The caller frees it. */
char *mw_point_tag_unit(const struct mw_point *point, enum mw_point_tag tag);
