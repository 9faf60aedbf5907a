/* Good takes are spoilt at seeded instants and judged again, since a verdict must not depend on
 * where in the sweep a mishap falls. */
#include "dsp/filter.h"
#include "dsp/vector.h"
#include "process/checks.h"
#include "tests/support/measuring.h"

enum { TRIALS = 150 };

/* Spoils a recording whose last sweep arrives at the frame `start` and rises to 18 kHz in
 * `sweep_frames`. */
typedef void mishap(es_sound *raw, size_t start, size_t sweep_frames, es_random *random);

/* From 0.6 to 10 ms go missing, anywhere below 18 kHz. */
static void gap(es_sound *raw, size_t start, size_t sweep_frames, es_random *random)
{
    size_t lost = es_samples(0.6e-3 * pow(16, es_random_uniform(random, 0, 1)), raw->rate_hz);
    size_t at = (size_t)es_random_uniform(random, 0, (double)(start + sweep_frames - lost));
    for (size_t channel = 0; channel < raw->channels; channel++) {
        double *x = es_sound_channel(raw, channel) + at;
        memmove(x, x + lost, (raw->frames - at - lost) * sizeof *x);
    }
}

/* Anything from a thud to a hiss, at a tenth to a third of the recording's peak. */
static void burst(es_sound *raw, size_t start, size_t sweep_frames, es_random *random)
{
    size_t length = es_samples(0.06, raw->rate_hz);
    size_t at = start + (size_t)es_random_uniform(random, 0, (double)sweep_frames);
    double hz = 100 * pow(50, es_random_uniform(random, 0, 1));
    double size = es_random_uniform(random, 0.1, 0.33) * es_peak(raw->samples, raw->frames);
    for (size_t ear = 0; ear < ES_EARS; ear++) {
        ES_AUTO double *x = noise_of(random, length);
        es_butterworth(ES_LOW_PASS, 2, hz, raw->rate_hz, x, length);
        es_add_scaled(es_sound_channel(raw, ear) + at, x, length,
                      size / sqrt(es_energy(x, length) / (double)length));
    }
}

/* A tone of 18 kHz changes sign 36 times in a millisecond. */
static size_t frames_to_18_khz(const es_sound *sweep)
{
    size_t block = es_samples(1e-3, sweep->rate_hz);
    size_t at = sweep->frames / 2;
    for (int changes = 0; changes < 36 && at + block < sweep->frames; at += block) {
        changes = 0;
        for (size_t n = at; n < at + block; n++)
            changes += sweep->samples[n] * sweep->samples[n + 1] < 0;
    }
    return at - block;
}

/* How much of the first 5 ms has changed, at the ear where it is most. */
static double harm_db(const es_deconvolved *deconvolved, const es_deconvolved *whole)
{
    size_t length = es_samples(5e-3, whole->response->rate_hz);
    double worst = 0;
    for (size_t ear = 0; ear < ES_EARS; ear++) {
        const double *x = es_sound_channel(whole->response, ear) + whole->arrivals[0];
        ES_AUTO double *change =
            es_copy(es_sound_channel(deconvolved->response, ear) + whole->arrivals[0], length);
        es_add_scaled(change, x, length, -1);
        worst = fmax(worst, es_energy(change, length) / es_energy(x, length));
    }
    return es_power_db(worst);
}

static es_finding judge_spoilt(es_inverse_sweep *inverse, const es_session *session,
                               const es_take *good, mishap *spoil, es_random *random,
                               double *harmed_db)
{
    es_error error;
    ES_AUTO char *path = es_session_take_path(session, good);
    ES_OWNED(es_sound) *raw = es_sound_read(path, &error);
    ES_OWNED(es_deconvolved) *whole = es_take_deconvolve_stored(inverse, session, good, &error);
    ES_OWNED(es_deconvolved) *before =
        es_take_deconvolve_stored(inverse, session, good - 1, &error);
    require(raw && whole && before, &error);
    spoil(raw, whole->arrivals[good->source_count - 1] - session->sweep->frames,
          frames_to_18_khz(session->sweep), random);
    es_take take = *good;
    ES_OWNED(es_deconvolved) *deconvolved = es_take_deconvolve(inverse, &take, raw, &error);
    require(deconvolved, &error);
    *harmed_db = harm_db(deconvolved, whole);
    take.readings = es_read_take(&take, raw, deconvolved);
    return es_check_take(&(es_evidence){&take, raw, deconvolved, session, good - 1, before}, 0);
}

/* How many trials get this verdict. One that passes must have left the response as it was. */
static size_t count_verdicts(mishap *spoil, es_verdict wanted)
{
    es_error error;
    es_random random = es_random_seeded(4);
    ES_OWNED(es_session) *session = es_session_open("s", &error);
    require(session, &error);
    ES_OWNED(es_inverse_sweep) *inverse = es_inverse_sweep_new(session->sweep);
    size_t count = 0;
    /* The last four takes: three of the ears, and the closing one after its long turn. */
    for (size_t trial = 0; trial < TRIALS; trial++) {
        const es_take *good = session->takes + session->take_count - 1 - trial % 4;
        double harmed_db = 0;
        es_finding finding = judge_spoilt(inverse, session, good, spoil, &random, &harmed_db);
        if (finding.verdict == ES_VERDICT_OK)
            assert_between(harmed_db, -INFINITY, -28);
        count += finding.verdict == wanted;
    }
    return count;
}

TEST(a_gap_is_a_dropout_and_a_harmful_burst_is_rejected_wherever_they_fall)
{
    write_rig("plan.step_deg=30");
    succeeds(MEASURE, "");
    assert_int_equal(count_verdicts(gap, ES_VERDICT_DROPOUT), TRIALS);
    assert_between((double)count_verdicts(burst, ES_VERDICT_NOISE), 0.95 * TRIALS, TRIALS);
}

TEST(a_gap_is_found_beside_a_wall_and_with_a_loopback)
{
    write_rig("plan.step_deg=30 audio.loopback_output=4 audio.loopback_input=4");
    succeeds(MEASURE, "--loopback --room wall");
    assert_int_equal(count_verdicts(gap, ES_VERDICT_DROPOUT), TRIALS);
}

TEST(a_gap_is_found_in_a_time_stretched_pulse)
{
    write_rig("plan.step_deg=30 sweep.type=tsp");
    succeeds(MEASURE, "");
    assert_int_equal(count_verdicts(gap, ES_VERDICT_DROPOUT), TRIALS);
}

TEST(a_gap_is_found_in_a_later_loudspeakers_sweep)
{
    write_rig("plan.step_deg=30");
    succeeds("printf '[loudspeaker 2]\\noutput = 2\\nelevation_deg = 30\\n' >> rig.ini");
    succeeds(MEASURE, "--elevations 0,30");
    assert_int_equal(count_verdicts(gap, ES_VERDICT_DROPOUT), TRIALS);
}
