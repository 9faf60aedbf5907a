/* Which directions a subject on a free chair has covered. */
#include "acquire/coverage.h"

#include <stdio.h>

#include "align/standstill.h"
#include "align/sweep_train.h"
#include "dsp/vector.h"
#include "process/process.h"

#define COVERED '#'
#define MISSING '.'
/* Neither the ITD nor the tracker shows more than this of a subject who does not turn. */
#define STILL_ITD_S 100e-6
#define STILL_DEG 10.0

enum { TEXT_COLUMNS = 36 };

typedef struct {
    double step_deg;
    double rise_deg;
    size_t columns;
    size_t rows; /* the highest first */
    size_t wanted;
    char *cells; /* each row ends in a NUL */
} grid;

static es_direction centre_of(const grid *map, size_t row, size_t column)
{
    return (es_direction){map->step_deg * (double)column,
                          map->rise_deg * ((double)(map->rows - 1) / 2 - (double)row), 1};
}

static char *row_of(const grid *map, size_t row)
{
    return map->cells + row * (map->columns + 1);
}

static size_t row_at(const grid *map, double elevation_deg)
{
    return (size_t)es_clamp(round((double)(map->rows - 1) / 2 - elevation_deg / map->rise_deg), 0,
                            (double)map->rows - 1);
}

static size_t column_at(const grid *map, double azimuth_deg)
{
    return (size_t)lround(es_wrap_360(azimuth_deg) / map->step_deg) % map->columns;
}

static bool is_planned(const es_rig *rig, double azimuth_deg)
{
    double span_deg = rig->plan.last_deg - rig->plan.first_deg;
    return es_wrap_360(azimuth_deg - rig->plan.first_deg) <=
           (span_deg < 0 ? es_wrap_360(span_deg) : span_deg);
}

static void want_from(grid *map, const es_rig *rig, es_direction source)
{
    int nod_deg = (int)rig->plan.nod_deg;
    size_t yaws = ES_MAX(360, map->columns);
    for (size_t yaw = 0; yaw < yaws; yaw++) {
        for (int pitch_deg = -nod_deg; pitch_deg <= nod_deg; pitch_deg++) {
            es_direction from = es_seen_from(
                (es_orientation){360 * (double)yaw / (double)yaws, pitch_deg, 0}, source);
            size_t row = row_at(map, from.elevation_deg);
            size_t column = column_at(map, from.azimuth_deg);
            es_direction centre = centre_of(map, row, column);
            if (row_of(map, row)[column] != MISSING && is_planned(rig, centre.azimuth_deg) &&
                es_angle_between_deg(from, centre) < (nod_deg ? 1 : ES_COVERED_DEG)) {
                row_of(map, row)[column] = MISSING;
                map->wanted++;
            }
        }
    }
}

/* The caller frees its cells. */
static grid lay_out(const es_rig *rig, double elevation_deg)
{
    grid map = {rig->plan.step_deg, es_loose_rise_deg(rig->plan.step_deg),
                .columns = es_steps_round(rig->plan.step_deg)};
    map.rows = 2 * (size_t)(90 / map.rise_deg) + 1;
    map.cells = es_alloc(map.rows, map.columns + 1);
    for (size_t row = 0; row < map.rows; row++)
        memset(row_of(&map, row), ' ', map.columns);
    for (size_t i = 0; i < rig->loudspeaker_count; i++)
        want_from(&map, rig,
                  (es_direction){0, i ? rig->loudspeakers[i].elevation_deg : elevation_deg, 1});
    return map;
}

size_t es_coverage_wanted(const es_rig *rig, double elevation_deg)
{
    grid map = lay_out(rig, elevation_deg);
    free(map.cells);
    return ES_MAX(1, map.wanted);
}

/* Whatever makes this fail leaves `process` with no direction either. */
void es_coverage_check(const es_session *session, es_inverse_sweep *inverse,
                       es_checked_sweeps *checked)
{
    if (checked->takes == session->take_count)
        return;
    es_error ignored;
    double zero_deg =
        es_json_number(session->calibrations[ES_CALIBRATION_AGAINST], "zero_offset_deg");
    ES_OWNED(es_findings) *findings = es_findings_new();
    ES_OWNED(es_observations) *kept =
        es_check_height(session, inverse, zero_deg, findings, &ignored);
    if (kept)
        es_stand_still(kept, &(es_grid_request){0});
    checked->takes = session->take_count;
    checked->count = kept ? kept->count : 0;
    checked->directions = es_grow(checked->directions, checked->count + 1, sizeof(es_direction));
    for (size_t i = 0; i < checked->count; i++)
        checked->directions[i] = kept->observed[i].label;
}

