/* The estimator's options, as an object that can grow. */
#ifndef ES_ESTIMATE_SETTINGS_H
#define ES_ESTIMATE_SETTINGS_H

#include "core/base.h"
#include "earshot/estimate.h"

#define ES_LONGEST_KEEP_S 0.1

/* The defaults if `settings` is NULL. */
const es_options *es_estimate_options(const es_estimate_settings *settings);

/* Fails unless the division can keep to this band. */
bool es_check_band(double low_hz, double high_hz, es_error *error);

#endif
