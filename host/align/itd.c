/* Which way the head faced, from the ITD: that of the whole ring, and of each observation.
 *
 * Any head's ITD is close to a sphere's, smooth round the ring, and zero in front and behind. */
#include "align/fit.h"
#include "align/pinnae.h"
#include "dsp/vector.h"

#define STRAY_S 150e-6    /* a residual counts for no more than this in the fit of the layout */
#define CLEAR_S 80e-6     /* an ITD that surely has a side */
#define LATERAL 0.33      /* from here on, left can be told from right */
#define LIKELY_SHARE 0.45 /* of the deviations that make a reading sure */
#define MOST_DOUBT_DEG 2.0

enum { FEWEST_FOR_LAYOUT = 4, FEWEST_TO_CHOOSE = 8, MOST_FOR_LAYOUT = 400, MOST_PARTNERS = 16 };

/* In seconds. A real head's departure from a sphere, and a subject's yaw of a degree. */
static const es_ring_prior itd_prior = {
    {15e-6, 45e-6, 20e-6, 25e-6, 10e-6, 10e-6, 6e-6}, 10e-6, 50e-6, 70e-6};

static double sphere_itd_s(es_direction from, double turned_deg)
{
    from.azimuth_deg += turned_deg;
    return es_sphere_itd_s(from);
}

/* How far an ITD is from the one that is due, by the way of reading it that comes closest. */
static double itd_miss_s(const es_observation *one, double due_s)
{
    double least_s = INFINITY;
    for (size_t way = 0; way < ES_TIMING_WAYS; way++)
        if (fabs(one->features.itds_s[way] - due_s) < fabs(least_s))
            least_s = one->features.itds_s[way] - due_s;
    return least_s;
}

/* A sphere of another size, turned on its axis, and a delay between the channels. */
typedef struct {
    double turned_deg;
    double size;
    double skew_s;
    double azimuth_unit; /* degrees */
} layout;

static double layout_itd_s(layout guess, const es_observation *one)
{
    es_direction from = one->from;
    from.azimuth_deg = es_wrap_180(from.azimuth_deg) * guess.azimuth_unit;
    return guess.size * sphere_itd_s(from, guess.turned_deg);
}

/* The mean miss, whichever ear each take has in which channel. */
static double layout_cost_s(const es_group *all, layout guess)
{
    size_t stride = 1 + all->count / MOST_FOR_LAYOUT;
    double cost_s = 0;
    double count = 0;
    for (size_t i = 0; i < all->count; i += stride, count++) {
        double due_s = layout_itd_s(guess, all->members[i]);
        cost_s += fmin(STRAY_S, fmin(fabs(itd_miss_s(all->members[i], guess.skew_s + due_s)),
                                     fabs(itd_miss_s(all->members[i], guess.skew_s - due_s))));
    }
    return cost_s / count;
}

/* Move one of the layout's values to its best place, if that is clearly better. */
static void try_values(const es_group *all, layout *best, double *value, double first, double step,
                       int count)
{
    double kept = *value;
    double least_s = 0.8 * layout_cost_s(all, *best) - 5e-6;
    for (int i = 0; i < count && least_s > 0; i++) {
        *value = first + i * step;
        double cost_s = layout_cost_s(all, *best);
        kept = cost_s < least_s ? *value : kept;
        least_s = fmin(least_s, cost_s);
    }
    *value = kept;
}

/* A wrong size or a skew can pass for a turn, so each is tried by itself, and the best kept. */
static layout fit_layout(const es_group *all, layout start)
{
    for (int round = 0; round < 2; round++) {
        layout tried[] = {start, start, start};
        try_values(all, &tried[0], &tried[0].turned_deg, -90, 2, 90);
        try_values(all, &tried[1], &tried[1].size, 0, 0.05, 48);
        try_values(all, &tried[2], &tried[2].skew_s, -1e-3, 20e-6, 101);
        for (size_t i = 0; i < ES_COUNT(tried); i++)
            start = layout_cost_s(all, tried[i]) < layout_cost_s(all, start) ? tried[i] : start;
    }
    return start;
}

static double reversed_share(const es_group *all, layout guess)
{
    double votes[2] = {0};
    for (size_t i = 0; i < all->count; i++) {
        const es_observation *one = all->members[i];
        double due_s = layout_itd_s(guess, one);
        if (fabs(due_s) > 2 * CLEAR_S)
            votes[fabs(itd_miss_s(one, guess.skew_s - due_s)) <
                  fabs(itd_miss_s(one, guess.skew_s + due_s))]++;
    }
    return votes[1] / (votes[0] + votes[1]);
}

/* By how much the ITD misses the layout's near the front or the back. The two sides of that end
 * show how steep this head's ITD is there, which is no scatter. */
