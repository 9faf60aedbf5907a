/* The virtual room's loudspeaker. */
#include "virtual/loudspeaker.h"

#include "dsp/filter.h"
#include "dsp/onset.h"
#include "dsp/resample.h"
#include "dsp/vector.h"

#define BAFFLE_HZ 450.0   /* from where the front panel shades what is behind it, */
#define BEAMING_HZ 2000.0 /* and from where the drivers beam */
#define LEAST_TREBLE 0.05
#define LEAST_MIDDLE 0.25
#define EDGE_TREBLE 0.3 /* an edge is long, and lies far off the drivers' axis */
#define LEAD_S 0.5e-3   /* that is kept before a measured response's onset */

/* From the driver to the nearest point of each edge, sideways and up, in widths of the cabinet. */
static const double edges[][2] = {{0.5, 0}, {-0.5, 0}, {0, 0.7}, {0, -1.1}};

/* Of cone and cabinet: frequencies in units of the main resonance's, Q, and size. */
static const double modes[][3] = {{0.29, 5, 0.7}, {0.47, 8, -1}, {0.74, 9, 0.8},
                                  {1.43, 12, -1}, {2.1, 14, 1},  {2.9, 16, -0.8}};

static void shelve(double hz, double gain, double rate_hz, double *x, size_t length)
{
    double pole = exp(-2 * M_PI * hz / rate_hz);
    double low = 0;
    for (size_t n = 0; gain != 1 && n < length; n++) {
        low = pole * low + (1 - pole) * x[n];
        x[n] = low + gain * (x[n] - low);
    }
}

void es_shelve_treble(double gain, double rate_hz, double *x, size_t length)
{
    shelve(BEAMING_HZ, gain, rate_hz, x, length);
}

static void model_drivers(const es_room *room, double rate_hz, double *x, size_t length)
{
    const es_biquad stages[] = {
        es_biquad_design(ES_ALL_PASS, room->crossover_hz, M_SQRT1_2, 0, rate_hz),
        es_biquad_design(ES_BELL, room->resonance_hz, 2, room->resonance_db, rate_hz),
        es_biquad_design(ES_BELL, 900, 1, -2, rate_hz),
        es_biquad_design(ES_LOW_PASS, 19000, M_SQRT1_2, 0, rate_hz)};
    x[0] = 1;
    for (size_t i = 0; i < ES_COUNT(stages); i++)
        es_biquad_run(stages[i], x, length);
    for (size_t i = 0; i < ES_COUNT(modes); i++)
        if (modes[i][0] * room->resonance_hz < 0.45 * rate_hz)
            es_biquad_run(es_biquad_design(ES_BELL, modes[i][0] * room->resonance_hz, modes[i][1],
                                           modes[i][2] * room->ringing_db, rate_hz),
                          x, length);
}

/* It is brought to 0 dB from 500 Hz to 4 kHz, as the model is. */
static void use_measured(const es_room *room, double rate_hz, double *x, size_t length)
{
    const es_loudspeaker_file *file = &room->measured;
    size_t lead = es_samples(2 * LEAD_S, file->rate_hz); /* with room for the resampler's ringing */
    size_t count = file->frames + 2 * lead;
    ES_AUTO double *padded = es_doubles(count);
    ES_AUTO double *resampled = es_doubles(length);
    es_window(file->samples, file->frames,
              (long)es_onset(file->samples, file->frames, file->frames) - (long)lead, padded,
              count);
    es_resample(padded, count, file->rate_hz, resampled, length, rate_hz);
    es_window(resampled, length, (long)es_samples(LEAD_S, rate_hz), x, length);
    ES_OWNED(es_fft) *fft = es_fft_new(length);
    es_fft_forward(fft, x, length, fft->spectrum);
    es_scale(x, length,
             sqrt(2 * (4000 - 500) / rate_hz /
                  (es_band_energy(fft, fft->spectrum, 500, 4000, rate_hz) + 1e-30)));
}

void es_loudspeaker_response(const es_room *room, double rate_hz, double *x, size_t length)
{
    memset(x, 0, length * sizeof *x);
    (room->measured.frames ? use_measured : model_drivers)(room, rate_hz, x, length);
    es_biquad_run(es_biquad_design(ES_HIGH_PASS, room->bass_hz, 1.1, 0, rate_hz), x, length);
    es_biquad_run(es_biquad_design(ES_HIGH_PASS, room->bass_hz, 0.55, 0, rate_hz), x, length);
}

/* Each edge is a second source of the other sign, so its delay changes with the direction. A
 * measured response has its edges in it. */
void es_loudspeaker_radiate(const es_room *room, const double way[3], double rate_hz, double *x,
                            size_t length)
{
    double cardioid = fmax(0, 0.5 + 0.5 * way[0]);
    shelve(BAFFLE_HZ, fmax(LEAST_MIDDLE, pow(cardioid, room->baffle)), rate_hz, x, length);
    es_shelve_treble(fmax(LEAST_TREBLE, pow(cardioid, room->beaming)), rate_hz, x, length);
    double gain = -es_db_gain(room->edges_db) / 2;
    ES_AUTO double *driven = es_copy(x, length);
    es_shelve_treble(EDGE_TREBLE, rate_hz, driven, length);
    for (size_t i = 0; !room->measured.frames && gain < -1e-9 && i < ES_COUNT(edges); i++)
        es_add_delayed(x, length, driven, length,
                       (hypot(edges[i][0], edges[i][1]) - es_dot(edges[i], way + 1, 2)) *
                           room->cabinet_m / ES_SPEED_OF_SOUND_M_S * rate_hz,
                       gain);
}

/* Over a sphere, the mean of the cardioid to the power p is 1 / (p + 1). */
void es_loudspeaker_radiate_around(const es_room *room, double rate_hz, double *x, size_t length)
{
    double middle = 1 / sqrt(2 * room->baffle + 1);
    shelve(BAFFLE_HZ, middle, rate_hz, x, length);
    es_shelve_treble(1 / sqrt(2 * (room->baffle + room->beaming) + 1) / middle, rate_hz, x, length);
}
