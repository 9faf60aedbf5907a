/* Each figure beside the last release's, and beside its target if it has one. */
#include "tests/accuracy/figures.h"

#include <stdio.h>

#include "formats/file.h"
#include "tests/support/scratch.h"

enum { NAME_WIDTH = 36, STORED_DECIMALS = 6 };

typedef enum { AGREES, BETTER, WORSE, CHANGED, NEW, STANDINGS } standing;

static const char *const marks[STANDINGS] = {"", " BETTER", " WORSE", " CHANGED", " NEW"};

static json_t *released;
static json_t *scored;
static const char *current_part;
static bool estimating;
static int failed;
static int cases;
static int cases_below;
static double largest_loss_db;
static int standings[STANDINGS];
static int met;
static int missed;
static int known_misses;

void figures_open(const char *release_path)
{
    json_error_t cause;
    released = json_load_file(release_path, 0, &cause);
    scored = json_object();
    require(es_json_number(released, "version") == 1,
            &(es_error){"cannot read the release's figures in tests/accuracy/release.json"});
    printf("Beside each figure stands that of release %s. Levels are in dB.\n",
           es_json_string(released, "release"));
}

void figures_begin_part(const char *part, bool estimates)
{
    current_part = part;
    estimating = estimates;
}

static void hold_to_release(figure one, double loss, standing stands)
{
    failed += !estimating && stands == WORSE;
    if (!estimating || stands == NEW || strcmp(one.name, "SDR") != 0)
        return;
    cases++;
    cases_below += loss > ALLOWED_LOSS_DB;
    largest_loss_db = fmax(largest_loss_db, loss);
}

/* File a figure, and give the release's or NAN. */
static double enter(const char *name, figure one, standing *stands)
{
    ES_AUTO char *key =
        es_format("%s: %s%s%s", current_part, name, *one.name ? ": " : "", one.name);
    require(!json_object_get(scored, key), &(es_error){"two figures have one name"});
    json_object_set_new(scored, key, es_json_rounded(one.value, STORED_DECIMALS));
    const json_t *stored = json_object_get(json_object_get(released, "figures"), key);
    double before = json_is_number(stored) ? json_number_value(stored) : NAN;
    double change = one.value - before;
    /* "spread" lists the figures that differed between the release's own runs, and by how much. */
    double tolerance =
        0.5 * pow(10, -one.decimals) + es_json_number(json_object_get(released, "spread"), key);
    *stands = isnan(before)                                       ? NEW
              : fabs(change) <= tolerance                         ? AGREES
              : change * one.better > 0                           ? BETTER
              : one.better == NEITHER_IS_BETTER && !isnan(change) ? CHANGED
                                                                  : WORSE;
    if (json_is_null(stored) && isnan(one.value)) /* such as the far ears of the median plane */
        *stands = AGREES;
    standings[*stands]++;
    hold_to_release(one, -change - es_json_number(json_object_get(released, "spread"), key),
                    *stands);
    return before;
}

void show_row(const char *name, const figure *figures, size_t count)
{
    ES_AUTO double *before = es_doubles(count);
    ES_AUTO standing *stands = es_alloc(count, sizeof *stands);
    printf("  %-*s", NAME_WIDTH, name);
    for (size_t i = 0; i < count; i++) {
        before[i] = enter(name, figures[i], &stands[i]);
        printf("  %s %5.*f%s", figures[i].name, figures[i].decimals, figures[i].value,
               marks[stands[i]]);
    }
    if (stands[0] == NEW) {
        putchar('\n');
        return;
    }
    printf("\n  %-*s", ES_MAX(NAME_WIDTH, (int)strlen(name)), "  release");
    for (size_t i = 0; i < count; i++)
        printf("  %*s %5.*f%*s", (int)strlen(figures[i].name), "", figures[i].decimals, before[i],
               (int)strlen(marks[stands[i]]), "");
    putchar('\n');
}

static void judge(const char *what, double value, sense better, double target, bool known)
{
    standing stands = NEW;
    double before = enter(what, (figure){"", value, 2, better}, &stands);
    bool good = (value - target) * better >= 0;
    printf("  %-6s %-64s %7.2f  (at %s %g%s; release %.2f)%s\n", good ? "ok" : "MISSED", what,
           value, better == HIGHER_IS_BETTER ? "least" : "most", target,
           known ? ", a known miss" : "", before, marks[stands]);
    met += good;
    missed += !good && !known;
    known_misses += known;
}

void at_least(const char *what, double value, double target)
{
    judge(what, value, HIGHER_IS_BETTER, target, false);
}

void at_most(const char *what, double value, double target)
{
    judge(what, value, LOWER_IS_BETTER, target, false);
}

void beyond(const char *what, double value, double target, double reached)
{
    judge(what, value, LOWER_IS_BETTER, target, value > target && value <= reached);
}

void short_of(const char *what, double value, double target, double reached)
{
    judge(what, value, HIGHER_IS_BETTER, target, value < target && value >= reached);
}

bool figures_summarise(void)
{
    if (cases) {
        figures_begin_part("all", true);
        printf("\n%d of %d cases have an SDR more than %g dB below the release's\n", cases_below,
               cases, ALLOWED_LOSS_DB);
        short_of("SDR above the release's, in the worst case", -largest_loss_db, -ALLOWED_LOSS_DB,
                 -1.8);
    }
    printf("\nagainst the release: %d figures agree, %d are better, %d worse, %d changed, %d new\n",
           standings[AGREES], standings[BETTER], standings[WORSE], standings[CHANGED],
           standings[NEW]);
    printf("accuracy: %d passed, %d failed, %d known to miss\n", met, missed + failed,
           known_misses);
    return !missed && !failed && json_object_size(scored);
}

void figures_write(const char *path, const char *release)
{
    es_error error;
    ES_OWNED(json_t) *whole =
        json_pack("{si ss sO}", "version", 1, "release", release, "figures", scored);
    require(es_json_write(whole, path, &error), &error);
}
