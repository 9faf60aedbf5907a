/* Levels over time and frequency, and the advice's geometry, on seeded cases. */
#include "dsp/matrix.h"
#include "dsp/vector.h"
#include "estimate/advice.h"
#include "estimate/bands.h"
#include "tests/support/check.h"

static const double rates_hz[] = {8000, 16000, 44100, 96000};

TEST(white_noise_has_one_level_in_every_band_and_its_covariance_is_diagonal)
{
    enum { LENGTH = 40000, SIZE = 40 };
    es_random random = es_random_seeded(1);
    ES_OWNED(es_fft) *fft = es_fft_new(2 * LENGTH);
    ES_AUTO double *x = noise_of(&random, LENGTH);
    for (size_t i = 0; i < ES_COUNT(rates_hz); i++) {
        es_bands *bands = es_bands_new(rates_hz[i], LENGTH, fft);
        ES_AUTO float *levels = es_levels_new(bands);
        es_bands_measure(bands, x, levels);
        assert_near(es_mean(bands->shares, ES_BANDS) * ES_BANDS, 1, 1e-9);
        for (size_t band = 0; band < ES_BANDS; band++) {
            double mean = 0;
            for (size_t frame = 0; frame < bands->frames; frame++) {
                mean += levels[frame * ES_BANDS + band] / (double)bands->frames;
                levels[frame * ES_BANDS + band] = 2;
            }
            assert_near(mean, bands->shares[band] > 0, 0.2);
        }
        double matrix[SIZE * SIZE] = {0};
        es_bands_add_covariance(bands, levels, 7, SIZE, matrix, SIZE);
        for (size_t at = 0; at < ES_COUNT(matrix); at++)
            assert_near(matrix[at], at % (SIZE + 1) ? 0 : 2, 1e-9);
        es_bands_free(bands);
    }
}

TEST(any_levels_give_a_positive_definite_covariance)
{
    enum { SIZE = 100 };
    es_random random = es_random_seeded(2);
    ES_OWNED(es_fft) *fft = es_fft_new(3 * SIZE);
    for (size_t trial = 0; trial < 40; trial++) {
        es_bands *bands = es_bands_new(rates_hz[trial % ES_COUNT(rates_hz)], SIZE, fft);
        ES_AUTO float *levels = es_levels_new(bands);
        ES_AUTO double *matrix = es_doubles(SIZE * SIZE);
        for (size_t at = 0; at < bands->frames * ES_BANDS; at++)
            levels[at] = (float)es_db_gain(es_random_uniform(&random, -160, 0));
        es_bands_add_covariance(bands, levels, 0, SIZE, matrix, SIZE);
        assert_true(es_cholesky(matrix, SIZE));
        es_bands_free(bands);
    }
}

TEST(the_advice_finds_the_surface_that_mirrors_the_loudspeaker)
{
    static const char *const sides[][2] = {{"behind the head", "in front"},
                                           {"to the right", "to the left"},
                                           {"below the ears", "above the ears"}};
    es_random random = es_random_seeded(3);
    for (size_t trial = 0; trial < 60; trial++) {
        es_direction loudspeaker = {0, es_random_uniform(&random, -30, 30), 1};
        size_t axis = trial % 3;
        bool positive = trial % 2;
        double away_m = round(es_random_uniform(&random, 11, 20)) / 10;
        double image[3];
        es_direction_vector(loudspeaker, image);
        image[axis] = (positive ? 2 : -2) * away_m - image[axis];
        es_direction from = es_vector_direction(image);
        es_echo echo = {(from.distance_m - 1) / ES_SPEED_OF_SOUND_M_S, 0, from.azimuth_deg,
                        from.elevation_deg};
        ES_AUTO char *advice = es_placement_advice(echo, loudspeaker, false);
        ES_AUTO char *wanted = es_format("%.1f m %s", away_m, sides[axis][positive]);
        assert_contains(advice, wanted);
    }
}
