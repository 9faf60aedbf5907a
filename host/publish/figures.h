/* What the overview shows of one subject. */
#ifndef ES_PUBLISH_FIGURES_H
#define ES_PUBLISH_FIGURES_H

#include "core/set.h"

/* The keys of docs/publishing.md, and "curves": "itd_us" and "ild_db" round the horizontal plane,
 * and "left_db" and "right_db" from straight ahead. What the set does not reach is null. */
json_t *es_subject_figures(const es_set *set);

/* The curves' "azimuths_deg" and "hz". */
json_t *es_figure_axes(void);

#endif
