/* SimpleFreeFieldHRTF, as simulations write it. */
#include <complex.h>

#include "dsp/arrival.h"
#include "dsp/vector.h"
#include "tests/support/check.h"

typedef struct {
    double first_hz;
    double step_hz;
    size_t bins;
    double sign;      /* of the phase */
    double advance_s; /* taken off every response */
} simulation;

static double complex response_at(const es_set *set, size_t row, double hz, simulation how)
{
    double complex sum = 0;
    for (size_t n = 0; n < set->length; n++)
        sum += es_set_row(set, row)[n] *
               cexp(-2 * how.sign * I * M_PI * hz * ((double)n / set->rate_hz - how.advance_s));
    return sum;
}

static void write_spectra(const es_set *set, simulation how)
{
    FILE *out = fopen("f.cdl", "we");
    assert_non_null(out);
    fprintf(out,
            "netcdf f { dimensions: C = 3; R = 2; M = %zu; N = %zu; variables: double N(N); double "
            "Data.Real(M, R, N);\n"
            "double Data.Imag(M, R, N); double SourcePosition(M, C); SourcePosition:Type = "
            "\"spherical\"; :Conventions = \"SOFA\";\n"
            ":SOFAConventions = \"SimpleFreeFieldHRTF\"; :DataType = \"TF\"; :History = "
            "\"Simulated\"; data: N = ",
            set->count, how.bins);
    for (size_t bin = 0; bin < how.bins; bin++)
        fprintf(out, "%s%.6f", bin ? "," : "", how.first_hz + how.step_hz * (double)bin);
    fputs("; SourcePosition = ", out);
    for (size_t i = 0; i < set->count; i++)
        fprintf(out, "%s%g,0,1", i ? "," : "", set->directions[i].azimuth_deg);
    for (int part = 0; part < 2; part++) {
        fprintf(out, "; Data.%s = ", part ? "Imag" : "Real");
        for (size_t i = 0; i < es_set_rows(set) * how.bins; i++) {
            double complex value = response_at(
                set, i / how.bins, how.first_hz + how.step_hz * (double)(i % how.bins), how);
            fprintf(out, "%s%.12e", i ? "," : "", part ? cimag(value) : creal(value));
        }
    }
    fputs("; }\n", out);
    fclose(out);
    succeeds("ncgen -k nc4 -o f.sofa f.cdl");
}

static es_set *short_ring(void)
{
    ES_OWNED(es_set) *head = short_head();
    size_t indexes[6];
    for (size_t i = 0; i < ES_COUNT(indexes); i++)
        indexes[i] = es_set_nearest(head, (es_direction){30 + 60 * (double)i, 0, 1});
    ES_OWNED(es_set) *ring = es_set_pick(head, indexes, ES_COUNT(indexes));
    return es_set_slice(ring, 0, 200);
}

TEST(a_whole_spectrum_gives_its_response_back_exactly)
{
    ES_OWNED(es_set) *ring = short_ring();
    write_spectra(ring, (simulation){0, 44100.0 / 256, 129, 1, 0});
    ES_OWNED(es_set) *back = load_set("f.sofa");
    assert_near(back->rate_hz, 44100, 0);
    assert_int_equal(back->length, 256);
    for (size_t i = 0; i < es_set_rows(ring) * ring->length; i++)
        assert_near(es_set_row(back, i / ring->length)[i % ring->length], ring->samples[i], 1e-9);
}

TEST(a_simulation_with_no_bass_a_centred_time_and_either_sign_gives_a_causal_set)
{
    static const simulation cases[] = {{100, 100, 200, -1, 1e-3},
                                       {100, 100, 220, 1, 1e-3},
                                       {300, 150, 140, -1, 0},
                                       {125, 125, 160, 1, -4e-3}};
    ES_OWNED(es_set) *ring = short_ring();
    for (size_t i = 0; i < ES_COUNT(cases); i++) {
        write_spectra(ring, cases[i]);
        succeeds("earshot export f.sofa -o out.sofa && mysofa2json -c out.sofa > /dev/null");
        ES_OWNED(es_set) *back = load_set("out.sofa");
        assert_true(back->rate_hz == 44100 || back->rate_hz == 48000);
        assert_between(es_sidedness(back), 0.9, 1);
        assert_between(es_centre_arrival(back, 0) / back->rate_hz, 0.3e-3, 2e-3);
        es_comparison score =
            compare_sets(back, ring, (es_compare_settings){.low_hz = 400, .high_hz = 16000});
        assert_between(score.all.sdr_db, 35, 300);
        assert_near(score.gain_db, 0, 0.05);
        assert_contains(es_set_attribute(back, "History"), "Simulated\nearshot: transformed from");
        assert_int_equal(strstr(es_set_attribute(back, "History"), "conjugated") != NULL,
                         cases[i].sign < 0);
    }
}

TEST(frequencies_that_fit_no_transform_are_refused)
{
    ES_OWNED(es_set) *ring = short_ring();
    write_spectra(ring, (simulation){130, 200, 60, 1, 0});
    fails(1, "multiples of one step", "earshot info f.sofa");
    write_spectra(ring, (simulation){100, 100, 20, 1, 0});
    fails(1, "between 4 and 96 kHz", "earshot info f.sofa");
}
