/* What a lab would do without earshot, and how a real room's set is scored against a chamber's. */
#ifndef TESTS_WINDOW_H
#define TESTS_WINDOW_H

#include "core/set.h"
#include "earshot/compare.h"

/* Each response for so long from its onset, faded over the last third. */
es_set *fixed_window(const es_set *set, double length_s);

/* The least SD and the highest SDR that a window of 0.75 to 4 ms gives, for the takes that
 * studio_record left in a folder. It is tried before the division by the reference, on both alike,
 * and also after it, on `quotients`. With no folder, there is only that. */
es_score best_window(const char *folder, const es_set *quotients, const es_set *truth,
                     es_compare_settings options);

/* The mean SD from 200 Hz to 7 kHz, after one smooth filter for each ear has taken out how the two
 * sets' loudspeakers differ. They must have the same directions and rate. */
double equalised_sd_db(const es_set *set, const es_set *truth);

#endif
