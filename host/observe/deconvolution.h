/* From one raw take to its impulse responses, and where in them each loudspeaker's sound arrives.
 */
#ifndef ES_OBSERVE_DECONVOLUTION_H
#define ES_OBSERVE_DECONVOLUTION_H

#include "dsp/deconvolve.h"
#include "observe/features.h"
#include "session/store.h"

/* Keeps the sweep's inverse from take to take. */
typedef struct {
    const es_sound *sweep;
    es_deconvolver *deconvolver;
    size_t longest;
} es_inverse_sweep;

/* A session of finished impulse responses has a single sample for its sweep. */
static inline bool es_is_pulse(const es_sound *sweep)
{
    return sweep->frames == 1;
}

/* The frames of a sweep from the first to the last that exceed a share of its peak. */
typedef struct {
    size_t first;
    size_t end;
} es_span;
es_span es_sweep_span(const es_sound *sweep, double share);

es_inverse_sweep *es_inverse_sweep_new(const es_sound *sweep);
es_inverse_sweep *es_inverse_sweep_copy(const es_inverse_sweep *inverse);
void es_inverse_sweep_free(es_inverse_sweep *inverse);
ES_DESTRUCTOR(es_inverse_sweep, es_inverse_sweep_free)

/* The highest frequency that it excites; 0 for a pulse, which says nothing of what was played. */
double es_inverse_sweep_top_hz(const es_inverse_sweep *inverse);

/* The response to one channel, with lag zero one sweep's length in. It has that many more samples.
 */
void es_inverse_sweep_apply(es_inverse_sweep *inverse, const double *x, size_t length,
                            double *response);

/* Both sounds have ES_TRACKS channels at the sweep's rate; tracks that the take lacks are silent.
 */
typedef struct {
    es_sound *recording; /* on the playback clock, with its repeats averaged */
    es_sound *response;  /* for a sweep at full scale, with lag zero one sweep's length in */
    size_t arrivals[ES_MOST_LOUDSPEAKERS]; /* at the earlier ear, as indexes into `response` */
    double times[ES_MOST_LOUDSPEAKERS];    /* the same, in frames since that sweep left the card */
    double latency;                        /* of the loopback in frames, or NAN */
    size_t repeat;                         /* of a turn, that those are for */
    es_features features[ES_MOST_LOUDSPEAKERS]; /* as far as they have been asked for */
} es_deconvolved;

es_deconvolved *es_take_deconvolve(es_inverse_sweep *inverse, const es_take *take,
                                   const es_sound *raw, es_error *error);
/* A turn is deconvolved whole. From now on, the arrivals and times are those of this repeat. */
void es_deconvolved_select(es_deconvolved *deconvolved, const es_take *take, size_t repeat);
const es_features *es_deconvolved_features(es_deconvolved *deconvolved, size_t source);
/* When a source's sweep begins at the head, in the take's recording. */
double es_deconvolved_start_s(const es_deconvolved *deconvolved, size_t source);
void es_deconvolved_free(es_deconvolved *deconvolved);
ES_DESTRUCTOR(es_deconvolved, es_deconvolved_free)

/* The rms of the response shortly before a source's sound arrives, and its peak shortly after. */
double es_deconvolved_noise(const es_deconvolved *deconvolved, size_t source, int ear);
double es_deconvolved_peak(const es_deconvolved *deconvolved, size_t source, int ear);

/* Copy part of one ear's response, starting `from_s` after a source's arrival. */
void es_deconvolved_excerpt(const es_deconvolved *deconvolved, size_t source, int ear,
                            double from_s, double *out, size_t length);
/* The same of the left ear and then the right; the caller frees it. */
double *es_deconvolved_pair(const es_deconvolved *deconvolved, size_t source, double from_s,
                            double length_s);

/* Fail, saying why, unless each of the take's ears holds the whole sweep. Less is asked of a take
 * that is known to be spoilt. */
bool es_deconvolved_check(const es_deconvolved *deconvolved, const es_take *take,
                          const es_sound *sweep, es_error *error);

/* How much faster the capture clock runs, from a take of several repeats of a still scene. */
double es_measure_drift_ppm(es_inverse_sweep *inverse, const es_take *take, const es_sound *raw);

#endif
