/* Make a session from a turn that was recorded elsewhere. It is cut into stretches as a measured
 * one is, sample for sample. */
#include "import/import.h"
#include "import/period_finder.h"
#include "import/pose_list.h"
#include "observe/readings.h"
#include "rig/operator.h"
#include "rig/pace.h"

#define IN_STEP_S 2e-3 /* a sweep that comes further from its due time begins a stretch */
#define LISTED_STEP_DEG 5.0
enum { MOST_AVERAGED = 64 };

typedef struct {
    const es_import_settings *options;
    const es_callbacks *person;
    es_session *session;
    es_inverse_sweep *inverse;
    const es_pose_list *poses;
    double drift_ppm; /* by the reference; NAN without one that tells */
} importer;

/* One file that is being cut up. */
typedef struct {
    const char *path;
    es_sound *sound;
    es_periods *periods;
    es_take like;
} source;

static void free_source(source *file)
{
    if (!file)
        return;
    es_sound_free(file->sound);
    es_periods_free(file->periods);
    free(file);
}

ES_DESTRUCTOR(source, free_source)

/* `ear` is the one that the file is for, or ES_EARS for both. */
static source *open_source(const importer *in, const char *path, es_take_kind kind, int ear,
                           es_error *error)
{
    ES_OWNED(source) *file = es_alloc(1, sizeof *file);
    *file = (source){path, es_sound_read(path, error), NULL, es_take_blank(kind)};
    if (!file->sound)
        return NULL;
    es_take *take = &file->like;
    bool mono = kind == ES_TAKE_REFERENCE && file->sound->channels == 1;
    for (int i = 0; i < ES_EARS; i++) {
        int channel = mono ? 1 : in->options->channels[i] ? in->options->channels[i] : i + 1;
        if ((size_t)channel > file->sound->channels)
            return ES_FAIL_NULL(error, "%s: it has %zu channel(s), but channel %d is needed", path,
                                file->sound->channels, channel);
        take->channels[i] = ear == ES_EARS || ear == i ? channel : 0;
    }
    if (file->sound->channels > ES_EARS && !in->options->channels[ES_LEFT])
        es_note(in->person,
                "%s has %zu channels; the first two are taken for the ears, and --channels picks "
                "others",
                path, file->sound->channels);
    file->periods =
        es_find_periods(in->inverse, file->sound, take->channels, kind == ES_TAKE_REFERENCE, error);
    if (!file->periods)
        return ES_FAIL_AT_NULL(error, "%s", path);
    take->back_to_back = true;
    take->period_frames = in->session->sweep->frames;
    take->sources[0] = (es_source){1, in->poses->elevation_deg, in->poses->distance_m, 0};
    take->drift_ppm = isnan(in->drift_ppm) || kind == ES_TAKE_REFERENCE ? file->periods->drift_ppm
                                                                        : in->drift_ppm;
    take->original.lossy = es_sound_is_lossy(path);
    return es_steal(&file);
}

/* The sound of some slots, and the take that describes it. `start_s` is where it begins. */
static es_sound *cut(const importer *in, const source *file, size_t slot, size_t repeats,
                     es_take *take, double *start_s)
{
    const es_sound *sound = file->sound;
    double rate_hz = in->session->sweep->rate_hz;
    double arrival = file->periods->arrivals[slot];
    size_t first = es_samples(arrival / rate_hz - ES_STRETCH_LEAD_S, sound->rate_hz);
    size_t end = es_samples(
        (file->periods->arrivals[slot + repeats - 1] + (double)file->like.period_frames) / rate_hz +
            ES_STRETCH_TAIL_S,
        sound->rate_hz);
    es_sound *part =
        es_sound_new(sound->channels, ES_MIN(end, sound->frames) - first, sound->rate_hz);
    for (size_t channel = 0; channel < sound->channels; channel++)
        memcpy(es_sound_channel(part, channel), es_sound_channel(sound, channel) + first,
               part->frames * sizeof(double));
    *start_s = (double)first / sound->rate_hz;
    *take = file->like;
    take->repeats = repeats;
    take->capture_frame = *start_s * rate_hz;
    take->sources->start_frame = es_samples(arrival / rate_hz - *start_s, rate_hz);
    take->playback_frame =
        (double)(slot * take->period_frames) - (double)take->sources->start_frame;
    return part;
}

