/* What the chain from the card to the microphones does to a sweep, with everything at rest. */
#include "calibrate/calibrate.h"
#include "checks/survey.h"
#include "diagnose/direct_sound.h"
#include "diagnose/limits.h"
#include "diagnose/steps.h"
#include "dsp/hum.h"
#include "dsp/loudness.h"
#include "dsp/vector.h"

#define SILENCE_S 2.0
#define QUIETER_DB 12.0

enum { LATENCY_SWEEPS = 6 };

/* The smaller party is taken to be the wrong one. */
static void judge_polarity(es_diagnosis *in)
{
    const es_recording *usual = in->heard[in->nearest_level];
    size_t count = in->rig->loudspeaker_count;
    bool alike = es_direct_in_phase(usual, ES_LEFT, usual, ES_RIGHT);
    es_judge(in, "polarity", alike,
             "Look for a cable with pins 2 and 3 crossed, or a phase switch on one input.",
             alike ? "the microphones agree%s" : "the two microphones are opposed%s",
             alike && count > 1 ? ", and so do the loudspeakers" : "");
    double signs[ES_MOST_LOUDSPEAKERS] = {0};
    double majority = 0.5;
    for (size_t i = 0; i < count; i++)
        if (in->heard[i])
            majority += signs[i] =
                es_direct_in_phase(usual, ES_LEFT, in->heard[i], ES_LEFT) ? 1 : -1;
    ES_AUTO char *odd = NULL;
    for (size_t i = 0; i < count; i++) {
        if (signs[i] * majority >= 0)
            continue;
        ES_AUTO char *before = odd;
        odd = es_format("%s%s%d", before ? before : "", before ? " and " : "",
                        in->rig->loudspeakers[i].output);
    }
    if (odd)
        es_judge(in, "polarity", false, "Exchange the two wires of each such loudspeaker.",
                 "the sound from output %s is opposed to the rest", odd);
}

static void judge_bleed(es_diagnosis *in)
{
    double bleed_db = ES_NOTHING_DB;
    for (size_t i = 0; i < in->rig->loudspeaker_count; i++)
        bleed_db = in->heard[i] ? fmax(bleed_db, es_direct_bleed_db(in->heard[i])) : bleed_db;
    if (bleed_db <= ES_MOST_CROSSTALK_DB || es_is_masked(in, "crosstalk"))
        return;
    es_put_figure(es_judge(in, "crosstalk", false,
                           "Keep the loudspeaker's cable away from the microphones', and "
                           "switch off any loop-back in the card.",
                           "an output reaches the inputs by wire, %.0f dB below its sound",
                           -bleed_db),
                  "output_to_input_db", bleed_db, 1);
    in->masking = "crosstalk";
}

static void judge_distortion(es_diagnosis *in)
{
    static const char lower[] =
        "Lower the amplifier's or the input's gain, and switch off any limiter.";
    double distortion_db = ES_NOTHING_DB;
    int worst = 0;
    bool clipped = false;
    for (size_t i = 0; i < in->rig->loudspeaker_count; i++) {
        const es_readings *got = in->heard[i] ? &in->heard[i]->take.readings : NULL;
        if (!got)
            continue;
        worst = got->distortion_db > distortion_db ? in->rig->loudspeakers[i].output : worst;
        distortion_db = fmax(distortion_db, got->distortion_db);
        clipped |= got->clipped_share > 0;
    }
    bool clean = !clipped && distortion_db <= ES_MOST_DISTORTION_DB;
    if (!clean && !clipped && es_has_failed(in, "crosstalk") && es_is_masked(in, "distortion"))
        return;
    json_t *figures =
        clipped ? es_judge(in, "distortion", false, lower, "the inputs clip")
        : worst ? es_judge(in, "distortion", clean, lower,
                           "the harmonics from output %d are %.0f dB below its response", worst,
                           -distortion_db)
                : es_judge(in, "distortion", true, NULL, "no harmonics show above the noise");
    es_put_figure(figures, "distortion_db", worst ? distortion_db : NAN, 1);
    in->masking = clean ? in->masking : "distortion";
}

static void judge_noise(es_diagnosis *in)
{
    double snr_db = INFINITY;
    for (size_t i = 0; i < in->rig->loudspeaker_count; i++)
        snr_db = in->heard[i] ? fmin(snr_db, in->heard[i]->take.readings.snr_db) : snr_db;
    bool quiet = snr_db >= fmin(ES_QUIET_SNR_DB, in->rig->level.snr_db - 3);
    if (quiet || !es_is_masked(in, "noise"))
        es_judge(in, "noise", quiet,
                 "Quieten the room, raise the microphones' gain, or use a longer sweep or more "
                 "repeats. Do not raise the ceiling for it.",
                 "the response is %.0f dB above the noise, at a level of %.0f dBFS", snr_db,
                 in->heard[in->nearest_level]->take.level_db);
    es_put_figure(json_object_get(es_result_of(in, "noise"), "figures"), "snr_db", snr_db, 1);
}

