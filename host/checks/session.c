/* What there is to say of a session's observations at one height, beside the table of rules. */
#include "checks/session.h"

#include "align/direct_sound.h"
#include "align/head_path.h"
#include "align/slip.h"
#include "core/quality.h"
#include "dsp/vector.h"
#include "observe/bass_noise.h"

#define PASSED_DEG 2.6  /* a turn gives observations every 5 degrees at least */
#define SEATING_DEG 0.4 /* nobody sits more squarely on a chair */
#define DIRECT_S 1e-3
#define SAME_GAIN 0.1

static void tell_of_tracker(const es_tracker_fit *fit, const es_findings *findings)
{
    const es_take *take = fit->first;
    json_t *notes = findings->notes;
    json_t *doubts = findings->doubts;
    bool imported = take->track.tracked == ES_TRACKED_HEAD;
    if (fit->held)
        es_json_say(notes,
                    "From take %d on, the tracker repeated one reading through %zu sweep(s), as a "
                    "camera does that has lost the face. %s",
                    take->number, fit->held,
                    es_has_marks(take) ? "The table's angles are used there."
                                       : "Those are left out.");
    if (!es_is_believed(fit, take)) {
        es_json_say(
            imported || es_has_marks(take) ? doubts : notes,
            "From take %d on, the sound does not bear out %s. %s", take->number,
            imported
                ? "the poses, or the head turns too little to tell"
                : "the tracker: it does not follow the head, or the head moved too little to tell",
            imported             ? "They are used as they stand."
            : es_has_marks(take) ? "The table's angles are used."
                                 : "Those takes are left out.");
        return;
    }
    ES_AUTO char *zero =
        imported ? es_format(", and %+.1f degrees were added to the yaw", fit->zero.yaw_deg + 0.0)
                 : NULL;
    es_json_say(imported && fabs(fit->zero.yaw_deg) > 0 ? notes : findings->trackers,
                "From take %d on, the sound shows that the %s %.0f +- %.0f ms late and drift%s by "
                "%.1f +- %.1f degrees a minute%s.",
                take->number, imported ? "poses are" : "tracker is",
                round(1e3 * fit->delay_s) + 0.0, 1e3 * fit->delay_deviation_s, imported ? "" : "s",
                60 * fabs(fit->drift_deg_s), 60 * fit->drift_deviation_deg_s, zero ? zero : "");
    if (imported && fit->signs.yaw_deg < 0)
        es_json_say(
            doubts,
            "The sound fits the poses only with their yaw reversed, and so it was. That is right "
            "if the yaw is positive to the right; but if the ears are swapped, the result is "
            "mirrored.");
    if (imported && (fit->signs.pitch_deg < 0 || fit->signs.roll_deg < 0))
        es_json_say(notes, "The head moves as if its %s had the other sign, so that was reversed.",
                    fit->signs.roll_deg > 0    ? "pitch"
                    : fit->signs.pitch_deg > 0 ? "roll"
                                               : "pitch and roll");
    if (fit->untold_deg > ES_HARMLESS_TILT_DEG)
        es_json_say(
            doubts,
            "From take %d on, the head nods or tilts by %.0f degrees rms, and the sound "
            "does not tell which way. That is not counted, so the elevations are off by as much.",
            take->number, fit->untold_deg);
}

static void tell_of_late_poses(const es_observations *all, const es_findings *findings)
{
    es_uncertain late_s = all->poses_late_s;
    ES_AUTO double *offs_deg = es_doubles(all->count);
    for (size_t i = 0; i < all->count; i++) {
        const es_observation *one = &all->observed[i];
        offs_deg[i] = es_angle_between_deg(es_marked_direction(one, one->at_s + late_s.deviation),
                                           one->label);
    }
    double rms_deg = sqrt(es_energy(offs_deg, all->count) / (double)all->count);
    if (late_s.value == 0 && !(rms_deg > SEATING_DEG))
        return;
    for (size_t i = 0; i < all->count; i++)
        all->observed[i].error_share += pow(offs_deg[i] / ES_DECORRELATED_DEG, 2);
    ES_AUTO char *message =
        es_format("%s: its times are %.2f s %s: the sound shows the table's speed change at other "
                  "moments. They were corrected.",
                  all->source, fabs(late_s.value), late_s.value > 0 ? "late" : "early");
    if (late_s.value != 0)
        json_array_append_new(
            findings->suspects,
            es_suspect_json((es_suspect){"timing", NULL, all->source, ES_MENDED, message, 0}));
    else
        es_json_say(findings->notes,
                    "%s: its times may not be the recording's, which a steady turn cannot show. "
                    "The azimuths seem off by %.1f degrees, and the expected error counts that. "
                    "Record the table's start or stop too.",
                    all->source, rms_deg);
}

