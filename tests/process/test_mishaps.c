/* Good takes are spoilt at seeded instants and judged again, since a verdict must not depend on
 * where in the sweep a mishap falls. */
#include "dsp/filter.h"
#include "dsp/vector.h"
#include "tests/support/check.h"
#include "tests/support/rendering.h"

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

static es_finding judge_spoilt(rendering *setup, const es_recording *good, mishap *spoil,
                               es_random *random, double *harmed_db)
{
    const es_sound *sweep = setup->session->sweep;
    ES_OWNED(es_recording) *made = es_alloc(1, sizeof *made);
    made->take = good->take;
    made->raw = es_sound_new(good->raw->channels, good->raw->frames, good->raw->rate_hz);
    es_add_scaled(made->raw->samples, good->raw->samples, good->raw->channels * good->raw->frames,
                  1);
    spoil(made->raw, good->deconvolved->arrivals[good->take.source_count - 1] - sweep->frames,
          frames_to_18_khz(sweep), random);
    reread(setup, made);
    *harmed_db = harm_db(made->deconvolved, good->deconvolved);
    return judge_take(setup, made);
}

/* How many trials get this verdict. One that passes must have left the response as it was. They are
 * shared among three takes of the ears, and the closing one after its long turn. */
static size_t count_verdicts(const char *room, const char *changes, mishap *spoil,
                             es_verdict wanted)
{
    static const double azimuths_deg[] = {0, -30, -60, 60};
    es_random random = es_random_seeded(4);
    ES_OWNED(rendering) *setup = rendering_new(room, changes);
    store_takes(setup, ES_TAKE_EARS, 60, 30, 30);
    size_t count = 0;
    for (size_t i = 0; i < ES_COUNT(azimuths_deg); i++) {
        es_take_kind kind = i + 1 < ES_COUNT(azimuths_deg) ? ES_TAKE_EARS : ES_TAKE_CLOSING;
        ES_OWNED(es_recording) *good = render_take(setup, kind, azimuths_deg[i]);
        assert_int_equal(judge_take(setup, good).verdict, ES_VERDICT_OK);
        for (size_t trial = i; trial < TRIALS; trial += ES_COUNT(azimuths_deg)) {
            double harmed_db = 0;
            es_finding finding = judge_spoilt(setup, good, spoil, &random, &harmed_db);
            if (finding.verdict == ES_VERDICT_OK)
                assert_between(harmed_db, -INFINITY, -28);
            count += finding.verdict == wanted;
        }
        store_takes(setup, kind, azimuths_deg[i], azimuths_deg[i], 1);
    }
    return count;
}

static void assert_gaps_found(const char *room, const char *changes)
{
    assert_int_equal(count_verdicts(room, changes, gap, ES_VERDICT_DROPOUT), TRIALS);
}

TEST(a_gap_is_a_dropout_and_a_harmful_burst_is_rejected_wherever_they_fall)
{
    assert_gaps_found("office", "");
    assert_between((double)count_verdicts("office", "", burst, ES_VERDICT_NOISE), 0.95 * TRIALS,
                   TRIALS);
}

TEST(a_gap_is_found_beside_a_wall_and_with_a_loopback)
{
    assert_gaps_found("wall", "audio.loopback_output=4 audio.loopback_input=4");
}

TEST(a_gap_is_found_in_a_time_stretched_pulse)
{
    assert_gaps_found("office", "sweep.type=tsp");
}

TEST(a_gap_is_found_in_a_later_loudspeakers_sweep)
{
    assert_gaps_found("office", "loudspeaker_2.output=2 loudspeaker_2.elevation_deg=30");
}
