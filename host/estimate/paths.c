/* What a placement's paths bring to a row. */
#include "estimate/paths.h"

#include "dsp/onset.h"
#include "dsp/vector.h"
#include "estimate/parameters.h"
#include "estimate/sphere.h"

#define TURN_DEG 0.5   /* for the slopes by direction */
#define FIRST_GAIN 0.8 /* of the level that it was found with, which includes other sound */
#define SAME_ECHO_S 0.3e-3

enum { LEVEL_BAND = 4, ENVELOPES = 3 };

es_mirror es_square_mirror(const es_placement *placement, es_echo echo)
{
    double path_m = placement->distance_m + ES_SPEED_OF_SOUND_M_S * echo.delay_s;
    double off_wall_deg =
        echo.elevation_deg - es_degrees(asin(placement->distance_m / path_m *
                                             sin(es_radians(placement->elevation_deg))));
    double off_floor_deg = es_wrap_180(echo.azimuth_deg);
    double steep_deg = es_degrees(
        acos(placement->distance_m / path_m * cos(es_radians(placement->elevation_deg))));
    double across_deg = fabs(off_floor_deg) * cos(es_radians(echo.elevation_deg));
    double within_deg = es_tuned.path.square_within_deg;
    if (fabs(off_wall_deg) < within_deg)
        return (es_mirror){ES_UPRIGHT, off_wall_deg, fabs(off_wall_deg) / within_deg};
    /* A floor fixes the elevation too, but only as well as the distance is known. */
    double slant = hypot(across_deg, (fabs(echo.elevation_deg) - steep_deg) / 2) / within_deg;
    return (es_mirror){across_deg < within_deg ? ES_LEVEL : ES_SLANTED, off_floor_deg,
                       fmin(1, slant)};
}

void es_path_add(const es_scene *scene, es_spot *spot, es_echo echo)
{
    es_path *path = &spot->paths[spot->path_count++];
    *path = (es_path){echo.delay_s * scene->rate_hz, echo.azimuth_deg, echo.elevation_deg,
                      .found_db = echo.level_db,
                      .spectrum = es_alloc(scene->bands->bins, sizeof(double complex))};
    path->taps[ES_TAPS_BEFORE] = FIRST_GAIN * es_db_gain(echo.level_db);
    es_path_update(scene, path);
    for (int ear = 0; es_spot_is_surveyed(spot) && ear < ES_EARS; ear++) {
        const es_echo *heard = es_echoes_near(&spot->heard[ear], echo.delay_s, SAME_ECHO_S);
        path->reference_delays[ear] = heard ? (heard->delay_s - echo.delay_s) * scene->rate_hz : 0;
    }
}

void es_path_remove(es_scene *scene, es_spot *spot, size_t which)
{
    size_t last = --spot->path_count;
    free(spot->paths[which].spectrum);
    spot->paths[which] = spot->paths[last];
    for (es_head_pose *pose = scene->poses + spot->first;
         pose < scene->poses + spot->first + spot->count; pose++) {
        pose->wobbles[which] = pose->wobbles[last];
        pose->wobbles[last] = (es_wobble){0};
    }
}

static long tap_shift(const es_scene *scene, size_t tap)
{
    return ((long)tap - ES_TAPS_BEFORE) * (long)scene->tap_spacing;
}

void es_path_update(const es_scene *scene, es_path *path)
{
    ES_OWNED(es_fft) *fft = es_fft_new(scene->fft_size);
    ES_AUTO double *filter = es_doubles(fft->size);
    for (size_t tap = 0; tap < ES_TAPS; tap++)
        filter[(size_t)((long)fft->size + tap_shift(scene, tap)) % fft->size] = path->taps[tap];
    es_fft_forward(fft, filter, fft->size, path->spectrum);
    es_bands_of_spectrum(scene->bands, path->spectrum, path->gains);
}

es_echo es_path_echo(const es_scene *scene, const es_path *path)
{
    double shift =
        (es_peak_place(path->taps, ES_TAPS) - ES_TAPS_BEFORE) * (double)scene->tap_spacing;
    return (es_echo){(path->delay + shift) / scene->rate_hz, es_power_db(path->gains[LEVEL_BAND]),
                     es_wrap_180(path->azimuth_deg), path->elevation_deg};
}

/* One path in one row. */
typedef struct {
    const es_scene *scene;
    const es_row *row;
    const es_path *path;
    es_fft *fft;
    es_direction from;
    double centre; /* when it passes the head's centre */
    es_neighbours near;
} arrival;

