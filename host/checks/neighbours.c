/* Hold each take's spectrum against its neighbours'. The ITD cannot tell front from back, and
 * hardly changes at the sides; the pinnae do both. */
#include "checks/survey.h"
#include "dsp/vector.h"

#define WIDEST_GAP_DEG 95.0 /* between two neighbours, for what lies between to be foretold */
#define ODD 2.0             /* a misfit from which on it is worth looking for a better place */
#define BETTER 2.5          /* times less misfit, in squares, for that place to be the true one */
#define SMOOTHER 1.0 /* usual misfits, by which two rows must fit better the other way round */
#define DB_PER_NEPER 8.686
#define SURE_SHARE 0.75 /* a slide raises only a doubt, and need not be as sure as a fault */

#define TAIL 16.0 /* usual squares, beyond which a band counts for less and less */
#define TWIN_LIKENESS 0.995
#define TWIN_DEG 4.0
#define SWING_SWEEPS 4
#define SAME_CONE 0.03 /* of laterality */

enum { LEVELS = ES_EARS * ES_TREBLE_BANDS, SIZE = LEVELS + 2 * ES_PHASE_BANDS };
enum { FEWEST = 8, SUSPECTED = 6, MOST_ROUNDS = 12, NEAR_IN_TIME = 4 };

typedef struct {
    es_observation *observed;
    double azimuth_deg;
    long moment; /* its place in the order of a turn; zero for takes */
    /* Each ear's levels in dB, less the gain; then the interaural spectrum's real and imaginary
     * parts. The second row is the same with the ears exchanged. */
    double values[2][SIZE];
    double weights[SIZE];   /* at this place on the ring */
    double misfit;          /* to what the neighbours foretell, squared */
    double exchanged;       /* the same with the ears exchanged */
    bool reversed;          /* by its ITD; the rows of `values` have then changed places */
    double spacing;         /* of those neighbours, over the usual: their geometric mean */
    es_uncertain slide_deg; /* along the line from one neighbour to the other */
    double step;            /* between those neighbours, squared */
} spectrum;

static spectrum spectrum_of(es_observation *one)
{
    spectrum out = {one, es_wrap_360(one->from.azimuth_deg), .misfit = NAN,
                    .reversed = one->quantities[ES_REVERSED_TAKE].value > 0};
    double mean_db = es_middle_db(&one->features);
    for (size_t exchanged = 0; exchanged < 2; exchanged++) {
        double *values = out.values[exchanged != out.reversed];
        for (size_t i = 0; i < LEVELS; i++) {
            double level_db =
                one->features.treble_db[i / ES_TREBLE_BANDS != exchanged][i % ES_TREBLE_BANDS];
            values[i] = isnan(level_db) ? 0 : level_db - mean_db;
        }
        for (size_t band = 0; band < ES_PHASE_BANDS; band++) {
            double complex value = DB_PER_NEPER * one->features.interaural[band];
            values[LEVELS + band] = creal(value);
            values[LEVELS + ES_PHASE_BANDS + band] = exchanged ? -cimag(value) : cimag(value);
        }
    }
    return out;
}

/* The mean square from a spectrum to a blend of two. A notch that moves counts for little. */
static double distance(const spectrum *own, bool exchange, const spectrum *from, const spectrum *to,
                       double share)
{
    double sum = 0;
    for (size_t i = 0; i < SIZE; i++) {
        double step_db = own->values[exchange][i] - from->values[0][i] -
                         share * (to->values[0][i] - from->values[0][i]);
        sum += log1p(step_db * step_db * (from->weights[i] + to->weights[i]) / 2 / TAIL);
    }
    return TAIL * expm1(sum / SIZE);
}

static int by_azimuth(const void *a, const void *b)
{
    double difference = ((const spectrum *)a)->azimuth_deg - ((const spectrum *)b)->azimuth_deg;
    return (difference > 0) - (difference < 0);
}

/* The near ear's spectrum can be foretold to a fraction of a decibel, and the far ear's cannot.
 * Each band is weighed by how well it is foretold for ears that face the source about as much. */
