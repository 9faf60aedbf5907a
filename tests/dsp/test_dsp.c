/* Properties of the signal processing, on seeded random input. */
#include "dsp/deconvolve.h"
#include "dsp/divide.h"
#include "dsp/filter.h"
#include "dsp/matrix.h"
#include "dsp/onset.h"
#include "dsp/resample.h"
#include "dsp/sweep.h"
#include "dsp/vector.h"
#include "tests/support/check.h"

#define RATE_HZ 48000.0

enum { ROUNDS = 20, LENGTH = 1024 };

static double error_db(const double *x, const double *truth, size_t length)
{
    ES_AUTO double *miss = es_copy(x, length);
    es_add_scaled(miss, truth, length, -1);
    return es_power_db(es_energy(miss, length) / es_energy(truth, length));
}

/* A decaying burst from sample 300 on, between about 400 Hz and 12 kHz. */
static double *burst(es_random *random)
{
    double *x = noise_of(random, LENGTH);
    for (size_t n = 0; n < LENGTH; n++)
        x[n] *= n < 300 ? 0 : exp(-(double)(n - 300) / 20);
    es_butterworth(ES_HIGH_PASS, 4, 800, RATE_HZ, x, LENGTH);
    es_low_pass_linear(x, LENGTH, 12000, RATE_HZ);
    return x;
}

TEST(the_inverse_transform_undoes_the_forward_one_at_any_size)
{
    es_random random = es_random_seeded(1);
    for (int round = 0; round < ROUNDS; round++) {
        size_t length = (size_t)es_random_uniform(&random, 1, 5000);
        ES_OWNED(es_fft) *fft = es_fft_new(length);
        ES_AUTO double complex *spectrum = es_fft_spectrum(fft);
        ES_AUTO double *x = noise_of(&random, length);
        ES_AUTO double *back = es_doubles(length);
        es_fft_forward(fft, x, length, spectrum);
        es_fft_inverse(fft, spectrum, back, length);
        assert_between(error_db(back, x, length), -400, -250);
    }
}

TEST(a_fractional_delay_is_found_again)
{
    es_random random = es_random_seeded(2);
    ES_OWNED(es_fft) *fft = es_fft_new((size_t)2 * LENGTH);
    for (int round = 0; round < ROUNDS; round++) {
        double delay = es_random_uniform(&random, -30, 30);
        ES_AUTO double *x = burst(&random);
        ES_AUTO double *later = es_doubles(LENGTH);
        es_add_delayed(later, LENGTH, x, LENGTH, delay, 0.3);
        assert_near(es_lag(fft, later, x, LENGTH, 50), delay, 0.01);
        assert_near(es_itd_s(fft, x, later, LENGTH, RATE_HZ) * RATE_HZ, delay, 0.02);
    }
}

TEST(a_filter_of_spaced_taps_is_the_sum_of_shifted_copies)
{
    es_random random = es_random_seeded(11);
    for (int round = 0; round < 300; round++) {
        double x[70];
        double gains[9];
        double sum[90] = {0};
        for (size_t n = 0; n < ES_COUNT(x); n++)
            x[n] = gains[n % ES_COUNT(gains)] = es_random_normal(&random);
        size_t length = (size_t)es_random_uniform(&random, 0, 70);
        size_t sum_length = (size_t)es_random_uniform(&random, 0, 90);
        es_taps taps = {gains, 1 + (size_t)round % 9, lround(es_random_uniform(&random, -100, 100)),
                        1 + (size_t)round % 4};
        es_add_filtered(sum, sum_length, x, length, taps, 2);
        for (size_t tap = 0; tap < taps.count; tap++)
            es_add_delayed(sum, sum_length, x, length,
                           (double)(taps.shift + (long)(tap * taps.spacing)), -2 * gains[tap]);
        assert_near(es_peak(sum, ES_COUNT(sum)), 0, 1e-12);
    }
}

