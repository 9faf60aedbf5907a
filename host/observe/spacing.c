/* How closely the sweeps of several loudspeakers can follow each other. */
#include "observe/spacing.h"

#include "dsp/sweep.h"
#include "dsp/vector.h"

#define BLOCK_S 0.01
#define USED_S 0.11 /* of each response, by the checks */

enum { HIGHEST_HARMONIC = 10 };

es_spacing es_find_spacing(const es_deconvolved *reference, const es_sound *sweep, double depth_db)
{
    size_t block = es_samples(BLOCK_S, sweep->rate_hz);
    ES_AUTO double *x = es_doubles(block);
    double noise = es_deconvolved_noise(reference, 0, ES_LEFT);
    double floor = es_deconvolved_peak(reference, 0, ES_LEFT) * es_db_gain(-depth_db);
    es_spacing found = {0, 1, 0};
    do {
        found.decay_s += BLOCK_S;
        es_deconvolved_excerpt(reference, 0, ES_LEFT, found.decay_s, x, block);
    } while (sqrt(es_energy(x, block) / (double)block) > fmax(floor, 1.5 * noise));
    for (int harmonic = 2; harmonic <= HIGHEST_HARMONIC; harmonic++) {
        es_deconvolved_excerpt(reference, 0, ES_LEFT,
                               -es_sweep_harmonic_lead_s(sweep->frames, sweep->rate_hz, harmonic) -
                                   BLOCK_S / 4,
                               x, block);
        if (es_peak(x, block / 2) > fmax(floor, 6 * noise))
            found.harmonic = harmonic;
    }
    found.spacing_s =
        fmax(found.decay_s,
             es_sweep_harmonic_lead_s(sweep->frames, sweep->rate_hz, found.harmonic) + USED_S);
    return found;
}