static void weigh_bands(spectrum *ring, size_t count)
{
    enum { ZONES = 3 };
    ES_AUTO double *misses = es_doubles(count);
    ES_AUTO int *zones = es_alloc(count, sizeof *zones);
    for (size_t i = 0; i < count; i++)
        zones[i] = (es_laterality(ring[i].observed->from) > -0.6) +
                   (es_laterality(ring[i].observed->from) > 0.6);
    for (size_t cell = 0; cell < ZONES * SIZE; cell++) {
        int zone = (int)(cell / SIZE);
        size_t at = cell % SIZE;
        /* The other side of the ring, with the ears exchanged, has the same to say; and a few takes
         * that are out of place can spoil most of one side. */
        double usual[2];
        for (size_t other = 0; other < 2; other++) {
            for (size_t i = 0; i < count; i++) {
                double foretold = (ring[(i + count - 1) % count].values[other][at] +
                                   ring[(i + 1) % count].values[other][at]) /
                                  2;
                misses[i] = zones[i] == (other ? ZONES - 1 - zone : zone)
                                ? pow(ring[i].values[other][at] - foretold, 2)
                                : NAN;
            }
            usual[other] = es_median(misses, count).value;
        }
        double weight = 1 / (fmin(fmin(usual[0], usual[1]) * 2, fmax(usual[0], usual[1])) + 0.02);
        for (size_t i = 0; i < count; i++)
            ring[i].weights[at] = zones[i] == zone ? weight : ring[i].weights[at];
    }
}

/* A head sways little from one sweep of a turn to the next. Where two passes meet, it has had time
 * to, and their sweeps fit each other less well for no fault. */
static bool are_comparable(const spectrum *from, const spectrum *to)
{
    return from->observed->pass == to->observed->pass &&
           labs(from->moment - to->moment) <= NEAR_IN_TIME;
}

/* How far the spectrum at one place, perhaps with its ears exchanged, is from what its neighbours
 * foretell. */
static double misfit_at(const spectrum *ring, size_t count, size_t index, bool exchange)
{
    const spectrum *from = &ring[(index + count - 1) % count];
    const spectrum *to = &ring[(index + 1) % count];
    double gap_deg = es_wrap_360(to->azimuth_deg - from->azimuth_deg);
    double share =
        gap_deg > 0 ? es_wrap_360(ring[index].azimuth_deg - from->azimuth_deg) / gap_deg : 0.5;
    return gap_deg < WIDEST_GAP_DEG && are_comparable(from, &ring[index]) &&
                   are_comparable(&ring[index], to)
               ? distance(&ring[index], exchange, from, to, share)
               : NAN;
}

/* A take from a little further round lies further along the line between its neighbours. The ring's
 * own bends are across that line, so this sees far less than the misfit does. */
static es_uncertain slide_at(const spectrum *ring, size_t count, size_t index)
{
    const spectrum *own = &ring[index];
    const spectrum *from = &ring[(index + count - 1) % count];
    const spectrum *to = &ring[(index + 1) % count];
    double gap_deg = es_wrap_360(to->azimuth_deg - from->azimuth_deg);
    double along = 0;
    double length = 0;
    for (size_t i = 0; i < SIZE; i++) {
        double chord = to->values[0][i] - from->values[0][i];
        along += own->weights[i] * chord * (own->values[0][i] - from->values[0][i]);
        length += own->weights[i] * chord * chord;
    }
    if (!(gap_deg > 0 && gap_deg < WIDEST_GAP_DEG / 2) || !are_comparable(from, own) ||
        !are_comparable(own, to))
        return ES_UNKNOWN;
    double scale = cos(es_radians(own->observed->from.elevation_deg));
    return (es_uncertain){
        scale * (gap_deg * along / length - es_wrap_360(own->azimuth_deg - from->azimuth_deg)),
        scale * gap_deg / sqrt(length)};
}

static void estimate_slides(spectrum *ring, size_t count)
{
    ES_AUTO double *sizes = es_doubles(count);
    for (size_t i = 0; i < count; i++) {
        ring[i].slide_deg = slide_at(ring, count, i);
        sizes[i] = fabs(ring[i].slide_deg.value) / ring[i].slide_deg.deviation;
    }
    double scale = 1.48 * es_median(sizes, count).value * SURE_SHARE;
    for (size_t i = 0; i < count; i++)
        ring[i].slide_deg.deviation *= scale;
}

