/* A factored set as a folder: common.wav and directional.sofa or, for several regions of the
 * sphere, such a pair in each of region-1, region-2 and so on. */
#ifndef ES_FACTOR_FOLDER_H
#define ES_FACTOR_FOLDER_H

#include "personalise/factor.h"

enum { ES_MOST_REGIONS = 8 };

/* Factor a set in 1, 2, 4 or 8 regions (left and right, front and back, up and down). Gives the
 * figures for each ear. `folder` may be NULL; one that holds an earlier result is replaced. */
json_t *es_factor_regions(const es_set *set, const es_factor_options *options, size_t regions,
                          const char *folder, es_error *error);

/* The set that such a folder's filters give when convolved. */
es_set *es_factor_folder_read(const char *folder, es_error *error);

#endif