TEST(deconvolution_recovers_a_response_from_either_sweep)
{
    enum { SWEEP = 12000, RECORDING = SWEEP + LENGTH };
    es_random random = es_random_seeded(3);
    ES_OWNED(es_fft) *fft = es_fft_new(RECORDING);
    for (int round = 0; round < 6; round++) {
        ES_AUTO double *sweep =
            es_sweep_make(round % 2 ? ES_SWEEP_TSP : ES_SWEEP_EXPONENTIAL, SWEEP, RATE_HZ);
        ES_AUTO double *truth = burst(&random);
        ES_AUTO double complex *filter = es_fft_spectrum(fft);
        ES_AUTO double *x = es_doubles(RECORDING);
        assert_near(es_peak(sweep, SWEEP), 1, 1e-12);
        assert_near(sweep[0], 0, 1e-3);
        assert_near(sweep[SWEEP - 1], 0, 1e-2);
        es_fft_forward(fft, truth, LENGTH, filter);
        es_fft_filter(fft, filter, sweep, SWEEP, x, RECORDING);
        ES_OWNED(es_deconvolver) *deconvolver =
            es_deconvolver_new(sweep, SWEEP, RECORDING, RATE_HZ);
        es_deconvolve(deconvolver, x, RECORDING, 0, x, LENGTH);
        assert_between(error_db(x, truth, LENGTH), -400, -40);
    }
}

TEST(an_echo_in_the_reference_does_not_reach_back_in_time)
{
    es_random random = es_random_seeded(4);
    for (int round = 0; round < ROUNDS; round++) {
        double direct[LENGTH] = {[100] = 1};
        es_biquad_run(es_biquad_design(ES_HIGH_PASS, 70, 0.7, 0, RATE_HZ), direct, LENGTH);
        es_biquad_run(es_biquad_design(ES_ALL_PASS, 2500, 0.7, 0, RATE_HZ), direct, LENGTH);
        size_t echo = (size_t)es_random_uniform(&random, 40, 200);
        double references[ES_EARS * LENGTH] = {0};
        for (size_t i = 0; i < 2 * (size_t)ES_EARS; i++)
            es_add_delayed(references + i / 2 * LENGTH, LENGTH, direct, LENGTH,
                           i % 2 ? (double)echo : 0, i % 2 ? 0.8 : 1);
        ES_OWNED(es_divider) *divider = es_divider_new(references, LENGTH, RATE_HZ, 100, 18000);
        double quotient[LENGTH];
        double pulse[LENGTH] = {[50] = 1};
        es_divide(divider, ES_LEFT, direct, 50, quotient, LENGTH);
        assert_between(error_db(quotient, pulse, 45 + echo), -400, -30);
    }
}

TEST(microphones_that_differ_above_the_band_put_no_delay_between_the_ears)
{
    es_random random = es_random_seeded(6);
    for (int round = 0; round < ROUNDS; round++) {
        double references[ES_EARS * LENGTH] = {[100] = 1, [LENGTH + 100] = 0.5};
        double quotients[ES_EARS][LENGTH];
        for (size_t ear = 0; ear < ES_EARS; ear++)
            es_butterworth(ES_LOW_PASS, 4, es_random_uniform(&random, 16000, 22000), RATE_HZ,
                           references + ear * LENGTH, LENGTH);
        ES_OWNED(es_divider) *divider = es_divider_new(references, LENGTH, RATE_HZ, 100, 18000);
        for (int ear = 0; ear < ES_EARS; ear++)
            es_divide(divider, ear, references + (size_t)ear * LENGTH, 50, quotients[ear], LENGTH);
        assert_between(error_db(quotients[ES_LEFT], quotients[ES_RIGHT], 300), -400, -60);
    }
}

TEST(how_soon_a_loudspeaker_gives_out_puts_no_delay_between_it_and_another)
{
    es_random random = es_random_seeded(7);
    ES_OWNED(es_fft) *fft = es_fft_new(512);
    for (int round = 0; round < ROUNDS; round++) {
        double references[ES_EARS * LENGTH] = {[100] = 1, [LENGTH + 100] = 1};
        double quotient[LENGTH];
        double top_hz = es_random_uniform(&random, 16000, 21000);
        for (size_t ear = 0; ear < ES_EARS; ear++)
            es_butterworth(ES_LOW_PASS, 8, top_hz, RATE_HZ, references + ear * LENGTH, LENGTH);
        ES_OWNED(es_divider) *divider = es_divider_new(references, LENGTH, RATE_HZ, 100, 18000);
        es_divide(divider, ES_LEFT, references, 50, quotient, LENGTH);
        es_fft_forward(fft, quotient, 256, fft->spectrum);
        size_t bin = 64; /* 6 kHz */
        assert_near(carg(fft->spectrum[bin] * es_fft_delay(fft, bin, -50)), 0, 0.01);
    }
}