static bool add(const importer *in, const source *file, es_take take, const es_sound *part,
                es_error *error)
{
    ES_OWNED(es_deconvolved) *deconvolved = es_take_read(in->inverse, &take, part, error);
    if (!deconvolved || (take.kind == ES_TAKE_REFERENCE &&
                         !es_deconvolved_check(deconvolved, &take, in->session->sweep, error)))
        return ES_FAIL_AT(error, "%s", file->path);
    take.verdict = take.readings.clipped_share > 0 ? ES_VERDICT_CLIPPED : ES_VERDICT_OK;
    json_array_append_new(json_object_get(in->session->about, "original_files"),
                          es_json_text(file->path));
    return es_keep_going(in->person, error) && es_session_add(in->session, take, part, NULL, error);
}

static size_t run_from(const importer *in, const es_periods *periods, size_t slot, size_t most)
{
    const es_sound *sweep = in->session->sweep;
    const double *arrivals = periods->arrivals + slot;
    size_t count = !isnan(arrivals[0]);
    while (count && count < most && slot + count < periods->count &&
           fabs(arrivals[count] - arrivals[count - 1] - (double)sweep->frames) <
               IN_STEP_S * sweep->rate_hz)
        count++;
    return count;
}

static bool add_reference(importer *in, const char *path, int ear, es_error *error)
{
    ES_OWNED(source) *file = open_source(in, path, ES_TAKE_REFERENCE, ear, error);
    if (!file)
        return false;
    size_t best = 0;
    for (size_t slot = 1; slot < file->periods->count; slot++)
        best = run_from(in, file->periods, slot, MOST_AVERAGED) >
                       run_from(in, file->periods, best, MOST_AVERAGED)
                   ? slot
                   : best;
    es_take take;
    double start_s = 0;
    ES_OWNED(es_sound) *part =
        cut(in, file, best, run_from(in, file->periods, best, MOST_AVERAGED), &take, &start_s);
    in->drift_ppm = take.repeats > 1 ? take.drift_ppm : in->drift_ppm;
    return add(in, file, take, part, error);
}

/* Gives how many sweeps the poses leave out. */
static size_t drop_unposed(const importer *in, es_periods *periods)
{
    const es_sound *sweep = in->session->sweep;
    double period_s = (double)sweep->frames / sweep->rate_hz;
    size_t dropped = 0;
    for (size_t slot = 0; slot < periods->count; slot++) {
        double middle_s = periods->arrivals[slot] / sweep->rate_hz + period_s / 2;
        double values[ES_TRAIL_VALUES];
        if (middle_s < in->poses->first_s || middle_s + period_s / 4 > in->poses->last_s ||
            (!isnan(middle_s) &&
             es_trail_at(in->poses->trail, middle_s, values) > in->poses->longest_gap_s)) {
            periods->arrivals[slot] = NAN;
            dropped++;
        }
    }
    return dropped;
}

static void add_poses(const importer *in, es_take *take, double start_s, double length_s)
{
    const es_pose_list *poses = in->poses;
    take->track = (es_track){.sitting = 1, .pass = 1, .since_s = start_s};
    if (poses->kind)
        es_track_follow_head(&take->track, poses->trail, poses->kind, start_s, length_s);
    else
        es_track_follow_table(&take->track, poses->trail, start_s, length_s);
    double values[ES_TRAIL_VALUES];
    es_trail_at(poses->trail, start_s + length_s / 2, values);
    take->azimuth_deg =
        es_wrap_360(round(poses->kind == ES_TRACKED_SOURCE ? values[0] : -values[0]));
}

/* The azimuths that a table passed while the recording ran, but for the periods at either end. */
static json_t *list_azimuths(const importer *in, const es_sound *recording)
{
    const es_pose_list *poses = in->poses;
    double period_s = (double)in->session->sweep->frames / in->session->sweep->rate_hz;
    double first[ES_TRAIL_VALUES];
    double last[ES_TRAIL_VALUES];
    es_trail_at(poses->trail, fmax(0, poses->first_s) + 3 * period_s, first);
    es_trail_at(poses->trail,
                fmin((double)recording->frames / recording->rate_hz, poses->last_s) - 3 * period_s,
                last);
    json_t *listed = json_array();
    double low = ceil(fmin(-*first, -*last) / LISTED_STEP_DEG);
    for (int i = 0;
         i < 360 / LISTED_STEP_DEG && (low + i) * LISTED_STEP_DEG < fmax(-*first, -*last); i++)
        json_array_append_new(listed, json_real(es_wrap_360((low + i) * LISTED_STEP_DEG)));
    return listed;
}