/* Gives the usual misfit. */
static double foretell(spectrum *ring, size_t count)
{
    ES_AUTO double *misfits = es_doubles(count);
    ES_AUTO double *gaps_deg = es_doubles(count);
    for (size_t i = 0; i < count; i++)
        gaps_deg[i] = es_wrap_360(ring[(i + 1) % count].azimuth_deg - ring[i].azimuth_deg);
    double usual_deg = es_quantile(gaps_deg, count, 0.5);
    for (size_t i = 0; i < count; i++) {
        const spectrum *to = &ring[(i + 1) % count];
        ring[i].spacing =
            fmax(1, sqrt(gaps_deg[i] * gaps_deg[(i + count - 1) % count]) / usual_deg);
        misfits[i] = ring[i].misfit = misfit_at(ring, count, i, false);
        ring[i].exchanged = misfit_at(ring, count, i, true);
        ring[i].step = distance(&ring[(i + count - 1) % count], false, to, to, 0);
    }
    estimate_slides(ring, count);
    return es_median(misfits, count).value + 0.3;
}

/* The least misfit anywhere else on the ring, and how far round that is. */
static double best_elsewhere(const spectrum *ring, size_t count, size_t own, double *turn_deg)
{
    double least = INFINITY;
    for (size_t i = (own + 1) % count; (i + 1) % count != own; i = (i + 1) % count) {
        const spectrum *to = &ring[(i + 1) % count];
        double gap_deg = es_wrap_360(to->azimuth_deg - ring[i].azimuth_deg);
        for (int quarter = 0; quarter <= 4 && gap_deg < WIDEST_GAP_DEG; quarter++) {
            double misfit = distance(&ring[own], ring[own].reversed, &ring[i], to, quarter / 4.0);
            if (misfit < least)
                *turn_deg = es_wrap_180(ring[i].azimuth_deg + gap_deg * quarter / 4 -
                                        ring[own].azimuth_deg);
            least = fmin(least, misfit);
        }
    }
    return least;
}

static bool was_exchanged(const spectrum *one)
{
    return one->reversed || one->observed->mend.exchange;
}

/* Rows that are exchanged across the median plane sound much like two takes with their ears
 * exchanged. A run of such takes does not come about that way. */
static bool could_be_its_mirror(const spectrum *ring, size_t count, size_t index)
{
    if (was_exchanged(&ring[(index + 1) % count]) ||
        was_exchanged(&ring[(index + count - 1) % count]))
        return false;
    for (size_t i = 0; i < count; i++)
        if (was_exchanged(&ring[i]) && i != index &&
            fabs(es_wrap_180(ring[i].azimuth_deg + ring[index].azimuth_deg)) < 3 * TWIN_DEG)
            return true;
    return false;
}

/* Fill in one take's readings; true if they show that it does not belong where it is. */
static bool place(const spectrum *ring, size_t count, size_t index, double usual)
{
    const spectrum *own = &ring[index];
    es_uncertain *quantities = own->observed->quantities;
    double misfit = sqrt(own->misfit / (usual * own->spacing + 0.02 * own->step));
    double turn_deg = 0;
    double elsewhere =
        misfit > 0.8 * ODD ? best_elsewhere(ring, count, index, &turn_deg) : INFINITY;
    bool in_a_run = was_exchanged(&ring[(index + 1) % count]) ||
                    was_exchanged(&ring[(index + count - 1) % count]);
    bool by_spectrum = !was_exchanged(own) && !own->observed->side_is_sure &&
                       (in_a_run ? own->exchanged < 0.8 * own->misfit
                                 : misfit > 1.3 && ODD * own->exchanged < own->misfit) &&
                       own->exchanged < fmin(1.5 * elsewhere + usual, ODD * usual * own->spacing);
    bool misplaced = !by_spectrum && misfit > ODD && BETTER * elsewhere < own->misfit;
    if (misplaced || by_spectrum)
        quantities[ES_EXCHANGED] = es_exactly(by_spectrum);
    quantities[ES_EXCHANGE_GAINS] = es_exactly(was_exchanged(own) || own->observed->side_is_sure
                                                   ? NAN
                                                   : (own->misfit - own->exchanged) / usual);
    quantities[ES_MISPLACED_DEG] = es_exactly(misplaced ? turn_deg : 0);
    quantities[ES_MISFIT] = es_exactly(misfit);
    quantities[ES_SLIDE_DEG] = own->slide_deg;
    return by_spectrum || misplaced;
}

