/* How much of each response comes before the room's first echo. */
#include "estimate/clean.h"

#include "dsp/onset.h"
#include "dsp/vector.h"

#define GUARD_S 0.02e-3
/* A late cut loses little by being early, and much by letting in a loud echo at a far ear. */
#define GUARD_SHARE 0.04
#define WELL_PEELED_DB 6.0
#define SHORTEST_S 0.4e-3
#define FRAME_S 0.25e-3
#define LONGEST_IN_ROOM_S 10e-3
#define OTHER_PLACE_DEG 5.0 /* a reference from further off has other echoes */

enum { NEIGHBOURS = 2 }; /* takes to either side */

double es_least_delay(double delay_s, double rate_hz)
{
    return (delay_s * (1 - GUARD_SHARE) - GUARD_S - ES_HEAD_RADIUS_M / ES_SPEED_OF_SOUND_M_S) *
           rate_hz;
}

/* The earliest sample that an echo from an unknown direction can reach, in one take. An onset that
 * is found late does not delay the echo, so in a ring the neighbours have a say. */
static double earliest_landing(const es_ring *ring, size_t take, double delay_s)
{
    size_t count = ring->set->count;
    double around[2 * NEIGHBOURS + 1];
    for (size_t i = 0; i < ES_COUNT(around); i++)
        around[i] = ring->centres[ring->level ? (take + count + i - NEIGHBOURS) % count : take];
    return fmin(ring->centres[take], es_quantile(around, ES_COUNT(around), 0.5)) +
           es_least_delay(delay_s, ring->set->rate_hz);
}

/* Whether a peeled echo explains one that the reference heard. */
static bool is_peeled(const es_reflections *model, int ear, const es_echo *heard)
{
    double rate_hz = model->peeled->rate_hz;
    for (const es_reflection *echo = model->items; echo < model->items + model->count; echo++)
        if (echo->gain_db > WELL_PEELED_DB &&
            fabs((echo->delay + echo->reference_delays[ear]) / rate_hz - heard->delay_s) < 0.1e-3)
            return true;
    return false;
}

static void unpeeled_from_reference(es_ring *ring, const es_reflections *model)
{
    for (int ear = 0; ear < ES_EARS; ear++) {
        const es_echoes *heard = &ring->reference->echoes[ear];
        for (const es_echo *echo = heard->items; echo < heard->items + heard->count; echo++)
            if (!is_peeled(model, ear, echo) &&
                !es_echoes_near(&ring->unpeeled, echo->delay_s, 0.05e-3))
                es_echoes_add(&ring->unpeeled, *echo);
    }
}

/* One take's energy at both ears over time from its centre, relative to the direct sound's peak. */
static void take_curve(const es_ring *ring, const es_reflections *model, size_t take, double *curve,
                       size_t span)
{
    const es_set *set = ring->set;
    size_t frame = es_samples(FRAME_S, set->rate_hz);
    ES_AUTO double *power = es_doubles(span + frame);
    ES_AUTO double *x = es_doubles(set->length);
    for (int ear = 0; ear < ES_EARS; ear++) {
        memcpy(x, es_set_response(set, take, ear), set->length * sizeof *x);
        memcpy(x, es_set_response(model->peeled, take, ear), model->peeled->length * sizeof *x);
        size_t first = (size_t)fmax(0, earliest_landing(ring, take, 0));
        for (size_t n = 0; n < span + frame && first + n < set->length; n++)
            power[n] += x[first + n] * x[first + n];
    }
    for (size_t n = 0; n < span; n++)
        curve[n] = es_mean(power + n, frame);
    es_scale(curve, span, 1 / (es_peak(curve, 6 * frame) + 1e-300));
}

/* The level over time, in dB, that half of the takes reach. */
static double *usual_curve(const es_ring *ring, const es_reflections *model, size_t span)
{
    size_t takes = ring->set->count;
    ES_AUTO double *curves = es_doubles(takes * span);
    ES_AUTO double *column = es_doubles(takes);
    double *usual = es_doubles(span);
    for (size_t take = 0; take < takes; take++)
        take_curve(ring, model, take, curves + take * span, span);
    for (size_t n = 0; n < span; n++) {
        for (size_t take = 0; take < takes; take++)
            column[take] = curves[take * span + n];
        usual[n] = es_power_db(es_quantile(column, takes, 0.5));
    }
    return usual;
}