TEST(a_loudspeaker_that_gives_out_above_the_band_leaves_no_phase_within_it)
{
    double references[ES_EARS * LENGTH] = {[100] = 1, [LENGTH + 100] = 1};
    double quotient[LENGTH];
    for (size_t ear = 0; ear < ES_EARS; ear++)
        es_biquad_run(es_biquad_design(ES_BELL, 21500, 0.7, -40, RATE_HZ),
                      references + ear * LENGTH, LENGTH);
    ES_OWNED(es_divider) *divider = es_divider_new(references, LENGTH, RATE_HZ, 100, 18000);
    es_divide(divider, ES_LEFT, references, 50, quotient, LENGTH);
    ES_OWNED(es_fft) *fft = es_fft_new(512);
    es_fft_forward(fft, quotient, 256, fft->spectrum);
    double phases[2];
    for (size_t i = 0; i < 2; i++) {
        size_t bin = 80 * (i + 1); /* 7.5 and 15 kHz */
        phases[i] = carg(fft->spectrum[bin] * es_fft_delay(fft, bin, -50));
    }
    assert_near(phases[1], 2 * phases[0], 0.08);
}

TEST(the_onset_ignores_a_louder_echo)
{
    const double x[200] = {[19] = 0.04, [20] = -0.06, [24] = 0.5, [90] = 2};
    assert_int_equal(es_onset(x, 200, 30), 20);
    assert_int_equal(es_onset(x, 200, 200), 24);
}

TEST(minimum_phase_keeps_the_magnitude_and_brings_the_energy_forward)
{
    es_random random = es_random_seeded(5);
    ES_OWNED(es_fft) *fft = es_fft_new(16384);
    ES_AUTO double complex *spectrum = es_fft_spectrum(fft);
    for (int round = 0; round < ROUNDS; round++) {
        ES_AUTO double *x = noise_of(&random, 16);
        double y[16];
        es_fft_forward(fft, x, 16, spectrum);
        es_minimum_phase(fft, spectrum, 0);
        es_fft_inverse(fft, spectrum, y, 16);
        assert_near(es_energy(y, 16) / es_energy(x, 16), 1, 0.01);
        assert_between(es_energy(y, 8), 0.99 * es_energy(x, 8), INFINITY);
    }
}

TEST(resampling_there_and_back_changes_nothing_in_the_band)
{
    static const double rates_hz[] = {32000, 44100, 96000};
    es_random random = es_random_seeded(6);
    for (size_t i = 0; i < ES_COUNT(rates_hz); i++) {
        ES_AUTO double *x = burst(&random);
        double other[2 * LENGTH];
        double back[LENGTH];
        es_resample(x, LENGTH, RATE_HZ, other, ES_COUNT(other), rates_hz[i]);
        es_resample(other, ES_COUNT(other), rates_hz[i], back, LENGTH, RATE_HZ);
        assert_between(error_db(back, x, LENGTH), -400, -55);
    }
}

TEST(the_solver_and_the_eigenvectors_satisfy_their_equations)
{
    enum { SIZE = 12, ROWS = 40 };
    es_random random = es_random_seeded(7);
    ES_AUTO double *vectors = noise_of(&random, (size_t)ROWS * SIZE);
    double matrix[SIZE * SIZE] = {0};
    es_add_moments(matrix, vectors, ROWS, SIZE, 1);
    ES_AUTO double *factor = es_copy(matrix, ES_COUNT(matrix));
    ES_AUTO double *eigen = es_copy(matrix, ES_COUNT(matrix));
    ES_AUTO double *solution = es_copy(vectors, SIZE);
    double values[SIZE] = {0};
    assert_true(es_cholesky(factor, SIZE) && es_eigen(eigen, SIZE, values));
    es_cholesky_solve(factor, SIZE, solution);
    for (size_t i = 0; i < SIZE; i++) {
        assert_near(es_dot(matrix + i * SIZE, solution, SIZE), vectors[i], 1e-9);
        assert_near(es_dot(matrix + i * SIZE, eigen, SIZE), values[0] * eigen[i], 1e-9);
        assert_between(values[i], 0, values[es_less(i, 1)]);
    }
}
