/* How far the prior foretells this head. */
#include "estimate/trust.h"

#include "dsp/vector.h"
#include "estimate/parameters.h"

#define FAR_WEIGHT 0.02 /* of any row, beside 1 for the row itself */

es_trial es_try_prior(const es_scene *scene, const es_row *row, const double *factor, size_t known,
                      const double *innovations)
{
    size_t shown = known - (known - (scene->onset - scene->from)) / 3;
    es_trial trial = {0};
    double size = 1e-300;
    for (size_t n = shown; n < known; n++) {
        double guess = es_dot(factor + n * known, innovations, shown);
        double truth = row->rest[scene->from + n];
        trial.agreement += guess * truth;
        trial.boldness += guess * guess;
        size += guess * guess + truth * truth;
    }
    return (es_trial){trial.agreement / size, trial.boldness / size};
}

void es_doubt_last_samples(const es_scene *scene, double *innovations, size_t known)
{
    size_t lead = scene->onset - scene->from;
    if (known <= 3 * lead)
        return;
    size_t last = known - lead;
    size_t count = ES_MIN(last - lead, scene->ears->prior->early);
    double limit = es_tuned.ear.last_surprise *
                   sqrt(es_energy(innovations + last - count, count) / (double)count);
    for (size_t n = last; n < known; n++)
        innovations[n] = es_clamp(innovations[n], -limit, limit);
}

static double trust_in(const es_scene *scene, const es_row *row)
{
    es_trial sum = {0, FAR_WEIGHT};
    double sharpness = 1 / pow(es_radians(es_tuned.ear.trial_deg), 2);
    for (const es_row *other = scene->rows; other < scene->rows + scene->row_count; other++) {
        double weight = FAR_WEIGHT + exp(sharpness * (es_dot(row->vector, other->vector, 3) - 1)) /
                                         (1 + (other->ear != row->ear));
        sum.agreement += weight * other->trial.agreement;
        sum.boldness += weight * other->trial.boldness;
    }
    return es_clamp(sum.agreement / sum.boldness, 0, 1);
}

/* The trial reached only so far ahead; beyond that, any doubt grows. */
void es_damp_tails(es_scene *scene)
{
    for (es_row *row = scene->rows; row < scene->rows + scene->row_count; row++) {
        double gain = trust_in(scene, row);
        double step = pow(gain, 1 / (1 + (double)(row->known - scene->onset) * 2 / 3));
        for (size_t n = row->known; n < scene->length; n++) {
            row->estimate[n] *= gain;
            gain *= step;
        }
    }
}
