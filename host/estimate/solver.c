/* Find the posterior of a scene. */
#include "estimate/solver.h"

#include "core/parallel.h"
#include "dsp/vector.h"
#include "estimate/bass.h"
#include "estimate/colour.h"
#include "estimate/diffuse.h"
#include "estimate/learning.h"
#include "estimate/parameters.h"
#include "estimate/paths_fit.h"
#include "estimate/posterior.h"
#include "estimate/search.h"
#include "estimate/timing.h"
#include "estimate/trust.h"
#include "estimate/typical.h"

enum {
    SEARCHES = 3,
    PASSES_BETWEEN = 2,
    LAST_PASSES = 2,
    EARLY_PASSES = 6, /* in all, once a path has been found that comes early */
    LEARNING_ROUNDS = 3
};

typedef struct {
    es_scene *scene;
    bool last;
    es_posterior *posteriors[ES_MOST_WORKERS];
    es_fit **fits;  /* for each placement; NULL where there is nothing to fit */
    float **doubts; /* for each row; the others read its old one until the pass is over */
} pass;

/* Gives the products for the fit, or NULL. */
static double *solve_row(const pass *in, es_posterior *posterior, es_fft *fft, size_t number,
                         double *unseen)
{
    const es_scene *scene = in->scene;
    es_row *row = &scene->rows[number];
    size_t count = es_row_spot(scene, row)->path_count * ES_SLOPES + 1;
    ES_AUTO double *slopes = in->fits[row->pose->spot] ? es_doubles(count * scene->window) : NULL;
    es_paths_subtract(scene, row, fft, slopes, unseen);
    es_posterior_solve(posterior, row, in->doubts[number]);
    if (in->last)
        es_posterior_assess(posterior, row, in->doubts[number]);
    if (!slopes)
        return NULL;
    memcpy(slopes + (count - 1) * scene->window, row->rest + scene->from,
           scene->window * sizeof *slopes);
    return es_posterior_products(posterior, slopes, count);
}

static void solve_lot(void *context, size_t job, size_t worker)
{
    pass *in = context;
    const es_spot *spot = &in->scene->spots[job / ES_LOTS];
    ES_OWNED(es_fft) *fft = es_fft_new(in->scene->fft_size);
    if (!in->posteriors[worker])
        in->posteriors[worker] = es_posterior_new(in->scene);
    for (size_t pose = job % ES_LOTS; pose < spot->count; pose += ES_LOTS) {
        double unseen[ES_MOST_PATHS] = {0};
        size_t first = (spot->first + pose) * ES_EARS;
        ES_AUTO double *left = solve_row(in, in->posteriors[worker], fft, first, unseen);
        ES_AUTO double *right = solve_row(in, in->posteriors[worker], fft, first + 1, unseen);
        if (left)
            es_fit_add(in->fits[job / ES_LOTS], job % ES_LOTS, pose, (double *[]){left, right},
                       unseen);
    }
}

static void run_pass(es_scene *scene, bool last)
{
    ES_AUTO es_fit **fits = es_alloc(scene->spot_count, sizeof(es_fit *));
    ES_AUTO float **doubts = es_alloc(scene->row_count, sizeof *doubts);
    pass in = {scene, last, .fits = fits, .doubts = doubts};
    for (size_t i = 0; !last && i < scene->spot_count; i++)
        fits[i] = scene->spots[i].path_count ? es_fit_new(scene, &scene->spots[i]) : NULL;
    for (size_t row = 0; row < scene->row_count; row++)
        doubts[row] = es_levels_new(scene->bands);
    es_parallel(scene->spot_count * ES_LOTS, solve_lot, &in);
    for (size_t row = 0; row < scene->row_count; row++) {
        free(scene->rows[row].doubt);
        scene->rows[row].doubt = doubts[row];
    }
    for (size_t i = 0; i < scene->spot_count; i++) {
        ES_OWNED(es_fit) *fit = fits[i];
        if (fit)
            es_fit_apply(fit, scene, &scene->spots[i]);
    }
    for (size_t worker = 0; worker < ES_MOST_WORKERS; worker++)
        es_posterior_free(in.posteriors[worker]);
}

static void shape_spot(void *context, size_t spot, size_t worker)
{
    (void)worker;
    es_scene *scene = context;
    es_shape_diffuse(scene, &scene->spots[spot], false);
}

static void settle_spot(void *context, size_t spot, size_t worker)
{
    (void)worker;
    es_scene *scene = context;
    es_shape_diffuse(scene, &scene->spots[spot], true);
}