static void exchange_values(spectrum *one, spectrum *other)
{
    spectrum kept = *one;
    memcpy(one->values, other->values, sizeof kept.values);
    memcpy(other->values, kept.values, sizeof kept.values);
}

/* The misfits that depend on two places. */
static double misfit_around(const spectrum *ring, size_t count, size_t one, size_t other)
{
    double sum = 0;
    for (size_t side = 0; side < 6; side++) {
        size_t index = ((side < 3 ? one : other) + count + side % 3 - 1) % count;
        bool counted = side >= 3 && (index + count + 1 - one) % count < 3;
        sum += counted ? 0 : misfit_at(ring, count, index, false);
    }
    return sum;
}

/* Two rows that are exchanged each spoil what is foretold of the other, if they are close. They
 * show by how much smoother the ring is with them changed back. */
static bool find_exchanged_rows(spectrum *ring, size_t count, double usual, size_t pair[2])
{
    ES_AUTO double *misfits = es_doubles(count);
    for (size_t i = 0; i < count; i++)
        misfits[i] = isnan(ring[i].misfit) ? 0 : ring[i].misfit;
    double least = es_quantile(misfits, count, 1 - (double)SUSPECTED / (double)count);
    double most_gained = SMOOTHER * usual;
    for (size_t one = 0; one < count; one++) {
        for (size_t other = 0; other < count && misfits[one] > fmax(least, 1.2 * usual); other++) {
            if (ring[one].reversed || ring[other].reversed || misfits[other] < 0.7 * usual)
                continue;
            double before = misfit_around(ring, count, one, other);
            exchange_values(&ring[one], &ring[other]);
            double after = misfit_around(ring, count, one, other);
            exchange_values(&ring[one], &ring[other]);
            if (before > 1.2 * after && before - after > most_gained) {
                most_gained = before - after;
                pair[0] = ES_MAX(one, other);
                pair[1] = ES_MIN(one, other);
            }
        }
    }
    return most_gained > SMOOTHER * usual;
}

static void mark_misplaced(const spectrum *one, double azimuth_deg)
{
    one->observed->quantities[ES_MISPLACED_DEG] =
        es_exactly(es_wrap_180(azimuth_deg - one->azimuth_deg));
    one->observed->quantities[ES_EXCHANGED] = es_exactly(0);
}

/* A take that is out of place spoils what is foretold of its neighbours, so the worst goes first.
 * Only a list can have rows exchanged; on a table, a restless head makes neighbours look so. */
static void estimate_places(spectrum *ring, size_t count, bool listed)
{
    weigh_bands(ring, count);
    for (int round = 0; round < MOST_ROUNDS && count >= FEWEST; round++) {
        double usual = foretell(ring, count);
        size_t worst[2] = {count, count};
        for (size_t i = 0; i < count; i++)
            if (place(ring, count, i, usual) &&
                (worst[0] == count || ring[i].misfit > ring[worst[0]].misfit))
                worst[0] = i;
        if (listed && find_exchanged_rows(ring, count, usual, worst)) {
            mark_misplaced(&ring[worst[0]], ring[worst[1]].azimuth_deg);
            mark_misplaced(&ring[worst[1]], ring[worst[0]].azimuth_deg);
        }
        if (worst[0] == count)
            return;
        for (size_t i = 0, before = count; i < 2 && worst[i] < before; i++)
            memmove(ring + worst[i], ring + worst[i] + 1, (--count - worst[i]) * sizeof *ring);
        for (size_t i = 0; i < count; i++)
            ring[i].observed->quantities[ES_EXCHANGED] = es_exactly(ring[i].reversed);
    }
}