static es_blend source_of(const arrival *one, double azimuth_deg, double elevation_deg,
                          double complex *spectrum)
{
    double vector[3];
    es_sphere_vector(one->scene,
                     (es_direction){one->from.azimuth_deg + azimuth_deg,
                                    one->from.elevation_deg + elevation_deg, 1},
                     one->row->ear, vector);
    es_blend blend = es_sphere_blend(one->scene, &one->near, vector, one->row->ear);
    es_sphere_spectrum(one->scene, &one->near, &blend, one->centre, spectrum);
    es_scale((double *)spectrum, 2 * one->fft->bins, es_row_spot(one->scene, one->row)->gain);
    return blend;
}

/* The response along the path has about the envelope of the nearest rows. */
static void add_shapes(const arrival *one, const es_blend *blend, float *const shapes[ES_PARTS])
{
    const es_bands *bands = one->scene->bands;
    size_t count = ES_MIN(ENVELOPES, one->near.count);
    double gain = pow(es_row_spot(one->scene, one->row)->gain, 2);
    for (size_t i = 0; i < count; i++) {
        const es_row *other = one->near.rows[i];
        long shift = lround((one->centre + blend->delay - other->arrival) / (double)bands->hop);
        float gains[ES_DIFFUSE][ES_BANDS];
        for (size_t band = 0; band < ES_BANDS; band++) {
            double power = gain * one->path->gains[band] / (double)count;
            gains[ES_UNSEEN][band] = (float)(power * blend->unseen[band]);
            gains[ES_MISFIT][band] = (float)(power * es_tuned.path.misfit);
            gains[ES_INHERITED][band] = (float)(power * es_tuned.path.inherited /
                                                pow(es_row_spot(one->scene, other)->gain, 2));
        }
        for (size_t part = ES_UNSEEN; part < ES_DIFFUSE; part++)
            es_levels_add(bands, shapes[part], part == ES_INHERITED ? other->doubt : other->energy,
                          shift, gains[part]);
    }
}

/* The prior's window of (x - less) through the path's filter, or of its slope by delay. */
static void filter_into(const arrival *one, const double complex *x, const double complex *less,
                        double gain, double *window)
{
    es_fft *fft = one->fft;
    ES_AUTO double complex *product = es_fft_spectrum(fft);
    ES_AUTO double *whole = es_doubles(one->scene->length);
    for (size_t bin = 0; bin < fft->bins; bin++)
        product[bin] = gain * one->path->spectrum[bin] *
                       (less ? x[bin] - less[bin]
                             : x[bin] * (-2 * I * M_PI * (double)bin / (double)fft->size));
    es_fft_inverse(fft, product, whole, one->scene->length);
    memcpy(window, whole + one->scene->from, one->scene->window * sizeof *window);
}

/* A filter that is still being fitted is off by a share that falls with each round. That must not
 * be taken for the ear's. */
static void add_unsettled(const arrival *one, const double complex *source,
                          const double complex *own, float *shape)
{
    const es_bands *bands = one->scene->bands;
    double share = es_tuned.path.unsettled * pow(es_tuned.path.settling, one->path->rounds);
    if (share < es_tuned.path.misfit / 10)
        return;
    ES_AUTO double complex *echo = es_fft_spectrum(one->fft);
    ES_AUTO double *x = es_doubles(bands->length);
    ES_AUTO float *levels = es_levels_new(bands);
    float gains[ES_BANDS];
    for (size_t bin = 0; bin < one->fft->bins; bin++)
        echo[bin] = source[bin] - own[bin];
    es_fft_inverse(one->fft, echo, x, bands->length);
    es_bands_measure(bands, x, levels);
    for (size_t band = 0; band < ES_BANDS; band++)
        gains[band] = (float)(share * one->path->gains[band]);
    es_levels_add(bands, shape, levels, 0, gains);
}

static void find_slopes(const arrival *one, const double complex *source, const double complex *own,
                        double *slopes)
{
    const es_scene *scene = one->scene;
    size_t width = scene->window;
    ES_AUTO double complex *other = es_fft_spectrum(one->fft);
    ES_AUTO double *unfiltered = es_doubles(scene->length);
    for (size_t bin = 0; bin < one->fft->bins; bin++)
        other[bin] = source[bin] - own[bin];
    es_fft_inverse(one->fft, other, unfiltered, scene->length);
    for (size_t tap = 0; tap < ES_TAPS; tap++)
        es_window(unfiltered, scene->length, (long)scene->from - tap_shift(scene, tap),
                  slopes + tap * width, width);
    filter_into(one, source, NULL, 1, slopes + ES_BY_DELAY * width);
    filter_into(one, own, NULL, -1, slopes + ES_BY_REFERENCE * width);
    source_of(one, TURN_DEG, 0, other);
    filter_into(one, other, source, 1 / TURN_DEG, slopes + ES_BY_AZIMUTH * width);
    source_of(one, 0, TURN_DEG, other);
    filter_into(one, other, source, 1 / TURN_DEG, slopes + ES_BY_ELEVATION * width);
}

