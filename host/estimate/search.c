/* Look for paths that the model lacks. */
#include "estimate/search.h"

#include "core/parallel.h"
#include "dsp/vector.h"
#include "estimate/parameters.h"
#include "estimate/paths.h"
#include "estimate/variance.h"

enum { MOST_POSES = 24, MOST_AT_ONCE = 3 };

#define STEP_S 15e-6
#define HEARD_WITHIN_S 20e-6
#define LISTED_BEYOND_S 1e-3 /* the latest path; a reference lists those echoes itself */
#define LEAST_DEVIATIONS 5.5 /* above all that chance makes of so many directions and delays */
/* A match this close to a better one is its side lobe, and this close to a path is that path. */
#define LOBE_S 0.6e-3
#define SAME_S 0.25e-3
#define SAME_DEG 22.0
#define UNSEEN_DEG 50.0
#define MOSTLY_SEEN 0.15

/* The nearest echo that the placement's own reference heard, or NULL. */
static const es_echo *heard_near(const es_spot *spot, double delay_s, double reach_s)
{
    const es_echo *heard = NULL;
    for (int ear = 0; es_spot_is_surveyed(spot) && !heard && ear < ES_EARS; ear++)
        heard = es_echoes_near(&spot->heard[ear], delay_s, reach_s);
    return heard;
}

bool es_search_is_worthwhile(const es_spot *spot, double latest_s)
{
    return spot->path_count < ES_MOST_PATHS &&
           (!es_spot_is_surveyed(spot) || heard_near(spot, 0, latest_s));
}

/* What the paths left after the direct sound, over its deviation in each band. */
static void whiten(const es_templates *grid, const es_row *row, es_fft *fft, float complex *out)
{
    const es_scene *scene = grid->scene;
    ES_OWNED(es_variances) *variances = es_variances_new(scene->bands);
    ES_AUTO double complex *spectrum = es_fft_spectrum(fft);
    ES_AUTO double complex *part = es_fft_spectrum(fft);
    ES_AUTO double *x = es_doubles(scene->length);
    ES_AUTO double *white = es_doubles(scene->length);
    es_variances_of(scene, row, variances);
    for (size_t n = scene->onset; n < row->known; n++) {
        double after =
            es_ramp((double)(n - scene->onset) / scene->rate_hz / es_tuned.search.earliest_s - 0.5);
        x[n] = after * row->rest[n];
    }
    es_fft_forward(fft, x, scene->length, spectrum);
    for (size_t band = 0; band < ES_BANDS; band++) {
        for (size_t bin = 0; bin < fft->bins; bin++)
            part[bin] = spectrum[bin] * scene->bands->spectra[band * fft->bins + bin];
        es_fft_inverse(fft, part, x, scene->length);
        for (size_t n = scene->onset; n < row->known; n++)
            white[n] += x[n] / sqrtf(variances->total[n / scene->bands->hop * ES_BANDS + band]);
    }
    es_scale(white, scene->length,
             sqrt((double)(row->known - scene->onset) / (es_energy(white, scene->length) + 1e-30)));
    es_fft_forward(fft, white, scene->length, spectrum);
    es_delay_spectrum(spectrum, fft->bins, -es_row_centre(row));
    for (size_t bin = 0; bin < grid->bins; bin++)
        out[bin] = (float complex)spectrum[bin];
}

typedef struct {
    double deviations;
    es_echo echo;
} match;

typedef struct {
    const es_templates *grid;
    const es_spot *spot;
    const es_row *rows[MOST_POSES * ES_EARS];
    size_t count;
    float complex *white; /* [row][bin] */
    float complex *own;   /* the same for the rows' own responses, weighted like the templates */
    double *own_output;   /* their match with the white, by delay; all zero without a reference */
    double own_energy;
    es_echoes heard; /* by the reference, at either microphone */
    size_t delays;
    match *best; /* [elevation][delay] */
} scan;

ES_WIDE static void add_products(float complex *restrict sum, const float complex *restrict a,
                                 const float complex *restrict b, size_t count)
{
    for (size_t i = 0; i < count; i++)
        sum[i] += a[i] * b[i];
}

