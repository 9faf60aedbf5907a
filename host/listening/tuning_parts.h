/* What a tuning is made of: its start, and what each slider adds to that. */
#ifndef ES_LISTENING_TUNING_PARTS_H
#define ES_LISTENING_TUNING_PARTS_H

#include "model/median.h"

enum { ES_SLIDERS = 3 };
#define ES_SLIDER_REACH 3.0 /* standard deviations */

/* The model's mean at the nine angles, with both ears alike as in the paper. */
es_set *es_median_mean_set(const json_t *model);

/* The component, from 0, that a slider moves at an angle. */
size_t es_slider_component(const json_t *model, size_t angle, size_t slider);

/* What one standard deviation of each slider adds to `start`, which is a person's `own` or the
 * mean. */
void es_slider_parts(const json_t *model, const es_set *start, bool own, es_set *parts[ES_SLIDERS]);

#endif