/* Without a reference, a source may from one delay on still hold some of this very echo, and that
 * would bias the fit. So only the part before it serves, as an instrumental variable. */
static void keep_to_direct(const arrival *one, double ear_delay, double *slopes)
{
    const es_scene *scene = one->scene;
    double length = fmax(one->path->delay, es_tuned.path.fitted_alone_s * scene->rate_hz);
    double end = one->centre + ear_delay + length - (double)scene->from;
    for (size_t n = (size_t)fmax(0, end - length / 2); n < scene->window; n++) {
        double gain = (double)n < end ? es_ramp(2 * (end - (double)n) / length) : 0;
        for (size_t slope = 0; slope < ES_SLOPES; slope++)
            slopes[slope * scene->window + n] *= gain;
    }
}

/* When exactly the unseen part comes is unseen too. */
static void blur(const es_bands *bands, float *levels)
{
    float pole = (float)exp(-(double)bands->hop / (es_tuned.path.blur_s * bands->rate_hz));
    size_t count = bands->frames * ES_BANDS;
    for (size_t at = ES_BANDS; at < count; at++)
        levels[at] += pole * (levels[at - ES_BANDS] - levels[at]) + 1e-20F;
    for (size_t at = count - ES_BANDS; at-- > 0;)
        levels[at] += pole * (levels[at + ES_BANDS] - levels[at]);
}

/* sum -= what the division took out of the row for the reference's diffuse sound. */
static void undo_diffuse(const es_scene *scene, const es_row *row, double complex *sum)
{
    const es_spot *spot = es_row_spot(scene, row);
    size_t bins = scene->bands->bins;
    ES_AUTO double complex *own = es_alloc(bins, sizeof *own);
    es_delay_spectrum(memcpy(own, row->source, bins * sizeof *own), bins, row->arrival);
    for (size_t bin = 0; bin < bins; bin++)
        sum[bin] -= spot->gain * own[bin] * spot->undoing[(size_t)row->ear * bins + bin];
}

void es_paths_subtract(const es_scene *scene, es_row *row, es_fft *fft, double *slopes,
                       double *unseen)
{
    const es_spot *spot = es_row_spot(scene, row);
    ES_AUTO double complex *sum = es_fft_spectrum(fft);
    ES_AUTO double complex *source = es_fft_spectrum(fft);
    ES_AUTO double complex *own = es_fft_spectrum(fft);
    for (size_t part = ES_UNSEEN; part < ES_DIFFUSE; part++)
        memset(row->shapes[part], 0, scene->bands->frames * ES_BANDS * sizeof(float));
    for (size_t which = 0; which < spot->path_count; which++) {
        const es_path *path = &spot->paths[which];
        es_wobble wobble = row->pose->wobbles[which];
        arrival one = {scene,
                       row,
                       path,
                       fft,
                       {row->pose->from.azimuth_deg + path->azimuth_deg + wobble.azimuth_deg,
                        path->elevation_deg, 1},
                       .centre = es_row_centre(row) + path->delay + wobble.delay};
        double vector[3];
        es_sphere_vector(scene, one.from, row->ear, vector);
        es_sphere_neighbours(scene, vector, row->ear, &one.near);
        es_blend blend = source_of(&one, 0, 0, source);
        add_shapes(&one, &blend, row->shapes);
        if (es_spot_is_surveyed(spot))
            es_delay_spectrum(memcpy(own, row->spectrum, fft->bins * sizeof *own), fft->bins,
                              path->delay + path->reference_delays[row->ear]);
        for (size_t bin = 0; bin < fft->bins; bin++)
            sum[bin] += path->spectrum[bin] * (source[bin] - own[bin]);
        add_unsettled(&one, source, own, row->shapes[ES_INHERITED]);
        if (!slopes)
            continue;
        find_slopes(&one, source, own, slopes + which * ES_SLOPES * scene->window);
        if (!es_spot_is_surveyed(spot))
            keep_to_direct(&one, blend.delay, slopes + which * ES_SLOPES * scene->window);
        unseen[which] += blend.unseen[LEVEL_BAND + 1];
    }
    if (spot->undoing)
        undo_diffuse(scene, row, sum);
    blur(scene->bands, row->shapes[ES_UNSEEN]);
    double *rest = row->rest;
    es_fft_inverse(fft, sum, rest, scene->length);
    for (size_t n = 0; n < scene->length; n++)
        rest[n] = n < row->known ? row->measured[n] - rest[n] : 0;
}
