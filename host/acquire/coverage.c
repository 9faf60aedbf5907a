/* Which directions a subject on a free chair has covered. */
#include "acquire/coverage.h"

#include <stdio.h>

#include "hrtf/between.h"
#include "process/head_path.h"

#define CELL_DEG 10.0
#define NEAR_DEG 6.0 /* a sweep must have come this close */

typedef struct {
    size_t row;
    size_t column;
} cell;

/* As the subject would point: the top row is overhead, and the left is on the left. */
static es_direction centre_of(cell one)
{
    return (es_direction){es_wrap_360(180 - CELL_DEG * (double)one.column),
                          90 - CELL_DEG * (double)one.row, 1};
}

static cell cell_of(es_direction from)
{
    return (cell){(size_t)lround((90 - from.elevation_deg) / CELL_DEG),
                  (size_t)lround(es_wrap_360(180 - from.azimuth_deg) / CELL_DEG) %
                      ES_COVERAGE_COLUMNS};
}

static bool is_planned(const es_rig *rig, double azimuth_deg)
{
    double span_deg = rig->plan.last_deg - rig->plan.first_deg;
    return es_wrap_360(azimuth_deg - rig->plan.first_deg) <=
           (span_deg < 0 ? es_wrap_360(span_deg) : span_deg);
}

es_coverage es_coverage_wanted(const es_rig *rig, double elevation_deg)
{
    es_coverage coverage = {0};
    int nod_deg = (int)rig->plan.nod_deg;
    for (size_t i = 0; i < rig->loudspeaker_count; i++) {
        es_direction source = {0, i ? rig->loudspeakers[i].elevation_deg : elevation_deg, 1};
        for (int yaw_deg = 0; yaw_deg < 360; yaw_deg++) {
            for (int pitch_deg = -nod_deg; pitch_deg <= nod_deg; pitch_deg++) {
                es_direction from = es_seen_from((es_orientation){yaw_deg, pitch_deg, 0}, source);
                cell one = cell_of(from);
                bool *wanted = &coverage.wanted[one.row][one.column];
                bool reached =
                    !*wanted &&
                    es_angle_between_deg(from, centre_of(one)) < (nod_deg ? 1 : NEAR_DEG) &&
                    is_planned(rig, centre_of(one).azimuth_deg);
                coverage.count += reached;
                *wanted |= reached;
            }
        }
    }
    coverage.count = ES_MAX(1, coverage.count);
    return coverage;
}

static es_direction *directions_heard(const es_session *session, const es_turn_checker *checker,
                                      size_t *count, es_direction *now)
{
    size_t heard = 0;
    const es_hearing *hearings = es_turn_checker_hearings(checker, &heard);
    ES_OWNED(es_head_path) *path = es_head_path_new(session->takes, hearings, heard);
    es_direction *directions = es_alloc(heard * ES_MOST_LOUDSPEAKERS + 1, sizeof *directions);
    *count = 0;
    for (const es_hearing *one = hearings; one < hearings + heard; one++) {
        const es_take *take = &session->takes[one->take];
        size_t level = es_take_level_source(take);
        bool known = es_head_path_fit(path, take) && es_session_trusts(session, take);
        for (size_t source = 0; known && source < take->source_count; source++) {
            double later_s = ((double)take->sources[source].start_frame -
                              (double)take->sources[level].start_frame) /
                             session->sweep->rate_hz;
            directions[(*count)++] = es_tracked_direction(path, take, source, one->at_s + later_s);
        }
        *now = known ? es_tracked_direction(path, take, level, one->at_s)
                     : (es_direction){NAN, NAN, NAN};
    }
    return directions;
}

static bool is_covered(const es_direction *directions, size_t count, es_direction at)
{
    es_mix mix = count ? es_mix_at(directions, count, at) : (es_mix){.count = 0};
    return mix.surrounded && es_angle_between_deg(at, directions[*mix.indexes]) < NEAR_DEG;
}

void es_coverage_take_stock(const es_coverage *coverage, const es_session *session,
                            const es_turn_checker *checker, es_standing *standing)
{
    size_t count = 0;
    es_direction now = {NAN, NAN, NAN};
    ES_AUTO es_direction *directions = directions_heard(session, checker, &count, &now);
    cell here = isnan(now.azimuth_deg) ? (cell){SIZE_MAX, SIZE_MAX} : cell_of(now);
    FILE *out = fmemopen(standing->map, sizeof standing->map, "w");
    standing->done = 0;
    for (size_t row = 0; row < ES_COVERAGE_ROWS; row++) {
        char line[ES_COVERAGE_COLUMNS + 1] = "";
        for (size_t column = 0; column < ES_COVERAGE_COLUMNS; column++) {
            bool wanted = coverage->wanted[row][column];
            bool covered = wanted && is_covered(directions, count, centre_of((cell){row, column}));
            standing->done += covered;
            line[column] = (char)(row == here.row && column == here.column ? '@'
                                  : covered                                ? '#'
                                  : wanted                                 ? '.'
                                                                           : ' ');
        }
        if (out && memchr(coverage->wanted[row], true, ES_COVERAGE_COLUMNS))
            fprintf(out, "%+3.0f |%s|\n", centre_of((cell){row, 0}).elevation_deg, line);
    }
    standing->enough = standing->done == coverage->count;
    if (!out)
        return;
    fprintf(out, "     back    left     front    right\n%s\n",
            isnan(now.azimuth_deg)
                ? "Turn and nod on, until the sound has shown how the tracker moves."
                : "'.' is missing, and '@' the loudspeaker: turn and nod to move it.");
    fclose(out);
}
