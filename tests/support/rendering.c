/* A measured session without the rig: its takes are rendered straight from the virtual room. */
#include "tests/support/rendering.h"

#include "acquire/recorder.h"
#include "dsp/vector.h"
#include "observe/readings.h"
#include "tests/support/check.h"

#define SETTLE_S 0.3

/* Output n is channel n - 1 of `played`, and the loopback hears the first sweep. */
static es_sound *play(rendering *setup, const es_take *take)
{
    const es_sound *sweep = setup->session->sweep;
    size_t settle = es_samples(SETTLE_S, sweep->rate_hz);
    size_t frames = take->sources[0].start_frame + take->repeats * take->period_frames;
    size_t whole = (settle + frames + ES_BLOCK - 1) / ES_BLOCK * ES_BLOCK;
    ES_OWNED(es_sound) *played = es_sound_new(2, whole, sweep->rate_hz);
    ES_OWNED(es_sound) *heard = es_sound_new(ES_TRACKS, whole, sweep->rate_hz);
    for (const es_source *one = take->sources; one < take->sources + take->source_count; one++)
        for (size_t repeat = 0; repeat < take->repeats; repeat++)
            es_add_scaled(es_sound_channel(played, (size_t)one->loudspeaker - 1) + settle +
                              one->start_frame + repeat * take->period_frames,
                          sweep->samples, sweep->frames,
                          es_db_gain(take->level_db - 3 * (one->loudspeaker - 1)));
    for (size_t at = 0; at < whole; at += ES_BLOCK) {
        double out[2][ES_BLOCK];
        double in[ES_EARS][ES_BLOCK];
        for (size_t i = 0; i < 2; i++)
            memcpy(out[i], es_sound_channel(played, i) + at, sizeof out[i]);
        es_sound_field_run(setup->field, out, in);
        for (size_t i = 0; i < ES_TRACKS; i++)
            for (size_t n = 0; n < ES_BLOCK; n++)
                es_sound_channel(heard, i)[at + n] =
                    i == ES_LOOPBACK ? 0.5 * out[0][n] : es_clamp(in[i][n], -1, 1);
    }
    es_sound *raw =
        es_sound_new(take->channels[ES_LOOPBACK] ? ES_TRACKS : ES_EARS, frames, sweep->rate_hz);
    for (size_t i = 0; i < raw->channels; i++)
        es_window(es_sound_channel(heard, i), whole, (long)(settle - setup->latency_frames),
                  es_sound_channel(raw, i), frames);
    return raw;
}

void reread(rendering *setup, es_recording *made)
{
    es_error error;
    es_deconvolved_free(made->deconvolved);
    made->deconvolved = es_take_read(setup->inverse, &made->take, made->raw, &error);
    require(made->deconvolved, &error);
}

static es_recording *render(rendering *setup, es_take_kind kind, double azimuth_deg, size_t first,
                            size_t count)
{
    const es_rig *rig = setup->rig;
    es_recording *made = es_alloc(1, sizeof *made);
    made->take = es_recorder_lay_out(
        &(es_recorder){.rig = rig}, kind, setup->session->sweep, first, count,
        es_samples(rig->sweep.length_s + rig->sweep.decay_s, rig->audio.rate_hz),
        (size_t)rig->sweep.repeats);
    made->take.azimuth_deg = es_wrap_360(azimuth_deg);
    made->take.level_db = setup->level_db;
    made->take.stream = setup->stream;
    if (!setup->table_is_stuck)
        setup->platter.angle_deg = -azimuth_deg;
    made->raw = play(setup, &made->take);
    reread(setup, made);
    return made;
}

es_recording *render_take(rendering *setup, es_take_kind kind, double azimuth_deg)
{
    return render(setup, kind, azimuth_deg, 0, setup->rig->loudspeaker_count);
}

static void store(rendering *setup, es_recording *made)
{
    es_error error;
    require(es_session_add(setup->session, made->take, made->raw, NULL, &error), &error);
    es_recording_free(setup->previous);
    setup->previous = made;
}

void store_takes(rendering *setup, es_take_kind kind, double first_deg, double last_deg,
                 double step_deg)
{
    for (long i = 0; i <= lround((first_deg - last_deg) / step_deg); i++)
        store(setup, render_take(setup, kind, first_deg - (double)i * step_deg));
}

rendering *rendering_new(const char *room, const char *changes)
{
    es_error error;
    write_rig(changes);
    es_folder_remove("s");
    rendering *setup = es_alloc(1, sizeof *setup);
    *setup = (rendering){es_rig_read("rig.ini", &error), load_set("head.sofa"), .level_db = -25,
                         .latency_frames = 400, .stream = 1};
    require(setup->rig, &error);
    es_scene scene = {.room = read_room(room),
                      .head = setup->head,
                      .elevations_deg = {0, 30},
                      .loudspeakers = setup->rig->loudspeaker_count,
                      .faults = &setup->faults,
                      .platter = &setup->platter};
    ES_OWNED(es_sound) *sweep = es_rig_sweep(setup->rig);
    require((setup->session = es_session_lock("s", &error)) &&
                es_session_begin(setup->session, "measured", NULL, sweep, &error) &&
                es_session_save_about(setup->session, &error),
            &error);
    setup->inverse = es_inverse_sweep_new(setup->session->sweep);
    setup->checker = es_checker_new(setup->session, setup->inverse);
    setup->field = es_sound_field_new(&scene);
    es_sound_field_set_rate(setup->field, sweep->rate_hz);
    for (size_t i = 0; i < scene.loudspeakers; i++)
        store(setup, render(setup, ES_TAKE_REFERENCE, 0, i, 1));
    es_recording_free(es_steal(&setup->previous));
    es_sound_field_operate(setup->field, "subject");
    return setup;
}

void rendering_free(rendering *setup)
{
    es_recording_free(setup->previous);
    es_sound_field_free(setup->field);
    es_checker_free(setup->checker);
    es_inverse_sweep_free(setup->inverse);
    es_session_close(setup->session);
    es_set_free(setup->head);
    es_rig_free(setup->rig);
    free(setup);
}

void plan_fault(rendering *setup, const char *name)
{
    es_error error;
    ES_AUTO char *text = es_format("%s:%d", name, setup->faults.sweep + 1);
    require(es_faults_plan(&setup->faults, text, &error), &error);
}

es_finding judge_take(const rendering *setup, const es_recording *made)
{
    es_recording judged = *made;
    return es_check_take(setup->checker, &judged, setup->previous, 0);
}