static bool is_named(const json_t *suspects, const char *file)
{
    for (size_t i = 0; i < json_array_size(suspects); i++)
        if (!strcmp(es_json_string(json_array_get(suspects, i), "file"), file))
            return true;
    return false;
}

/* What a live run found stands, even if the checks now see nothing. */
static void note_accepted(const es_session *session, const es_findings *findings)
{
    for (const es_take *take = session->takes; take < session->takes + session->take_count;
         take++) {
        bool replaced = take->kind == ES_TAKE_EARS &&
                        es_session_newest(session, ES_TAKE_EARS, take->azimuth_deg, NULL) != take;
        if (take->verdict == ES_VERDICT_OK || !es_session_trusts(session, take) || replaced ||
            es_session_is_imported(session))
            continue;
        ES_AUTO char *file = es_session_take_name(session, take);
        ES_AUTO char *message = es_format(
            "Take %d (%s, azimuth %g) is used although it failed the check '%s'.", take->number,
            es_take_kind_names[take->kind], take->azimuth_deg, es_verdict_names[take->verdict]);
        es_direction from = {take->azimuth_deg, take->sources[0].elevation_deg, 0};
        if (is_named(findings->suspects, file))
            es_json_say(findings->notes, "%s", message);
        else
            json_array_append_new(findings->suspects,
                                  es_suspect_json((es_suspect){es_verdict_names[take->verdict],
                                                               &from, file, ES_KEPT, message, 0}));
    }
}

static bool are_mended_alike(const es_observation *one, const es_observation *other)
{
    bool alike = one->mend.exchange == other->mend.exchange;
    for (size_t ear = 0; ear < ES_EARS; ear++)
        alike &= fabs(one->mend.gains[ear] / other->mend.gains[ear] - 1) < SAME_GAIN;
    return alike;
}

/* A fault that sets in during a turn does so in mid-sweep, and no mend fits that sweep. Of the two
 * at the change, it is the one that is less like its other neighbour. */
static void leave_out_changing(const es_observations *all, const es_findings *findings)
{
    for (es_observation *first = all->observed; all->turning && first < all->observed + all->count;
         first++) {
        es_observation *four[4];
        size_t count = 0;
        for (es_observation *one = first; count < 4 && one < all->observed + all->count; one++)
            if (one->pass == first->pass && one->source == first->source)
                four[count++] = one;
        if (count < 4 || !es_is_used(four[1]) || !es_is_used(four[2]) ||
            are_mended_alike(four[1], four[2]) || !are_mended_alike(four[0], four[1]) ||
            !are_mended_alike(four[2], four[3]))
            continue;
        es_observation *spoilt =
            four[1 + (es_features_likeness(&four[2]->features, &four[3]->features) <
                      es_features_likeness(&four[1]->features, &four[0]->features))];
        spoilt->left_out = true;
        es_json_say(findings->notes,
                    "%s (azimuth %.1f): the change came in this sweep, so it was left out.",
                    spoilt->file, spoilt->from.azimuth_deg);
    }
}

void es_check_session(const es_observations *all, const es_findings *findings)
{
    for (size_t i = 0; i < all->tracker_count; i++)
        tell_of_tracker(&all->trackers[i], findings);
    leave_out_changing(all, findings);
    if (all->poses_late_s.deviation + fabs(all->poses_late_s.value) > 0)
        tell_of_late_poses(all, findings);
    ES_AUTO char *bass = es_bass_noise_warning(all->session->sweep,
                                               all->observed[all->count - 1].recorded.bass_snr_db);
    if (bass)
        es_json_say(findings->notes, "%s", bass);
    note_accepted(all->session, findings);
    size_t imported = json_array_size(json_object_get(all->session->about, "original_files"));
    if (imported > all->session->take_count)
        es_json_say(findings->doubts,
                    "%zu of the %zu takes that were imported are no longer in %s.",
                    imported - all->session->take_count, imported, all->session->folder);
    if (!all->references[all->observed->loudspeaker - 1].both.sound)
        es_json_say(findings->doubts, "There is no head-absent reference, so the loudspeaker and "
                                      "microphones are still in the result.");
}

