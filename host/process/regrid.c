/* From a result at the poses that were measured, to one at the directions that were asked for. */
#include "process/regrid.h"

#include "core/parallel.h"
#include "core/quality.h"
#include "hrtf/between.h"

#define ON_LABEL_DEG 0.5

typedef struct {
    const es_set *from;
    const es_direction *directions;
    const es_mix *mixes;
    es_set *to;
} mixing;

static json_t *describe_poses(const es_set *set, const es_observation *const *origins,
                              const es_pose_fit *fit, bool corrected)
{
    json_t *list = json_array();
    for (size_t i = 0; i < set->count; i++) {
        const es_fitted_pose *pose = &fit->poses[i];
        json_array_append_new(
            list, json_pack("{si si so so so so so}", "session", origins[i]->among->session_number,
                            "take", origins[i]->take->number, "at_s",
                            es_json_rounded(origins[i]->at_s, 2), "azimuth_deg",
                            es_json_rounded(es_wrap_360(pose->heard_from.azimuth_deg), 1),
                            "elevation_deg", es_json_rounded(pose->heard_from.elevation_deg, 1),
                            "yaw_deg", es_json_rounded(pose->yaw_deg, 1), "nearer_mm",
                            es_json_rounded(1e3 * pose->nearer_m, 1)));
    }
    return json_pack("{sb so so}", "corrected", corrected, "yaw_rms_deg",
                     es_json_rounded(fit->yaw_rms_deg, 1), "poses", list);
}

static void mix_direction(void *context, size_t index, size_t worker)
{
    (void)worker;
    const mixing *in = context;
    es_mix_render(in->from, in->directions, &in->mixes[index],
                  es_set_response(in->to, index, ES_LEFT));
    in->to->directions[index] = in->mixes[index].at;
}

static es_set *mix_set(const es_set *from, const es_direction *directions, const es_mix *mixes,
                       size_t count)
{
    ES_AUTO size_t *nearest = es_alloc(count, sizeof *nearest);
    for (size_t i = 0; i < count; i++)
        nearest[i] = *mixes[i].indexes;
    es_set *to = es_set_pick(from, nearest, count);
    es_parallel(count, mix_direction, &(mixing){from, directions, mixes, to});
    return to;
}

/* Neighbours' errors are much alike, so they do not average out. */
static double mixed_sdr_db(const es_set *set, const es_mix *mix, size_t ear)
{
    double share = 0;
    double weights = 0;
    for (size_t i = 0; i < mix->count; i++) {
        share += fabs(mix->weights[i]) *
                 es_db_gain(-2 * set->expected_sdr_db[mix->indexes[i] * ES_EARS + ear]);
        weights += fabs(mix->weights[i]);
    }
    return es_sdr_with_error_db(isnan(share) ? NAN : -es_power_db(share / weights),
                                mix->error_share);
}

static void replace_sets(es_result *result, const es_direction *directions, const es_mix *mixes,
                         size_t count)
{
    ES_OWNED(es_set) *set = result->set;
    ES_OWNED(es_set) *measured = result->measured;
    ES_AUTO es_outcome *outcomes = result->outcomes;
    result->set = mix_set(set, directions, mixes, count);
    result->measured = mix_set(measured, directions, mixes, count);
    result->outcomes = es_alloc(ES_EARS * count, sizeof *outcomes);
    for (size_t row = 0; row < ES_EARS * count; row++) {
        const es_mix *mix = &mixes[row / ES_EARS];
        result->outcomes[row] = outcomes[*mix->indexes * ES_EARS + row % ES_EARS];
        result->outcomes[row].expected_sdr_db = result->set->expected_sdr_db[row] =
            mixed_sdr_db(set, mix, row % ES_EARS);
    }
}

/* By the labels of any one height, as the map of its run has it. */
static bool is_covered(const es_set *observed, const es_observation *const *origins,
                       es_direction at)
{
    ES_AUTO es_direction *own = es_alloc(observed->count, sizeof *own);
    ES_AUTO bool *seen = es_alloc(observed->count, sizeof *seen);
    for (size_t first = 0; first < observed->count; first++) {
        size_t count = 0;
        for (size_t i = seen[first] ? observed->count : first; i < observed->count; i++) {
            own[count] = observed->directions[i];
            count += origins[i]->among == origins[first]->among;
            seen[i] |= origins[i]->among == origins[first]->among;
        }
        if (count && es_is_covered(es_mix_at(own, count, at)))
            return true;
    }
    return false;
}

