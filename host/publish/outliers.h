/* Which subjects stand apart from the others, and why. */
#ifndef ES_PUBLISH_OUTLIERS_H
#define ES_PUBLISH_OUTLIERS_H

#include "core/json.h"

/* With fewer, nobody is held against the others. */
enum { ES_FEWEST_COMPARED = 3 };

/* Add to each subject's figures their distances from the median curves, and "outlier": a sentence
 * for each reason. Gives the median curves. */
json_t *es_mark_outliers(json_t *subjects);

#endif
