/* Record on the rig what the calibrations are made from. The origin must name a rig. */
#ifndef ES_ACQUIRE_CALIBRATION_H
#define ES_ACQUIRE_CALIBRATION_H

#include "calibrate/calibrate.h"

/* `distance_m` is the loudspeaker's, for the advice; zero for the rig's. */
json_t *es_measure_room(const es_origin *origin, double distance_m, es_error *error);

json_t *es_measure_headphones(const es_origin *origin, size_t seatings, es_error *error);

/* For es_calibrate_reference. */
es_reference_source es_record_reference;

#endif
