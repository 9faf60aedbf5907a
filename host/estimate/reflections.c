/* A model of the echoes that turn with the table, and what is left when they are subtracted. */
#include "estimate/reflections.h"

#include "dsp/filter.h"
#include "dsp/onset.h"
#include "dsp/vector.h"
#include "estimate/between.h"

es_reflections *es_reflections_new(const es_ring *ring, size_t length)
{
    es_reflections *model = es_alloc(1, sizeof *model);
    model->ring = ring;
    model->tap_spacing = ES_MAX(1, (size_t)(ring->set->rate_hz / 44000));
    model->wobbles = es_alloc(ring->set->count * ES_MOST_REFLECTIONS, sizeof(es_wobble));
    model->measured = es_set_slice(ring->set, 0, length);
    model->peeled = es_set_slice(ring->set, 0, length);
    model->removed = es_set_like(ring->set, length, ring->set->rate_hz);
    model->covered =
        memset(es_alloc(es_set_rows(ring->set), sizeof(bool)), true, es_set_rows(ring->set));
    model->lags = es_between_lags(ring, model->peeled);
    return model;
}

es_reflections *es_reflections_copy(const es_reflections *model)
{
    const es_set *set = model->peeled;
    es_reflections *copy = es_reflections_new(model->ring, set->length);
    copy->count = model->count;
    memcpy(copy->items, model->items, sizeof model->items);
    memcpy(copy->wobbles, model->wobbles, set->count * ES_MOST_REFLECTIONS * sizeof(es_wobble));
    memcpy(copy->peeled->samples, set->samples, es_set_rows(set) * set->length * sizeof(double));
    memcpy(copy->lags, model->lags, es_set_rows(set) * sizeof(double));
    return copy;
}

void es_reflections_free(es_reflections *model)
{
    if (!model)
        return;
    free(model->wobbles);
    es_set_free(model->measured);
    es_set_free(model->peeled);
    es_set_free(model->removed);
    free(model->covered);
    free(model->lags);
    free(model);
}

void es_reflections_add(es_reflections *model, es_echo echo)
{
    double rate_hz = model->peeled->rate_hz;
    es_reflection *added = &model->items[model->count++];
    *added = (es_reflection){.delay = echo.delay_s * rate_hz, .azimuth_deg = echo.azimuth_deg};
    added->taps[ES_TAPS_BEFORE] = es_db_gain(echo.level_db);
    for (int ear = 0; model->ring->reference && ear < ES_EARS; ear++) {
        const es_echo *heard =
            es_echoes_near(&model->ring->reference->echoes[ear], echo.delay_s, 0.3e-3);
        added->reference_delays[ear] = heard ? (heard->delay_s - echo.delay_s) * rate_hz : 0;
    }
}

bool es_reflection_source(const es_reflections *model, size_t which, size_t row, double turn_deg,
                          double *out)
{
    size_t take = row / ES_EARS;
    const es_reflection *echo = &model->items[which];
    es_wobble wobble = model->wobbles[take * ES_MOST_REFLECTIONS + which];
    double azimuth_deg = model->peeled->directions[take].azimuth_deg + echo->azimuth_deg +
                         wobble.azimuth_deg + turn_deg;
    return es_between(model->peeled, model->lags, azimuth_deg, (int)(row % ES_EARS),
                      echo->delay + wobble.delay, out);
}

void es_reflection_own(const es_reflections *model, size_t which, size_t row, double *out)
{
    size_t length = model->measured->length;
    const es_reflection *echo = &model->items[which];
    memset(out, 0, length * sizeof *out);
    if (model->ring->reference)
        es_add_delayed(out, length, es_set_row(model->measured, row), length,
                       echo->delay + echo->reference_delays[row % ES_EARS], 1);
}

void es_reflection_filter(const es_reflections *model, size_t which, const double *x, double gain,
                          double *sum)
{
    size_t length = model->measured->length;
    es_taps taps = {model->items[which].taps, ES_TAPS, es_tap_shift(model, 0), model->tap_spacing};
    es_add_filtered(sum, length, x, length, taps, gain);
}

static void subtract_row(es_reflections *model, size_t row, double *part)
{
    size_t length = model->measured->length;
    double *removed = memset(es_set_row(model->removed, row), 0, length * sizeof(double));
    ES_AUTO double *next = es_copy(es_set_row(model->measured, row), length);
    size_t spoilt = length;
    for (size_t which = 0; which < model->count; which++) {
        if (!es_reflection_source(model, which, row, 0, part))
            spoilt = ES_MIN(spoilt, model->ring->rows[row].onset +
                                        (size_t)(0.8 * model->items[which].delay));
        es_reflection_filter(model, which, part, 1, removed);
        es_reflection_own(model, which, row, part);
        es_reflection_filter(model, which, part, 1, next);
    }
    es_add_scaled(next, removed, length, -1);
    model->covered[row] = spoilt == length;
    es_window(next, spoilt, 0, es_set_row(model->peeled, row), length);
}

/* Rows are updated in place, going against the strongest echo's turn, so that most of them already
 * have a fresh source. */
void es_reflections_subtract(es_reflections *model)
{
    size_t rows = es_set_rows(model->peeled);
    ES_AUTO double *part = es_doubles(model->peeled->length);
    for (size_t i = 0; i < rows; i++)
        subtract_row(model, model->items[0].azimuth_deg > 0 ? rows - 1 - i : i, part);
    free(model->lags);
    model->lags = es_between_lags(model->ring, model->peeled);
}

es_echo es_reflection_echo(const es_reflections *model, size_t which)
{
    const es_reflection *echo = &model->items[which];
    double rate_hz = model->peeled->rate_hz;
    double shift =
        (es_peak_place(echo->taps, ES_TAPS) - ES_TAPS_BEFORE) * (double)model->tap_spacing;
    double real = 0;
    double imaginary = 0;
    for (size_t tap = 0; tap < ES_TAPS; tap++) {
        double phase = 2 * M_PI * 4000 / rate_hz * (double)es_tap_shift(model, tap);
        real += echo->taps[tap] * cos(phase);
        imaginary += echo->taps[tap] * sin(phase);
    }
    for (size_t take = 0; take < model->peeled->count; take++)
        shift +=
            model->wobbles[take * ES_MOST_REFLECTIONS + which].delay / (double)model->peeled->count;
    return (es_echo){(echo->delay + shift) / rate_hz,
                     es_power_db(real * real + imaginary * imaginary),
                     es_wrap_180(echo->azimuth_deg)};
}