static bool try_silence(es_diagnosis *in, es_error *error)
{
    ES_OWNED(es_sound) *silence = es_recorder_listen(in->recorder, SILENCE_S, error);
    if (!silence)
        return false;
    double hum = 0;
    double noise_db = -INFINITY;
    for (size_t ear = 0; ear < ES_EARS; ear++) {
        noise_db = fmax(noise_db, es_level_db(es_sound_channel(silence, ear), silence->frames));
        hum = fmax(
            hum, es_remove_hum(es_sound_channel(silence, ear), silence->frames, silence->rate_hz));
    }
    double hum_db = es_power_db(hum) - in->heard[in->nearest_level]->take.readings.rms_db;
    es_put_figure(json_object_get(es_result_of(in, "noise"), "figures"), "noise_dbfs", noise_db, 1);
    json_t *figures = hum > 0 ? es_judge(in, "hum", hum_db <= ES_MOST_HUM_DB,
                                         "Look for a ground loop: one socket for everything, "
                                         "balanced cables, and a laptop on its battery.",
                                         "mains hum is %.0f dB below the sweep", -hum_db)
                              : es_judge(in, "hum", true, NULL, "none shows above the noise");
    es_put_figure(figures, "hum_db", hum > 0 ? hum_db : NAN, 1);
    return true;
}

static bool try_gain(es_diagnosis *in, es_error *error)
{
    const es_recording *loud = in->heard[in->nearest_level];
    ES_OWNED(es_recording) *quiet =
        es_sound_out(in, in->nearest_level, loud->take.level_db - QUIETER_DB, error);
    if (!quiet)
        return false;
    double change_db = 0;
    for (int ear = 0; ear < ES_EARS; ear++) {
        double own_db =
            es_power_db(es_direct_energy(quiet, ear)) - es_power_db(es_direct_energy(loud, ear));
        change_db = fabs(own_db) > fabs(change_db) ? own_db : change_db;
    }
    es_put_figure(es_judge(in, "gain", fabs(change_db) <= ES_MOST_GAIN_CHANGE_DB,
                           "Switch off any automatic gain, limiter or noise gate, in the card, the "
                           "preamplifier or the loudspeaker.",
                           "it changes by %.1f dB for a sweep that is %g dB quieter",
                           fabs(change_db), QUIETER_DB),
                  "change_db", change_db, 2);
    in->masking = es_has_failed(in, "gain") ? "gain" : NULL;
    return true;
}

/* What is left of two clocks' drift is steady, and the closing take of a measurement shows it. */
static bool try_latency(es_diagnosis *in, es_error *error)
{
    double times_us[LATENCY_SWEEPS];
    for (size_t i = 0; i < LATENCY_SWEEPS; i++) {
        ES_OWNED(es_recording) *made = es_sound_out_again(in, error);
        if (!made)
            return false;
        times_us[i] = 1e6 * es_direct_delay_s(made, ES_LEFT, in->heard[in->nearest_level], ES_LEFT);
    }
    double step_us = es_rig_has_two_clocks(in->rig)
                         ? (times_us[LATENCY_SWEEPS - 1] - times_us[0]) / (LATENCY_SWEEPS - 1)
                         : 0;
    for (size_t i = 0; i < LATENCY_SWEEPS; i++)
        times_us[i] -= (double)i * step_us;
    double spread_us = es_extent(times_us, LATENCY_SWEEPS);
    static const char remedy[] = "Close other programs, and give the card a USB port of its own. "
                                 "If the inputs are on another "
                                 "clock than the outputs, name their card as capture_device.";
    if (in->dropouts)
        es_judge(in, "latency", false, remedy, "the card lost frames %d time(s)", in->dropouts);
    json_t *figures = es_judge(in, "latency", spread_us <= ES_MOST_JITTER_US, remedy,
                               "it varies by %.0f us over %d sweeps", spread_us, LATENCY_SWEEPS);
    es_put_figure(figures, "spread_us", spread_us, 1);
    es_put_figure(figures, "latency_ms", 1e3 * in->recorder->latency_s, 2);
    es_put_figure(figures, "drift_ppm", in->drift_ppm, 1);
    es_put_figure(figures, "dropouts", in->dropouts, 0);
    return true;
}

bool es_try_signal(es_diagnosis *in, es_error *error)
{
    judge_polarity(in);
    if (!try_gain(in, error))
        return false;
    judge_bleed(in);
    judge_distortion(in);
    judge_noise(in);
    return try_silence(in, error) && try_latency(in, error);
}