/* What an unseen path leaves matches all around it, and on the other side of the horizon. */
static bool is_new(const es_scene *scene, const es_spot *spot, es_echo echo)
{
    for (const es_echo *old = spot->tried.items; old < spot->tried.items + spot->tried.count; old++)
        if (fabs(old->delay_s - echo.delay_s) < SAME_S &&
            es_angle_between_deg((es_direction){old->azimuth_deg, old->elevation_deg, 1},
                                 (es_direction){echo.azimuth_deg, echo.elevation_deg, 1}) <
                SAME_DEG)
            return false;
    for (const es_path *path = spot->paths; path < spot->paths + spot->path_count; path++)
        if (path->unseen > MOSTLY_SEEN &&
            fabs(path->delay / scene->rate_hz - echo.delay_s) < SAME_S &&
            es_angle_between_deg((es_direction){path->azimuth_deg, fabs(path->elevation_deg), 1},
                                 (es_direction){echo.azimuth_deg, fabs(echo.elevation_deg), 1}) <
                UNSEEN_DEG)
            return false;
    return true;
}

/* A cubic through the four values around a place, on a circle. */
static double value_at(const double *x, size_t count, double place)
{
    size_t at = (size_t)(floor(place) + (double)count);
    double t = place - floor(place);
    const double weights[] = {-t * (t - 1) * (t - 2) / 6, (t + 1) * (t - 1) * (t - 2) / 2,
                              -(t + 1) * t * (t - 2) / 2, (t + 1) * t * (t - 1) / 6};
    double sum = 0;
    for (size_t i = 0; i < ES_COUNT(weights); i++)
        sum += weights[i] * x[(at + i - 1) % count];
    return sum;
}

/* out = the correlation of the rows' `signals` with the templates from `turn` further round. Gives
 * the templates' energy. */
static double correlate(const scan *in, const float complex *signals, size_t elevation, size_t turn,
                        es_fft *fft, double *out)
{
    const es_templates *grid = in->grid;
    ES_AUTO float complex *sum = es_alloc(grid->bins, sizeof *sum);
    ES_AUTO double complex *cross = es_fft_spectrum(fft);
    double energy = 1e-30;
    for (size_t i = 0; i < in->count; i++) {
        const es_row *row = in->rows[i];
        size_t azimuth =
            ((size_t)lround(es_wrap_360(row->pose->from.azimuth_deg) / 360 * ES_AZIMUTHS) + turn) %
            ES_AZIMUTHS;
        add_products(sum, signals + i * grid->bins, es_template(grid, elevation, azimuth, row->ear),
                     grid->bins);
        energy += grid->energies[elevation][azimuth][row->ear];
    }
    for (size_t bin = 0; bin < grid->bins; bin++)
        cross[bin] = sum[bin];
    es_fft_inverse(fft, cross, out, fft->size);
    return energy;
}

/* How far from the head the surface is that would mirror the loudspeaker to there. */
static double surface_m(const es_placement *placement, es_echo echo)
{
    double direct_m = placement->distance_m;
    double path_m = direct_m + ES_SPEED_OF_SOUND_M_S * echo.delay_s;
    double angle =
        es_radians(es_angle_between_deg((es_direction){echo.azimuth_deg, echo.elevation_deg, 1},
                                        (es_direction){0, placement->elevation_deg, 1}));
    return (path_m * path_m - direct_m * direct_m) / 2 /
           sqrt(path_m * path_m + direct_m * direct_m - 2 * path_m * direct_m * cos(angle));
}

/* Keep a match if it is the best at its delay and elevation. */
static void offer(const scan *in, size_t elevation, size_t turn, double delay, double deviations)
{
    const es_scene *scene = in->grid->scene;
    match *best = &in->best[elevation * in->delays + (size_t)delay];
    if (deviations <= best->deviations)
        return;
    es_direction from = es_grid_direction(elevation, turn);
    es_echo echo = {delay / scene->rate_hz, 0, from.azimuth_deg, from.elevation_deg};
    es_mirror mirror = es_square_mirror(in->spot->placement, echo);
    bool above = scene->spot_count == 1 && mirror.kind != ES_UPRIGHT && echo.elevation_deg > 0;
    deviations *= 1 - es_tuned.search.slant_costs * mirror.slant * mirror.slant -
                  es_tuned.search.above_costs * above;
    if (deviations > best->deviations &&
        surface_m(in->spot->placement, echo) > es_tuned.search.nearest_m &&
        is_new(scene, in->spot, echo))
        *best = (match){deviations, echo};
}

static void scan_alone(const scan *in, size_t elevation, size_t turn, es_fft *fft, double *output)
{
    double size = sqrt(correlate(in, in->white, elevation, turn, fft, output));
    for (size_t n = es_samples(es_tuned.search.earliest_alone_s, in->grid->scene->rate_hz);
         n < in->delays; n++)
        if (output[n] >= ES_MAX(output[n - 1], output[n + 1]))
            offer(in, elevation, turn,
                  (double)n + es_vertex(output[n - 1], output[n], output[n + 1]), output[n] / size);
}