/* The poses' clock ran on while frames were lost. */
static double lost_before_s(const source *file, size_t slot, double rate_hz)
{
    const double *arrivals = file->periods->arrivals;
    size_t first = 0;
    while (isnan(arrivals[first]))
        first++;
    double lost_s =
        ((double)((slot - first) * file->like.period_frames) * (1 + 1e-6 * file->like.drift_ppm) -
         arrivals[slot] + arrivals[first]) /
        rate_hz;
    return fabs(lost_s) > IN_STEP_S ? lost_s : 0;
}

static bool add_turn(importer *in, const char *path, es_error *error)
{
    ES_OWNED(source) *file = open_source(in, path, ES_TAKE_TURN, ES_EARS, error);
    if (!file)
        return false;
    const es_sound *sweep = in->session->sweep;
    size_t dropped = drop_unposed(in, file->periods);
    size_t each = ES_MAX(1, es_samples(ES_STRETCH_S, sweep->rate_hz) / sweep->frames);
    size_t count = 0;
    for (size_t slot = 0; slot < file->periods->count;) {
        size_t repeats = run_from(in, file->periods, slot, each);
        es_take take;
        double start_s = 0;
        ES_OWNED(es_sound) *part = repeats ? cut(in, file, slot, repeats, &take, &start_s) : NULL;
        if (part)
            add_poses(in, &take, start_s + lost_before_s(file, slot, sweep->rate_hz),
                      (double)part->frames / part->rate_hz);
        if (part && !add(in, file, take, part, error))
            return false;
        slot += ES_MAX(repeats, 1);
        count += repeats;
    }
    if (count < 2)
        return ES_FAIL(error,
                       "%s: %zu of its sweeps lie within the times of %s, which run from %g to %g "
                       "s; count those in seconds from the recording's start",
                       path, count, in->options->takes, in->poses->first_s, in->poses->last_s);
    if (!in->poses->kind)
        json_object_set_new(in->session->about, "listed_deg", list_azimuths(in, file->sound));
    es_note(in->person, "%s holds %zu sweeps", path, count + dropped);
    if (dropped)
        es_note(in->person, "warning: %s has no pose for %zu of them, and they are not used",
                in->options->takes, dropped);
    if (file->like.drift_ppm != 0)
        es_note(in->person,
                "the recorder's clock differs from the player's by %.1f ppm, which is corrected",
                file->like.drift_ppm);
    return true;
}

bool es_import_turn_into(const char *folder, const es_import_settings *options,
                         const es_callbacks *person, es_error *error)
{
    ES_OWNED(es_pose_list) *poses = es_pose_list_read(options->takes, error);
    ES_OWNED(es_sound) *sweep = poses ? es_period_read(options->sweep, error) : NULL;
    ES_OWNED(es_session) *session = sweep ? es_session_lock(folder, error) : NULL;
    if (!session || !es_session_begin(session, "imported", options->subject, sweep, error))
        return false;
    ES_OWNED(es_inverse_sweep) *inverse = es_inverse_sweep_new(session->sweep);
    importer in = {options, person, session, inverse, poses, NAN};
    json_object_set_new(session->about, "original_files", json_array());
    json_object_set_new(session->about, "original_list", es_json_text(options->takes));
    for (size_t i = 0; i < json_array_size(poses->notes); i++)
        es_note(in.person, "%s", json_string_value(json_array_get(poses->notes, i)));
    for (int ear = 0; ear < ES_EARS; ear++)
        if (options->references[ear] &&
            !add_reference(&in, options->references[ear], options->references[!ear] ? ear : ES_EARS,
                           error))
            return false;
    return es_import_calibrations(session, options, error) && add_turn(&in, options->turn, error) &&
           es_session_save_about(session, error);
}
