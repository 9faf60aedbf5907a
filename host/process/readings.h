/* What can be read off one take, for the checks to judge. */
#ifndef ES_PROCESS_READINGS_H
#define ES_PROCESS_READINGS_H

#include "process/deconvolution.h"

/* Noise this far above the usual is an event. */
#define ES_NOISE_RISE_DB 15.0

es_readings es_read_take(const es_take *take, const es_sound *raw,
                         const es_deconvolved *deconvolved);
bool es_is_clipped(const es_take *take, const es_sound *raw);

/* When one ear's sound begins, in the whole band. */
double es_onset_after_arrival_s(const es_deconvolved *deconvolved, size_t source, int ear);

/* How much later one sound arrives than another, going by the shape of their first waves; NAN if
 * those are not alike. An onset leaps when a swing before the main one grows past its threshold,
 * which this does not; but a close echo pulls this, and not an onset. */
typedef struct {
    const es_deconvolved *deconvolved;
    size_t source;
    int ear;
} es_arrival;
double es_wave_lag_s(es_arrival one, es_arrival other);

/* The louder ear's peaks above `from_hz`: in the tenth of a second before the index `due` of the
 * response, and in the few milliseconds after it. */
typedef struct {
    double before;
    double after;
    double rms_before; /* of the ear that has that peak */
} es_peaks;
es_peaks es_peaks_around(const es_deconvolved *deconvolved, long due, double from_hz);

/* How long the recording goes on after its last sweep has arrived whole. */
size_t es_decay_frames(const es_take *take, const es_deconvolved *deconvolved);

/* The loudest 30 ms of what the sweep and the room's first `decay_frames` do not explain, over the
 * recording's mean, and whether that stands out from the rest of it. */
double es_burst_db(const es_sound *sweep, const es_take *take, const es_deconvolved *deconvolved,
                   int ear, size_t decay_frames, bool *stands_out);

#endif
