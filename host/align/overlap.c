/* What the room's sound in two observations of about one direction says of their clocks. */
#include "align/overlap.h"

#include "align/direct_sound.h"
#include "core/parallel.h"
#include "dsp/fft.h"
#include "dsp/vector.h"

#define ONE_SIDED_S 8e-3 /* after the direct sound, where half of a move still shows */
#define UNEVEN 0.1       /* of a move, that shows in the latest sound too */
#define UNBALANCED 0.15  /* of the ears' opposite moves in a yaw, that do not cancel */
#define FROM_S 5e-3
#define WINDOW_S 7e-3
#define REACH_S 0.3e-3
#define LOW_HZ 300.0
#define HIGH_HZ 3000.0 /* above this, an ear favours the front */
#define SAME_ROOM 0.7  /* a correlation that noise does not reach */
#define SWAY_S 6e-6    /* rms, from one sweep of a turn to the next */
#define LEAST_S 12e-6  /* which the room's few loud echoes can feign */
#define LEAP_S 0.4e-3  /* that no head moves by in that time */

enum { FEW = 16 }; /* sweeps, that do not show their own scatter */

/* Of one early window, below HIGH_HZ. Both ears count alike. */
static void cross_early(es_fft *fft, const es_observation *const pair[2], double from_s,
                        double complex *cross)
{
    double rate_hz = pair[0]->features.rate_hz;
    size_t length = es_samples(ES_EXCERPT_S, rate_hz);
    size_t first = es_samples(ES_BEFORE_S + from_s, rate_hz);
    size_t span = es_samples(WINDOW_S, rate_hz);
    size_t low = es_fft_bin(fft, LOW_HZ, rate_hz);
    size_t high = es_fft_bin(fft, HIGH_HZ, rate_hz);
    ES_AUTO double complex *spectra = es_alloc(2 * fft->bins, sizeof *spectra);
    for (size_t ear = 0; ear < ES_EARS; ear++) {
        double powers[2] = {1e-150, 1e-150};
        for (size_t i = 0; i < 2; i++) {
            ES_AUTO double *x = es_copy(pair[i]->sound + ear * length + first, span);
            es_fade(x, span, span / 4, span / 4);
            es_fft_forward(fft, x, span, spectra + i * fft->bins);
            for (size_t bin = low; bin < high; bin++)
                powers[i] += es_power(spectra[i * fft->bins + bin]);
        }
        for (size_t bin = low; bin < high; bin++)
            cross[bin] += spectra[bin] * conj(spectra[fft->bins + bin]) /
                          (ES_EARS * sqrt(powers[0] * powers[1]));
    }
}

/* The sum of the ears hardly changes with a yaw, in the lower part of the band. */
static void cross_late(const es_fft *fft, const es_observation *const pair[2],
                       double complex *cross)
{
    cross += es_fft_bin(fft, ES_ROOM_LOW_HZ, pair[0]->features.rate_hz);
    for (size_t bin = 0; bin < ES_LATE_BINS; bin++)
        cross[bin] = pair[0]->features.late[bin] * conjf(pair[1]->features.late[bin]);
}

size_t es_room_lags(const es_observation *later, const es_observation *earlier,
                    es_room_lag lags[ES_ROOM_WINDOWS])
{
    const es_observation *pair[] = {later, earlier};
    double rate_hz = later->features.rate_hz;
    double turn_s =
        ES_ITD_S_PER_DEG / 2 * es_angle_between_deg(later->heard_from, earlier->heard_from);
    size_t count = 0;
    /* In a turn, the last window would hold the next sweep. */
    for (int window = 0; window < ES_ROOM_WINDOWS - (later->pass || earlier->pass); window++) {
        bool late = window == ES_ROOM_WINDOWS - 1;
        double from_s = late ? ES_ROOM_FROM_S : FROM_S + window * WINDOW_S;
        double span_s = late ? ES_ROOM_S : WINDOW_S;
        ES_OWNED(es_fft) *fft = es_fft_new(es_samples(late ? span_s : 2 * span_s, rate_hz));
        ES_AUTO double complex *cross = es_fft_spectrum(fft);
        if (late)
            cross_late(fft, pair, cross);
        else
            cross_early(fft, pair, from_s, cross);
        double lag = es_peak_delay(fft, cross, es_samples(REACH_S, rate_hz));
        double correlation = 0;
        double moment = 0;
        for (size_t bin = 0; bin < es_fft_bin(fft, HIGH_HZ, rate_hz); bin++) {
            double alike = creal(cross[bin] * es_fft_delay(fft, bin, -lag));
            correlation += alike;
            moment += alike * pow(es_fft_hz(fft, bin, rate_hz), 2);
        }
        double rms_hz = sqrt(fmax(pow(LOW_HZ, 2), moment / correlation));
        /* The Cramer-Rao bound of a delay, for both ears or their sum. */
        double noise_s = sqrt(fmax(0, pow(correlation, -2) - 1) /
                              (2 * (late ? 1 : ES_EARS) * span_s * sqrt(3) * rms_hz)) /
                         (2 * M_PI * rms_hz);
        double after_s = from_s + span_s / (late ? 4 : 2); /* it decays */
        double one_sided = UNEVEN + ONE_SIDED_S / (ONE_SIDED_S + after_s);
        /* Late sound that is all bass is the loudspeaker's own, and no room's. */
        double unbalanced = late ? 0 : hypot(UNBALANCED * one_sided, pow(LOW_HZ / rms_hz, 2));
        lags[count] = (es_room_lag){later->time_s - earlier->time_s + lag / rate_hz,
                                    hypot(noise_s, unbalanced * turn_s), after_s, one_sided};
        count += correlation > SAME_ROOM;
    }
    return count;
}