static es_uncertain miss_at_end_s(const es_group *all, layout guess, es_timing_way way, bool back)
{
    ES_AUTO double *dues_s = es_doubles(all->count);
    ES_AUTO double *misses_s = es_doubles(all->count);
    size_t count = 0;
    for (size_t i = 0; i < all->count; i++) {
        const es_observation *one = all->members[i];
        double ahead = cos(es_radians(one->from.azimuth_deg + guess.turned_deg)) *
                       cos(es_radians(one->from.elevation_deg));
        dues_s[count] = layout_itd_s(guess, one);
        misses_s[count] = one->features.itds_s[way] - dues_s[count] - guess.skew_s;
        count += (back ? -ahead : ahead) > 0.8;
    }
    ES_AUTO double *slopes = es_doubles(count * MOST_PARTNERS);
    size_t pairs = 0;
    for (size_t i = 0; count >= FEWEST_FOR_LAYOUT && i < count; i++)
        for (size_t j = i + 1; j < count; j += 1 + count / MOST_PARTNERS)
            if (fabs(dues_s[i] - dues_s[j]) > CLEAR_S)
                slopes[pairs++] = (misses_s[i] - misses_s[j]) / (dues_s[i] - dues_s[j]);
    es_add_scaled(misses_s, dues_s, count, pairs ? -es_median(slopes, pairs).value : 0);
    return es_median(misses_s, count);
}

/* How far the ring is turned, from the takes near the front and the back, where the ITD moves most
 * with the azimuth and least with the head's size. A delay between the channels moves both alike,
 * and a turn moves them apart. */
static void refine(const es_group *all, layout guess, es_uncertain *turn_deg, es_uncertain *skew_s)
{
    es_uncertain ends[2];
    /* A wall pulls the waves' ITD to one side, as a turn would. An onset or a rise may leap. */
    for (int back = 0; back < 2; back++)
        ends[back] = es_agreed(miss_at_end_s(all, guess, ES_BY_ONSET, back),
                               miss_at_end_s(all, guess, ES_BY_RISE, back));
    bool both = !isnan(ends[0].value + ends[1].value);
    double deviation_s = both ? hypot(ends[0].deviation, ends[1].deviation) / 2
                              : fmax(ends[0].deviation, ends[1].deviation) + 6e-6;
    double apart_s = both                   ? (ends[0].value - ends[1].value) / 2
                     : isnan(ends[1].value) ? ends[0].value
                                            : -ends[1].value;
    *skew_s = (es_uncertain){guess.skew_s + (both ? (ends[0].value + ends[1].value) / 2 : 0),
                             deviation_s};
    *turn_deg = (es_uncertain){guess.turned_deg + (isnan(apart_s) ? 0 : apart_s / ES_ITD_S_PER_DEG),
                               fmin(MOST_DOUBT_DEG, deviation_s / ES_ITD_S_PER_DEG)};
}

static bool could_be_radians(const es_group *all)
{
    for (size_t i = 0; i < all->count; i++)
        if (fabs(es_wrap_180(all->members[i]->from.azimuth_deg)) > 2 * M_PI + 0.01)
            return false;
    return true;
}

static double itd_scatter_s(const es_group *all, layout guess)
{
    ES_AUTO double *misses_s = es_doubles(all->count);
    for (size_t i = 0; i < all->count; i++) {
        double due_s = layout_itd_s(guess, all->members[i]);
        misses_s[i] = fmin(fabs(itd_miss_s(all->members[i], guess.skew_s + due_s)),
                           fabs(itd_miss_s(all->members[i], guess.skew_s - due_s)));
    }
    return es_quantile(misses_s, all->count, 0.6);
}

void es_fit_layout(const es_group *all)
{
    layout best = {0, 1, 0, 1};
    if (could_be_radians(all))
        try_values(all, &best, &best.azimuth_unit, es_degrees(1), 0, 1);
    es_group_read(all, ES_RADIANS, es_exactly(best.azimuth_unit > 1));
    if (all->count >= FEWEST_FOR_LAYOUT)
        best = fit_layout(all, best);
    bool reversed = reversed_share(all, best) > 0.85;
    best.turned_deg += 180 * reversed;
    es_uncertain turn_deg;
    es_uncertain skew_s;
    refine(all, best, &turn_deg, &skew_s);
    ES_AUTO double *azimuths_deg = es_doubles(all->count);
    for (size_t i = 0; i < all->count; i++) {
        double turned_deg = all->members[i]->from.azimuth_deg + best.turned_deg;
        azimuths_deg[i] = reversed ? 180 - turned_deg : turned_deg;
    }
    es_uncertain exchanged =
        es_front_at_back((const es_observation *const *)all->members, azimuths_deg, all->count);
    /* Half a turn gives the ITD that a mirror does, but also puts the front at the back. */
    bool half_turn = reversed && es_is_exchanged(exchanged);
    all->survey->turned_deg = all->count >= FEWEST_FOR_LAYOUT ? turn_deg.value : best.turned_deg;
    turn_deg.value =
        es_wrap_180(turn_deg.value - 180 * (reversed && !half_turn) - all->survey->zero_deg);
    es_group_read(all, ES_REVERSED_SET, es_exactly(reversed && !half_turn));
    if (all->count < FEWEST_FOR_LAYOUT)
        return;
    /* A short window may have taken the far ear's main wave. */
    double doubt = all->cut_short ? all->roughness : 0;
    es_group_read(all, ES_ITD_SCATTER_US,
                  (es_uncertain){1e6 * itd_scatter_s(all, best), 5 * doubt});
    es_group_read(all, ES_HEAD_SIZE_PERCENT, (es_uncertain){100 * (best.size - 1), 2 * doubt});
    es_group_read(all, ES_FRONT_AT_BACK, half_turn ? ES_UNKNOWN : exchanged);
    es_group_read(all, ES_RING_TURNED_DEG, turn_deg);
    es_group_read(all, ES_SKEW_US, (es_uncertain){1e6 * skew_s.value, 1e6 * skew_s.deviation});
}