/* The newer sweeps are labelled as `process` will. */
static es_direction *directions_heard(const es_observations *heard,
                                      const es_checked_sweeps *checked, size_t *count)
{
    const es_session *session = heard->session;
    es_direction *directions =
        es_alloc(checked->count + heard->count * ES_MOST_LOUDSPEAKERS + 1, sizeof *directions);
    double label_s =
        es_sweep_passage_s(session->sweep, ES_TREBLE_HZ) - es_sweep_moment_s(session->sweep);
    for (*count = 0; *count < checked->count; ++*count)
        directions[*count] = checked->directions[*count];
    for (const es_observation *level = heard->observed; level < heard->observed + heard->count;
         level++) {
        const es_take *take = level->take;
        if (level->take_index < checked->takes || !es_session_trusts(session, take))
            continue;
        es_observation one = *level;
        for (one.source = 0; one.source < take->source_count; one.source++) {
            double at_s = one.at_s + ((double)take->sources[one.source].start_frame -
                                      (double)take->sources[level->source].start_frame) /
                                         session->sweep->rate_hz;
            if (es_is_pose_known(&one, at_s))
                directions[(*count)++] = es_tracked_direction(&one, at_s + label_s);
        }
    }
    return directions;
}

static void cover(grid *map, const es_direction *directions, size_t count, es_standing *standing)
{
    ES_AUTO bool *passed = es_alloc(map->rows, sizeof *passed);
    for (size_t i = 0; i < count; i++)
        passed[row_at(map, directions[i].elevation_deg)] = true;
    standing->done = standing->more = 0;
    for (size_t i = 0; i < map->rows * map->columns; i++) {
        char *cell = row_of(map, i / map->columns) + i % map->columns;
        es_direction at = centre_of(map, i / map->columns, i % map->columns);
        if (passed[i / map->columns] && es_is_covered(es_mix_at(directions, count, at))) {
            ++*(*cell == MISSING ? &standing->done : &standing->more);
            *cell = COVERED;
        }
    }
    standing->enough = standing->done == map->wanted;
}

bool es_coverage_is_whole(const es_rig *rig, double elevation_deg, const es_checked_sweeps *checked)
{
    grid map = lay_out(rig, elevation_deg);
    es_standing standing = {0};
    cover(&map, checked->directions, checked->count, &standing);
    free(map.cells);
    return standing.enough;
}

static double clock_s(const es_observation *one)
{
    return one->take->track.since_s + one->at_s;
}

/* Only the present pass counts, since the subject rests between two. */
static bool is_still(const es_observations *heard)
{
    const es_observation *newest = &heard->observed[es_less(heard->count, 1)];
    ES_AUTO double *itds_s = es_doubles(heard->count + 1);
    size_t count = 0;
    for (const es_observation *one = heard->observed + heard->count; one-- > heard->observed;) {
        if (one->pass != newest->pass ||
            (es_is_pose_known(one, one->at_s) &&
             es_angle_between_deg(es_tracked_direction(one, one->at_s),
                                  es_tracked_direction(newest, newest->at_s)) > STILL_DEG))
            return false;
        itds_s[count] = one->features.itd_s;
        count += !isnan(one->features.itd_s);
        if (clock_s(newest) - clock_s(one) > ES_STILL_S)
            return count && es_quantile(itds_s, count, 0.95) - es_quantile(itds_s, count, 0.05) <
                                STILL_ITD_S;
    }
    return false;
}

/* A character stands for ten degrees, and is missing if any direction in those is. */
static char text_cell(const grid *map, size_t row, double azimuth_deg)
{
    char shown = row_of(map, row)[column_at(map, azimuth_deg)];
    for (size_t column = 0; column < map->columns; column++)
        if (row_of(map, row)[column] == MISSING &&
            fabs(es_wrap_180(map->step_deg * (double)column - azimuth_deg)) <= 180.0 / TEXT_COLUMNS)
            shown = MISSING;
    return shown;
}

