/* What a lab would do without earshot, and how a real room's set is scored against a chamber's. */
#ifndef TESTS_WINDOW_H
#define TESTS_WINDOW_H

#include "core/set.h"

/* Each response for so long from its onset, faded over the last third. */
es_set *fixed_window(const es_set *set, double length_s);

/* The mean SD from 200 Hz to 7 kHz, after one smooth filter for each ear has taken out how the two
 * sets' loudspeakers differ. They must have the same directions and rate. */
double equalised_sd_db(const es_set *set, const es_set *truth);

#endif
