/* The levels that tell an observation's gain: the mean of its ears, and left over right. */
#ifndef ES_ALIGN_GAIN_H
#define ES_ALIGN_GAIN_H

#include "observe/observation.h"

double es_observed_bass_db(const es_observation *one);
double es_observed_bass_balance_db(const es_observation *one);
double es_observed_middle_db(const es_observation *one);
double es_observed_middle_balance_db(const es_observation *one);
double es_observed_room_db(const es_observation *one);

#endif