/* In a quotient, an echo is its template less the row's own response. The second comes when the
 * reference heard it, and the first as far from that as the head can have moved along its way. */
static void scan_quotient(const scan *in, size_t elevation, size_t turn, es_fft *fft,
                          double *output)
{
    double rate_hz = in->grid->scene->rate_hz;
    double *overlap = output + fft->size;
    double energy = (1 + es_tuned.search.least_change) *
                    (in->own_energy + correlate(in, in->white, elevation, turn, fft, output));
    correlate(in, in->own, elevation, turn, fft, overlap);
    double apart =
        es_radians(es_angle_between_deg(es_grid_direction(elevation, turn),
                                        (es_direction){0, in->spot->placement->elevation_deg, 1}));
    long reach = lround(
        (HEARD_WITHIN_S + 2 * sin(apart / 2) * es_tuned.search.moved_m / ES_SPEED_OF_SOUND_M_S) /
        STEP_S);
    for (const es_echo *heard = in->heard.items; heard < in->heard.items + in->heard.count;
         heard++) {
        double own = value_at(in->own_output, fft->size, heard->delay_s * rate_hz);
        for (long step = -reach; step <= reach; step++) {
            double later = (double)step * STEP_S * rate_hz;
            double delay = heard->delay_s * rate_hz + later;
            if (delay > es_tuned.search.earliest_s * rate_hz && delay < (double)in->delays)
                offer(in, elevation, turn, delay,
                      (1 - es_tuned.search.moved_costs * pow((double)step / (double)reach, 2)) *
                          (value_at(output, fft->size, delay) - own) /
                          sqrt(energy - 2 * value_at(overlap, fft->size, later)));
        }
    }
}

static void scan_elevation(void *context, size_t elevation, size_t worker)
{
    (void)worker;
    const scan *in = context;
    ES_OWNED(es_fft) *fft = es_fft_new(in->grid->scene->fft_size);
    ES_AUTO double *output = es_doubles(2 * fft->size);
    for (size_t turn = 0; turn < ES_AZIMUTHS; turn++)
        (es_spot_is_surveyed(in->spot) ? scan_quotient : scan_alone)(in, elevation, turn, fft,
                                                                     output);
}

static void add_own(scan *in, size_t i, es_fft *fft)
{
    const es_templates *grid = in->grid;
    const es_row *row = in->rows[i];
    ES_AUTO double complex *own =
        memcpy(es_fft_spectrum(fft), row->source, fft->bins * sizeof *own);
    ES_AUTO double complex *cross = es_fft_spectrum(fft);
    ES_AUTO double *output = es_doubles(fft->size);
    es_delay_spectrum(own, fft->bins, row->arrival - es_row_centre(row));
    for (size_t bin = 0; bin < grid->bins; bin++) {
        own[bin] *= grid->weights[bin];
        in->own[i * grid->bins + bin] = (float complex)own[bin];
        in->own_energy += 2 * es_power(own[bin]) / (double)fft->size;
        cross[bin] = in->white[i * grid->bins + bin] * conj(own[bin]);
    }
    es_fft_inverse(fft, cross, output, fft->size);
    es_add_scaled(in->own_output, output, fft->size, 1);
}

/* The energy around an echo, over that of the direct sound. */
static double level_db(const scan *in, es_echo echo)
{
    const es_scene *scene = in->grid->scene;
    size_t count = es_samples(2 * LOBE_S, scene->rate_hz);
    ES_AUTO double *part = es_doubles(count);
    double energies[2] = {0};
    for (size_t i = 0; i < 2 * in->count; i++) {
        const es_row *row = in->rows[i / 2];
        es_window(
            row->rest, scene->length,
            lround(es_row_centre(row) + ((i % 2 ? echo.delay_s : 0) - LOBE_S / 2) * scene->rate_hz),
            part, count);
        energies[i % 2] += es_energy(part, count);
    }
    return es_power_db(energies[1] / energies[0]);
}

/* Without a reference to vouch for it, an echo must be louder than any that a body makes; and from
 * the loudspeaker's direction, than any that a cabinet makes. */
static double weakest_db(const es_spot *spot, es_echo echo)
{
    if (es_spot_is_surveyed(spot))
        return es_tuned.search.weakest_db;
    double body_db = es_tuned.search.body_db -
                     1e3 * es_tuned.search.body_decay_db_ms * fmax(0, echo.delay_s - 1e-3) -
                     es_tuned.search.body_aside_db *
                         es_ramp(fabs(es_wrap_180(echo.azimuth_deg)) / SAME_DEG - 0.5);
    bool ahead =
        es_angle_between_deg((es_direction){echo.azimuth_deg, echo.elevation_deg, 1},
                             (es_direction){0, spot->placement->elevation_deg, 1}) < SAME_DEG / 2;
    return fmax(fmax(es_tuned.search.weakest_db, body_db),
                ahead ? es_loudest_cabinet_db(echo.delay_s) : -INFINITY);
}

