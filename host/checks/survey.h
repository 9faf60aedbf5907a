/* Estimate the quantities of each observation from the whole set. */
#ifndef ES_CHECKS_SURVEY_H
#define ES_CHECKS_SURVEY_H

#include "align/group.h"

/* Noise that follows the sweep is a codec's from here on. */
#define ES_SMEARED_DB (-42.0)

/* Harmonics from here on tell of an overload. */
#define ES_MOST_DISTORTION_DB (-38.0)

/* A burst is this much more than the room's own reverberation. */
#define ES_BURST_OVER_USUAL_DB 6.0

/* Fill in the quantities of all observations that are not left out. */
void es_survey_estimate(es_observations *survey);

/* Each of these fills in its part of es_quantity, beside the fit's residuals. The first takes the
 * whole set, and the others one placement. */
void es_survey_leak(const es_group *all);
void es_survey_recordings(const es_group *ring);
void es_survey_channels(const es_group *ring);
void es_survey_levels(const es_group *ring);
void es_survey_neighbours(const es_group *ring);
void es_survey_reference(const es_group *ring);

/* After those, for the whole set. */
void es_pool_reference_gains(const es_group *all);

#endif