/* No head reflects more than this, relative to the direct sound; a shoulder comes close to it. An
 * anechoic chamber's own faint reflections are left alone, so the bar is lower in a live room. */
static double loudest_body_db(double delay_s, bool live)
{
    return fmax(live ? -27 : -20, -8 - 7e3 * fmax(0, delay_s - 1e-3));
}

/* Without a reference, an echo is a rise that most takes show at the same time, above anything that
 * a body could make. */
static void unpeeled_from_takes(es_ring *ring, const es_reflections *model)
{
    double rate_hz = ring->set->rate_hz;
    size_t frame = es_samples(FRAME_S, rate_hz);
    size_t span = ES_MIN(ring->set->length, es_samples(LONGEST_IN_ROOM_S + 2e-3, rate_hz));
    ES_AUTO double *curve = usual_curve(ring, model, span);
    size_t direct = 0;
    while (direct < 6 * frame && curve[direct] < es_quantile(curve, 6 * frame, 1) - 4)
        direct++;
    bool live = ring->late_db > -14;
    for (size_t n = direct + 2 * frame; n + frame < span; n++) {
        size_t first = ES_MAX(direct, es_less(n, 3 * frame));
        double before = es_quantile(curve + first, n - first - frame + 1, 0);
        bool top = es_quantile(curve + n - frame, 2 * frame + 1, 1) == curve[n];
        if (!top || curve[n] < before + 5 ||
            curve[n] < loudest_body_db((double)(n - direct) / rate_hz, live))
            continue;
        size_t rise = n;
        while (rise > first && curve[rise - 1] > before + 3)
            rise--;
        es_echoes_add(&ring->unpeeled,
                      (es_echo){(double)(rise + frame - 1) / rate_hz - 0.1e-3, curve[n], NAN});
    }
    /* Reverberation without any single echo that stands out. */
    size_t late = es_samples(LONGEST_IN_ROOM_S, rate_hz);
    if (!ring->unpeeled.count && live && span > late)
        es_echoes_add(&ring->unpeeled,
                      (es_echo){LONGEST_IN_ROOM_S, es_mean(curve + late, span - late), NAN});
}

/* Where a peeled echo begins in a row, or the reference's copy of it if that is sooner. */
static double peeled_landing(const es_ring *ring, const es_reflections *model, size_t which,
                             size_t row)
{
    const es_set *set = ring->set;
    size_t length = model->peeled->length;
    const es_reflection *echo = &model->items[which];
    ES_AUTO double *source = es_doubles(length);
    double landing = earliest_landing(ring, row / ES_EARS, echo->delay / set->rate_hz);
    if (es_reflection_source(model, which, row, 0, source))
        landing = fmax(landing, (double)es_onset(source, length, es_samples(0.6e-3, set->rate_hz)));
    if (ring->reference)
        landing = fmin(landing, (double)ring->rows[row].onset + echo->delay +
                                    echo->reference_delays[row % ES_EARS]);
    return landing - GUARD_S * set->rate_hz - GUARD_SHARE / 2 * echo->delay;
}

void es_find_clean(es_ring *ring, const es_reflections *model)
{
    const es_set *set = ring->set;
    if (ring->reference)
        unpeeled_from_reference(ring, model);
    if (!ring->reference ||
        fabs(ring->reference->elevation_deg - set->directions[0].elevation_deg) > OTHER_PLACE_DEG)
        unpeeled_from_takes(ring, model);
    for (size_t row = 0; row < es_set_rows(set); row++) {
        es_row *one = &ring->rows[row];
        double end = (double)set->length;
        for (size_t which = 0; which < model->count; which++)
            end = fmin(end, peeled_landing(ring, model, which, row));
        if (ring->unpeeled.count)
            end = fmin(end,
                       fmax(earliest_landing(ring, row / ES_EARS, ring->unpeeled.items[0].delay_s),
                            (double)one->onset + SHORTEST_S * set->rate_hz));
        one->clean_end = (size_t)es_clamp(round(end), (double)one->onset + 0.2e-3 * set->rate_hz,
                                          (double)set->length);
    }
}

void es_keep_clean(es_ring *ring, size_t keep)
{
    es_ring_find_onsets(ring, keep);
    for (size_t row = 0; row < es_set_rows(ring->set); row++)
        ring->rows[row].clean_end = ES_MIN(ring->set->length, ring->rows[row].onset + keep);
}