void es_check_closure(es_observations *all, const es_observations *earlier,
                      const es_findings *findings)
{
    es_closure closure = es_turn_closure(all, earlier);
    if (*closure.doubt)
        es_json_say(findings->doubts, "%s", closure.doubt);
    for (size_t i = 0; i < all->count; i++)
        all->observed[i].error_share += closure.error_share;
}

static bool was_taken(const es_observations *all, double azimuth_deg)
{
    for (const es_observation *one = all->observed; one < all->observed + all->count; one++)
        if (one->kind == ES_LOOSE || (one->take->kind != ES_TAKE_CLOSING &&
                                      fabs(es_wrap_180(one->label.azimuth_deg - azimuth_deg)) <
                                          (one->pass ? PASSED_DEG : 0.01)))
            return true;
    return false;
}

void es_check_plan(const es_observations *all, size_t unheard, const es_findings *findings)
{
    bool imported = es_session_is_imported(all->session);
    const json_t *planned =
        json_object_get(all->session->about, imported ? "listed_deg" : "planned_deg");
    size_t missing = 0;
    for (size_t i = 0; i < json_array_size(planned); i++)
        missing += !was_taken(all, json_number_value(json_array_get(planned, i)));
    ES_AUTO char *height =
        all->height ? es_format(" at elevation %g", all->observed->take->sources->elevation_deg)
                    : NULL;
    if (missing)
        es_json_say(findings->doubts, "%zu of the %zu %s azimuths%s have no good take%s.", missing,
                    json_array_size(planned), imported ? "listed" : "planned", height ? height : "",
                    imported ? "" : "; run 'earshot measure' on the session again");
    else if (unheard)
        es_json_say(findings->doubts,
                    "%zu direction(s)%s are missing: the head passed them with no good sweep near.",
                    unheard, height ? height : "");
}

static double direct_energy(const es_observation *one, size_t ear)
{
    double rate_hz = one->features.rate_hz;
    return es_energy(one->sound + ear * es_samples(ES_EXCERPT_S, rate_hz),
                     es_samples(ES_BEFORE_S + DIRECT_S, rate_hz)) +
           1e-300;
}

json_t *es_closing_drift(const es_observations *all)
{
    const es_observation *closing = NULL;
    const es_observation *first = NULL;
    for (const es_observation *one = all->observed + all->count; !first && one-- > all->observed;) {
        if (!closing && one->take->kind == ES_TAKE_CLOSING && !one->source)
            closing = one;
        else if (closing && one->take->kind == ES_TAKE_EARS &&
                 es_is_same_place(one->label, closing->label))
            first = one;
    }
    if (!first)
        return json_null();
    double moved_m =
        ES_SPEED_OF_SOUND_M_S * (es_centre_time_s(closing, closing->ears_s, 0) + closing->sway_s -
                                 es_centre_time_s(first, first->ears_s, 0) - first->sway_s);
    double itd_s = closing->ears_s[ES_RIGHT] - closing->ears_s[ES_LEFT] - first->ears_s[ES_RIGHT] +
                   first->ears_s[ES_LEFT];
    double levels_db[ES_EARS];
    for (size_t ear = 0; ear < ES_EARS; ear++)
        levels_db[ear] = es_power_db(direct_energy(closing, ear) / direct_energy(first, ear));
    return json_pack(
        "{sb so so so so}", "large",
        fabs(moved_m) > 0.02 || fabs(itd_s) > 50e-6 || es_peak(levels_db, ES_EARS) > 1.5,
        "distance_mm", es_json_rounded(1e3 * moved_m, 1), "itd_us", es_json_rounded(1e6 * itd_s, 1),
        "left_db", es_json_rounded(levels_db[ES_LEFT], 2), "right_db",
        es_json_rounded(levels_db[ES_RIGHT], 2));
}

char *es_drift_words(const json_t *drift)
{
    return es_format("Drift from the first take to its repeat at the end: %.0f mm in distance, "
                     "%.0f us in ITD, %+.1f dB left and %+.1f dB right.",
                     fabs(es_json_number(drift, "distance_mm")),
                     fabs(es_json_number(drift, "itd_us")),
                     round(10 * es_json_number(drift, "left_db")) / 10 + 0.0,
                     round(10 * es_json_number(drift, "right_db")) / 10 + 0.0);
}