/* The best that stands out and is not on the flank of these peaks. Its delay is zero if none does.
 */
static match best_match(const scan *in, const es_echoes *peaks)
{
    match best = {fmax(LEAST_DEVIATIONS, es_tuned.search.least_match * sqrt((double)in->count)),
                  .echo = {0}};
    for (const match *one = in->best; one < in->best + ES_ELEVATIONS * in->delays; one++)
        if (one->deviations > best.deviations && !es_echoes_near(peaks, one->echo.delay_s, SAME_S))
            best = *one;
    return best;
}

bool es_search_add_paths(const es_templates *grid, es_spot *spot, double latest_s)
{
    const es_scene *scene = grid->scene;
    scan in = {
        grid, spot, .count = ES_MIN(spot->count, MOST_POSES) * ES_EARS,
        .delays = es_samples(
            latest_s + (es_spot_is_surveyed(spot) || spot->tried.count ? 0 : LISTED_BEYOND_S),
            scene->rate_hz)};
    ES_OWNED(es_fft) *fft = es_fft_new(scene->fft_size);
    ES_AUTO float complex *white = in.white = es_alloc(in.count * grid->bins, sizeof *white);
    ES_AUTO float complex *own = in.own = es_alloc(in.count * grid->bins, sizeof *own);
    ES_AUTO double *own_output = es_doubles(fft->size);
    in.own_output = own_output;
    ES_AUTO match *matches = in.best = es_alloc(ES_ELEVATIONS * in.delays, sizeof *matches);
    for (size_t i = 0; i < in.count; i++) {
        in.rows[i] =
            &scene->rows[(spot->first + i / ES_EARS * spot->count * ES_EARS / in.count) * ES_EARS +
                         i % ES_EARS];
        whiten(grid, in.rows[i], fft, white + i * grid->bins);
        if (es_spot_is_surveyed(spot))
            add_own(&in, i, fft);
    }
    for (int ear = 0; es_spot_is_surveyed(spot) && ear < ES_EARS; ear++) {
        const es_echoes *heard = &spot->heard[ear];
        for (const es_echo *echo = heard->items; echo < heard->items + heard->count; echo++)
            if (echo->delay_s < latest_s &&
                !es_echoes_near(&in.heard, echo->delay_s, HEARD_WITHIN_S))
                es_echoes_add(&in.heard, *echo);
    }
    es_parallel(ES_ELEVATIONS, scan_elevation, &in);
    es_echoes added = {0};
    es_echoes peaks = {0};
    size_t before = spot->path_count;
    while (added.count < MOST_AT_ONCE && spot->path_count < ES_MOST_PATHS &&
           peaks.count < ES_COUNT(peaks.items)) {
        match best = best_match(&in, &peaks);
        if (best.echo.delay_s == 0)
            break;
        es_echoes_add(&peaks, best.echo);
        const es_echo *heard = heard_near(spot, best.echo.delay_s, SAME_S);
        best.echo.level_db = heard ? heard->level_db : level_db(&in, best.echo);
        if (es_echoes_near(&added, best.echo.delay_s, LOBE_S) ||
            best.echo.level_db < weakest_db(spot, best.echo))
            continue;
        es_echoes_add(&added, best.echo);
        es_echoes_add(&spot->tried, best.echo);
        if (best.echo.delay_s < es_tuned.search.latest_s)
            es_path_add(scene, spot, best.echo);
        else
            es_echoes_add(&spot->late, best.echo);
    }
    return spot->path_count > before;
}

/* A loudspeaker beams its treble, so an echo from behind it may have only middle frequencies. A
 * filter is fitted to the part of an echo that the rows foretell, and falls short by the rest. */
void es_search_drop_paths(es_scene *scene, es_spot *spot)
{
    enum { MIDDLE_BAND = 2 };
    for (size_t which = spot->path_count; which-- > 0;) {
        const es_path *path = &spot->paths[which];
        es_echo echo = es_path_echo(scene, path);
        double level_db = fmax(echo.level_db, es_power_db(path->gains[MIDDLE_BAND] / 2));
        bool faded =
            es_spot_is_surveyed(spot) && level_db < path->found_db - es_tuned.search.weaker_db;
        if (path->rounds > 1 &&
            (faded || level_db - es_power_db(1 - path->unseen) < weakest_db(spot, echo)))
            es_path_remove(scene, spot, which);
    }
}