/* Bring all that rests on the estimates' timing up to date. */
static void realign(es_scene *scene)
{
    es_timing_align(scene);
    es_parallel(scene->spot_count, shape_spot, scene);
}

static void improve(es_scene *scene, int passes)
{
    for (int i = 0; i < passes; i++) {
        run_pass(scene, false);
        es_learn_variances(scene, LEARNING_ROUNDS);
        es_timing_update_sources(scene);
    }
}

static size_t drop_paths(es_scene *scene)
{
    size_t left = 0;
    for (es_spot *spot = scene->spots; spot < scene->spots + scene->spot_count; spot++) {
        es_search_drop_paths(scene, spot);
        left += spot->path_count;
    }
    return left;
}

/* Each pass uncovers one more delay's worth of the tail, so an early path needs more of them. */
static size_t count_early_paths(const es_scene *scene)
{
    size_t count = 0;
    for (const es_spot *spot = scene->spots; spot < scene->spots + scene->spot_count; spot++)
        for (size_t i = 0; i < spot->path_count; i++)
            count += 2 * spot->paths[i].delay < (double)scene->window;
    return count;
}

/* Gives how many there are. With no reference to bound it, a false path that came early has misled
 * the passes so far, and those are not counted. */
static size_t find_paths(es_scene *scene, int *passes)
{
    ES_OWNED(es_templates) *templates = NULL;
    size_t count = 0;
    for (int round = 0; round < SEARCHES; round++) {
        bool added = false;
        double latest_s = round ? es_tuned.search.latest_again_s : es_tuned.search.latest_s;
        for (es_spot *spot = scene->spots; spot < scene->spots + scene->spot_count; spot++) {
            if (!es_search_is_worthwhile(spot, latest_s))
                continue;
            if (!templates) {
                scene->typical = es_typical_spectra(scene);
                templates = es_templates_new(scene);
            }
            added |= es_search_add_paths(templates, spot, latest_s);
        }
        if (!added)
            break;
        /* Or the diffuse sound is learnt as if these were still in it, and later comes out too low.
         */
        size_t early = count_early_paths(scene);
        if (early)
            es_parallel(scene->spot_count, shape_spot, scene);
        improve(scene, PASSES_BETWEEN + (round == 0));
        *passes += PASSES_BETWEEN + (round == 0);
        count = drop_paths(scene);
        *passes = !scene->surveyed && count_early_paths(scene) < early ? 0 : *passes;
        if (round == 0 && count_early_paths(scene))
            es_match_colour(scene);
        realign(scene);
    }
    return count;
}

/* How much of a usual row the estimate has taken for the room's. The bass is left out, where many a
 * chamber's set rings on. */
static double room_share_db(const es_scene *scene)
{
    ES_AUTO double *shares = es_doubles(scene->row_count);
    for (size_t i = 0; i < scene->row_count; i++) {
        ES_AUTO double *room = es_copy(scene->rows[i].measured, scene->length);
        es_add_scaled(room, scene->rows[i].estimate, scene->length, -1);
        es_butterworth(ES_HIGH_PASS, 2, 1000, scene->rate_hz, room, scene->length);
        shares[i] = es_energy(room, scene->length) /
                    (es_energy(scene->rows[i].estimate, scene->length) + 1e-30);
    }
    return es_power_db(es_quantile(shares, scene->row_count, 0.5));
}

bool es_solve(es_scene *scene, bool may_be_anechoic)
{
    es_timing_begin(scene);
    es_timing_update_sources(scene);
    if (scene->keep) {
        improve(scene, 1);
    } else {
        realign(scene);
        int passes = 0;
        /* Without a reference, the first pass only finds the room. */
        improve(scene, scene->surveyed ? 1 : 2);
        realign(scene);
        size_t paths = find_paths(scene, &passes);
        if (may_be_anechoic &&
            room_share_db(scene) < (paths ? es_tuned.chamber.least_db : es_tuned.chamber.plain_db))
            return false;
        es_parallel(scene->spot_count, settle_spot, scene);
        improve(scene, count_early_paths(scene) ? ES_MAX(LAST_PASSES, EARLY_PASSES - passes)
                                                : LAST_PASSES);
        drop_paths(scene);
    }
    run_pass(scene, true);
    if (scene->keep)
        es_damp_tails(scene);
    es_restore_bass(scene);
    return true;
}