/* A way that is far rougher than the best, all round this ring, could only hide what that shows. */
static void drop_rough_ways(es_ring_point *points, size_t count, size_t ways)
{
    ES_AUTO double *sizes = es_doubles(count);
    double usual[ES_TIMING_WAYS];
    double least = INFINITY;
    for (size_t way = 0; way < ways; way++) {
        for (size_t i = 0; i < count; i++)
            sizes[i] = fabs(points[way * count + i].residual.value);
        usual[way] = es_median(sizes, count).value;
        least = fmin(least, usual[way]);
    }
    for (size_t i = 0; count >= FEWEST_TO_CHOOSE && i < ways * count; i++)
        if (usual[i / count] > 3 * least + CLEAR_S / 3)
            points[i].residual = ES_UNKNOWN;
}

/* The far ear's sound comes round both sides of the head, and its timing is the rougher for it. */
static double roughness(es_direction from)
{
    return 1 + 2 * pow(es_laterality(from), 4);
}

/* Until a take from the side has settled which ear is which, mirroring looks like a turned head. */
static bool sides_are_settled(const es_group *ring)
{
    for (size_t i = 0; i < ring->count; i++)
        if (!ring->members[i]->apart && fabs(es_laterality(ring->members[i]->from)) > LATERAL)
            return true;
    return !ring->survey->live;
}

/* What is left of the timing in a short window needs the levels to bear it out. */
static bool is_louder_far_off(const es_features *features, double due_s)
{
    return (features->peaks[ES_RIGHT] - features->peaks[ES_LEFT]) * due_s > 0;
}

void es_fit_yaws(const es_group *ring)
{
    ES_AUTO es_ring_point *points = es_alloc(ES_TIMING_WAYS * ring->count, sizeof *points);
    for (size_t way = 0; way < ES_TIMING_WAYS; way++) {
        for (size_t i = 0; i < ring->count; i++) {
            const es_observation *one = ring->members[i];
            points[way * ring->count + i] = (es_ring_point){
                one->from.azimuth_deg,
                one->features.itds_s[way] - sphere_itd_s(one->from, ring->survey->turned_deg),
                ring->roughness * roughness(one->from), .apart = one->apart};
        }
        es_ring_fit(points + way * ring->count, ring->count, &itd_prior, ES_UNKNOWN);
    }
    drop_rough_ways(points, ring->count, ES_TIMING_WAYS);
    bool settled = sides_are_settled(ring);
    for (size_t i = 0; i < ring->count; i++) {
        es_observation *one = ring->members[i];
        double due_s = sphere_itd_s(one->from, ring->survey->turned_deg);
        es_uncertain yaw_deg = ES_UNKNOWN;
        for (size_t way = 0; way < ES_TIMING_WAYS; way++)
            yaw_deg = es_agreed(
                yaw_deg, es_scaled(points[way * ring->count + i].residual, 1 / ES_ITD_S_PER_DEG));
        bool as_mirrored = fabs(itd_miss_s(one, -due_s)) < CLEAR_S / 2 + 0.3 * fabs(due_s) &&
                           one->features.itd_s / due_s < -0.4 &&
                           one->features.itds_s[ES_BY_RISE] / due_s < -0.2 &&
                           (!ring->cut_short || is_louder_far_off(&one->features, due_s));
        one->quantities[ES_REVERSED_TAKE] = es_exactly(as_mirrored && fabs(due_s) > 2 * CLEAR_S);
        one->side_is_sure = !as_mirrored && fabs(due_s) > 0.75 * CLEAR_S;
        /* A take whose ears were swapped back must show that this was its only fault. */
        one->quantities[ES_LIKELY_YAW_DEG] =
            (es_uncertain){yaw_deg.value, LIKELY_SHARE * ring->roughness * yaw_deg.deviation};
        if (fabs(one->from.elevation_deg) > ES_STEEPEST_DEG)
            one->quantities[ES_LIKELY_YAW_DEG] = yaw_deg;
        one->quantities[ES_YAW_DEG] = as_mirrored && !settled ? ES_UNKNOWN
                                      : one->mend.exchange    ? one->quantities[ES_LIKELY_YAW_DEG]
                                                              : yaw_deg;
    }
}