/* A head with no pinnae sounds the same from front and back, but not down to the noise. */
static bool are_twins(const es_observation *one, const es_observation *other, double likeness)
{
    double apart_deg = es_angle_between_deg(one->from, other->from);
    if (likeness > 1 - 1e-12 && one->features.noise > 1e-6 * es_peak(one->features.peaks, ES_EARS))
        return apart_deg > 0.1;
    return likeness > (apart_deg < 3 * TWIN_DEG ? 0.9999 : TWIN_LIKENESS) && apart_deg > TWIN_DEG &&
           fabs(es_laterality(one->from) - es_laterality(other->from)) > SAME_CONE;
}

/* Whether one of two twins is clearly the one at the right place. */
static bool fits_better(const es_observation *one, const es_observation *other)
{
    const es_quantity telling[] = {ES_YAW_DEG, ES_MISFIT};
    const double margins[] = {5, 0.7};
    for (size_t i = 0; i < ES_COUNT(telling); i++) {
        double lead =
            fabs(other->quantities[telling[i]].value) - fabs(one->quantities[telling[i]].value);
        if (fabs(lead) > margins[i])
            return lead > 0;
    }
    return false;
}

static void estimate_twins(const es_group *ring, const spectrum *spectra)
{
    for (size_t i = 0; i < ring->count; i++) {
        for (size_t j = 0; j < i; j++) {
            es_observation *pair[] = {spectra[i].observed, spectra[j].observed};
            bool close = true;
            for (size_t band = 0; close && band < SIZE; band++)
                close = fabs(spectra[i].values[spectra[i].reversed][band] -
                             spectra[j].values[spectra[j].reversed][band]) < 0.3;
            if (!close || !are_twins(pair[0], pair[1],
                                     es_features_likeness(&pair[0]->features, &pair[1]->features)))
                continue;
            for (size_t own = 0; own < 2; own++)
                if (!fits_better(pair[own], pair[!own]))
                    pair[own]->quantities[ES_TWIN_DEG] =
                        es_exactly(es_angle_between_deg(pair[0]->from, pair[1]->from));
        }
    }
}

/* From one sweep of a turn to the next, a head may swing back as far as the table has gone on. */
static void estimate_standstill(const es_group *ring)
{
    size_t lag = ring->survey->turning ? SWING_SWEEPS : 1;
    for (size_t i = lag; i < ring->count; i++) {
        const es_observation *before = ring->members[i - lag];
        es_observation *one = ring->members[i];
        if (one->apart && es_features_likeness(&one->features, &before->features) > TWIN_LIKENESS)
            one->quantities[ES_UNTURNED_DEG] =
                es_exactly(es_angle_between_deg(one->from, before->from));
    }
}

void es_survey_neighbours(const es_group *ring)
{
    if (ring->survey->live) {
        estimate_standstill(ring);
        return;
    }
    ES_AUTO spectrum *spectra = es_alloc(ring->count, sizeof *spectra);
    for (size_t i = 0; i < ring->count; i++) {
        spectra[i] = spectrum_of(ring->members[i]);
        spectra[i].moment = ring->survey->turning ? (long)i : 0;
        ring->members[i]->quantities[ES_EXCHANGED] = ring->members[i]->quantities[ES_REVERSED_TAKE];
    }
    qsort(spectra, ring->count, sizeof *spectra, by_azimuth);
    ES_AUTO spectrum *placed =
        memcpy(es_alloc(ring->count, sizeof *placed), spectra, ring->count * sizeof *placed);
    if (ring->level && !ring->cut_short &&
        fabs(ring->members[0]->from.elevation_deg) < ES_STEEPEST_DEG)
        estimate_places(placed, ring->count, !ring->survey->one_sitting);
    for (size_t i = 0; i < ring->count; i++)
        if (spectra[i].reversed && could_be_its_mirror(spectra, ring->count, i))
            mark_misplaced(&spectra[i], -spectra[i].azimuth_deg);
    estimate_twins(ring, spectra);
}