/* As the subject would point: the top row is overhead, and the left is on the left. */
static void print_map(const grid *map, const es_direction *now, es_standing *standing)
{
    FILE *out = fmemopen(standing->map, sizeof standing->map, "w");
    for (size_t row = 0; out && row < map->rows; row++) {
        char line[TEXT_COLUMNS + 1] = "";
        for (size_t column = 0; column < TEXT_COLUMNS; column++)
            line[column] = text_cell(map, row, 180 - 360.0 * (double)column / TEXT_COLUMNS);
        if (now && row == row_at(map, now->elevation_deg))
            line[lround(es_wrap_360(180 - now->azimuth_deg) * TEXT_COLUMNS / 360) % TEXT_COLUMNS] =
                '@';
        if (line[strspn(line, " @")])
            fprintf(out, "%+3.0f |%s|\n", centre_of(map, row, 0).elevation_deg, line);
    }
    if (!out)
        return;
    fprintf(out, "     back    left     front    right\n%s\n",
            now ? "'.' is missing, and '@' the loudspeaker: turn and nod to move it."
                : "Turn and nod on, until the sound has shown how the tracker moves.");
    fclose(out);
}

static json_t *describe(const grid *map, double elevation_deg, const es_standing *standing)
{
    json_t *rows = json_array();
    for (size_t row = 0; row < map->rows; row++)
        if (row_of(map, row)[strspn(row_of(map, row), " ")])
            json_array_append_new(rows, json_pack("{sf ss}", "elevation_deg",
                                                  centre_of(map, row, 0).elevation_deg, "cells",
                                                  row_of(map, row)));
    size_t done = standing->done + standing->more;
    size_t total = map->wanted + standing->more;
    return json_pack("{sI sI sb sf sf so}", "done", (json_int_t)done, "total", (json_int_t)total,
                     "enough", standing->enough, "elevation_deg", elevation_deg, "step_deg",
                     map->step_deg, "rows", rows);
}

json_t *es_coverage_take_stock(const es_rig *rig, double elevation_deg, const es_session *session,
                               es_checker *checker, const es_checked_sweeps *checked,
                               es_standing *standing)
{
    size_t count = 0;
    es_observations *heard = es_checker_observations(checker);
    es_fit_trackers(heard);
    ES_AUTO es_direction *directions = directions_heard(heard, checked, &count);
    grid map = lay_out(rig, elevation_deg);
    cover(&map, directions, count, standing);
    standing->still = is_still(heard);

    const es_observation *newest = heard->count ? &heard->observed[heard->count - 1] : NULL;
    const es_tracker_fit *fit = newest ? newest->tracker : NULL;
    es_direction now = fit ? es_tracked_direction(newest, newest->at_s) : (es_direction){0};
    standing->fit = fit ? *fit : (es_tracker_fit){.sure = false};
    print_map(&map, fit ? &now : NULL, standing);
    json_t *described = describe(&map, elevation_deg, standing);
    json_object_set_new(described, "checked", json_boolean(checked->takes == session->take_count));
    free(map.cells);
    return described;
}

void es_coverage_count(const json_t *maps, size_t *done, size_t *total)
{
    ES_OWNED(json_t) *shown = json_object();
    ES_OWNED(json_t) *covered = json_object();
    for (size_t i = 0; i < json_array_size(maps); i++) {
        const json_t *rows = json_object_get(json_array_get(maps, i), "rows");
        for (size_t row = 0; row < json_array_size(rows); row++) {
            const char *cells = es_json_string(json_array_get(rows, row), "cells");
            for (size_t column = 0; cells[column]; column++) {
                ES_AUTO char *key = es_format(
                    "%g %zu", es_json_number(json_array_get(rows, row), "elevation_deg"), column);
                if (cells[column] != ' ')
                    json_object_set_new(shown, key, json_true());
                if (cells[column] == COVERED)
                    json_object_set_new(covered, key, json_true());
            }
        }
    }
    *done += json_object_size(covered);
    *total += json_object_size(shown);
}