/* The sweeps of the loudspeaker closest to ear height, and how much later the room's sound is in
 * each than in the one before. */
typedef struct {
    es_observation **sweeps;
    es_uncertain *leaps_s;
    size_t count;
} train;

static void measure_leap(void *context, size_t index, size_t worker)
{
    (void)worker;
    const train *in = context;
    es_room_lag lags[ES_ROOM_WINDOWS];
    size_t count = index && in->sweeps[index]->pass == in->sweeps[index - 1]->pass
                       ? es_room_lags(in->sweeps[index], in->sweeps[index - 1], lags)
                       : 0;
    double sum = 0;
    double weights = 0;
    for (size_t i = 0; i < count; i++) {
        double weight = pow(hypot(lags[i].noise_s, lags[i].one_sided * SWAY_S), -2);
        sum += weight * lags[i].late_s;
        weights += weight;
    }
    in->leaps_s[index] = count ? (es_uncertain){sum / weights, 1 / sqrt(weights)} : ES_UNKNOWN;
}

/* Of the direct sound, from `reach` sweeps before a gap between two to as many after it. */
static double direct_leap_s(const train *in, size_t index, size_t reach)
{
    const es_observation *earlier = in->sweeps[es_less(index, reach)];
    const es_observation *later = in->sweeps[ES_MIN(index + reach, in->count) - 1];
    return earlier->pass != later->pass ? NAN
                                        : es_centre_time_s(later, later->ears_s, 0) -
                                              es_centre_time_s(earlier, earlier->ears_s, 0);
}

/* How like its neighbour a sweep is; one that has none is taken for the spoilt one. */
static double likeness_to(const train *in, size_t index, size_t other)
{
    return other < in->count
               ? es_features_likeness(&in->sweeps[index]->features, &in->sweeps[other]->features)
               : 0;
}

void es_find_lost_frames(es_observations *all)
{
    ES_AUTO es_observation **sweeps = es_alloc(all->count, sizeof(es_observation *));
    ES_AUTO es_uncertain *leaps_s = es_alloc(all->count, sizeof *leaps_s);
    ES_AUTO double *values_s = es_doubles(all->count);
    train in = {sweeps, leaps_s, 0};
    for (es_observation *one = all->observed; one < all->observed + all->count; one++)
        if (one->pass && one->source == es_take_level_source(one->take))
            sweeps[in.count++] = one;
    es_time_direct_sound(sweeps, in.count);
    es_parallel(in.count, measure_leap, &in);
    for (size_t i = 0; i < in.count; i++)
        values_s[i] = leaps_s[i].value;
    es_uncertain usual_s = es_median(values_s, in.count);
    double scatter_s = usual_s.deviation * sqrt((double)in.count);
    for (size_t i = 1; i < in.count; i++) {
        double rate_hz = sweeps[i]->features.rate_hz;
        es_uncertain leap_s = {leaps_s[i].value - usual_s.value,
                               in.count > FEW ? scatter_s : leaps_s[i].deviation};
        if (isnan(leap_s.value) &&
            fmin(fabs(direct_leap_s(&in, i, 1)), fabs(direct_leap_s(&in, i, 2))) > LEAP_S)
            leap_s = es_exactly(direct_leap_s(&in, i, 1));
        /* A loss in the middle of a sweep shows on both sides of it. */
        double before_s = leaps_s[i - 1].value - usual_s.value;
        double after_s = i + 1 < in.count ? leaps_s[i + 1].value - usual_s.value : NAN;
        if (fabs(before_s) >= fabs(leap_s.value) || fabs(after_s) > fabs(leap_s.value))
            continue;
        bool reaches_on = after_s / leap_s.value > 0.25;
        leap_s.value *= 1 + fmax(0, fmax(before_s / leap_s.value, after_s / leap_s.value));
        /* A move of the head shows more in the direct sound, which also has a trend. */
        double direct_s = 2.5 * direct_leap_s(&in, i, 2) - 1.5 * direct_leap_s(&in, i, 3);
        bool borne_out = fabs(direct_s / leap_s.value - 1) < 0.6 ||
                         fabs(direct_leap_s(&in, i, 1) / leap_s.value - 1) < 0.3;
        if (!borne_out || !es_stands_out(leap_s, fmax(LEAST_S, 0.6 / rate_hz)))
            leap_s.value = 0;
        if (!(fabs(leap_s.value) > 0))
            continue;
        /* A few frames spoil only the treble, which comes last. */
        bool later = fabs(leap_s.value) < LEAP_S
                         ? reaches_on
                         : likeness_to(&in, i, i + 1) < likeness_to(&in, i - 1, i - 2);
        size_t spoilt = later ? i : i - 1;
        sweeps[spoilt]->lost_frames = -leap_s.value * rate_hz;
        for (es_observation *one = sweeps[i]; one < all->observed + all->count; one++)
            one->clock++;
    }
}