/* A direction that was measured stays, even if the head then faced a little short of it. */
static size_t choose_mixes(const es_set *wanted, const es_set *observed,
                           const es_observation *const *origins, const es_direction *directions,
                           es_mix *mixes)
{
    size_t count = 0;
    for (size_t i = 0; i < wanted->count; i++) {
        es_direction at = wanted->directions[i];
        size_t nearest = es_set_nearest(observed, at);
        mixes[count] = es_mix_at(directions, observed->count, at);
        count += origins[nearest]->kind == ES_LOOSE
                     ? is_covered(observed, origins, at)
                     : mixes[count].surrounded ||
                           es_angle_between_deg(at, observed->directions[nearest]) < ON_LABEL_DEG;
    }
    return count;
}

bool es_result_regrid(es_result *result, const es_observation *const *origins,
                      const es_pose_fit *fit, const es_grid_request *request, es_error *error)
{
    es_set *set = result->set;
    bool corrected = fit->off_marks;
    bool all_asked = true;
    for (size_t i = 0; i < set->count; i++) {
        corrected |= origins[i]->tracked || origins[i]->kind == ES_LOOSE;
        all_asked &= origins[i]->kind == ES_ASKED;
    }
    json_object_set_new(result->record, "head", describe_poses(set, origins, fit, corrected));
    if (!corrected && all_asked && !es_request_is_exact(request))
        return true;

    ES_AUTO es_direction *directions = es_alloc(set->count, sizeof *directions);
    for (size_t i = 0; i < set->count; i++) {
        directions[i] = corrected ? fit->poses[i].heard_from : set->directions[i];
        for (size_t ear = 0; corrected && ear < ES_EARS; ear++)
            es_set_add_error(set, i * ES_EARS + ear, fit->poses[i].error_share);
    }
    if (corrected) {
        es_centre_head(set, fit);
        es_centre_head(result->measured, fit);
        es_set_add_history(
            set, "earshot: interpolated from the head's fitted poses to exact directions");
    }
    ES_OWNED(es_set) *wanted = es_request_directions(request, set, origins);
    ES_AUTO es_mix *mixes = es_alloc(wanted->count + 1, sizeof *mixes);
    size_t count = choose_mixes(wanted, set, origins, directions, mixes);
    if (!count)
        return ES_FAIL(error, "none of the directions that are asked for lies between measured "
                              "ones; ask for others, or measure more");
    if (fit->off_marks)
        es_json_say(result->warnings,
                    "The subject was about %.0f degrees rms off the marks. Each response was "
                    "interpolated to its direction from where the head really faced.",
                    fit->yaw_rms_deg);
    if (count < wanted->count && es_request_is_exact(request) && !request->to_be_filled)
        es_json_say(result->warnings,
                    "%zu of the %zu directions that were asked for do not lie between measured "
                    "ones; only --fill gives those.",
                    wanted->count - count, wanted->count);
    replace_sets(result, directions, mixes, count);
    return true;
}

void es_result_restore_directions(es_result *result, const es_set *input, const size_t *kept)
{
    ES_OWNED(es_set) *part = result->set;
    ES_OWNED(es_set) *measured = result->measured;
    ES_AUTO es_outcome *outcomes = result->outcomes;
    ES_AUTO size_t *sources = es_alloc(input->count, sizeof *sources);
    for (size_t i = 0; i < part->count; i++)
        sources[kept[i]] = i;
    es_set *whole = result->set = es_set_pick(part, sources, input->count);
    result->measured = es_set_slice(input, 0, measured->length);
    result->outcomes = es_alloc(es_set_rows(whole), sizeof *outcomes);
    whole->predicted = whole->predicted ? whole->predicted : es_alloc(whole->count, sizeof(bool));
    for (size_t index = 0; index < whole->count; index++) {
        whole->directions[index] = input->directions[index];
        if (kept[sources[index]] == index) {
            memcpy(result->outcomes + ES_EARS * index, outcomes + ES_EARS * sources[index],
                   ES_EARS * sizeof *outcomes);
            continue;
        }
        es_interpolate(part, whole->directions[index], es_set_response(whole, index, ES_LEFT));
        whole->predicted[index] = true;
        whole->expected_sdr_db[ES_EARS * index] = whole->expected_sdr_db[ES_EARS * index + 1] = NAN;
    }
}
