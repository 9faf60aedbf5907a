/* A microphone's calibration file as its maker ships it. */
#include "formats/microphone.h"

#include <ctype.h>

#include "dsp/vector.h"
#include "formats/text.h"

#define WIDEST_DB 60.0

enum { HZ, LEVEL, PHASE, COLUMNS, MOST_POINTS = 100000 };

/* A comma separates only where nothing else does, or where a space follows it; otherwise it is a
 * decimal comma. Gives the count of numbers, or 0 if the line holds anything else. */
static size_t split(char *line, double values[COLUMNS])
{
    bool quoted = strchr(line, '"');
    bool others = strpbrk(line, "; \t|") || quoted;
    size_t count = 0;
    for (char *rest = line; rest && count < COLUMNS;) {
        char *word = strsep(&rest, others ? "; \t|\"" : ",");
        word += *word == ',' && others;
        size_t length = strlen(word);
        if (length && word[length - 1] == ',')
            word[length - 1] = '\0';
        if (*word && !es_text_number(word, &values[count++]))
            return 0;
    }
    return count;
}

static bool add_point(es_curve *curve, size_t *columns, char *line, es_error *error)
{
    double values[COLUMNS] = {0};
    size_t commas = 0;
    for (const char *at = line; *at; at++)
        commas += *at == ',';
    if (commas > 2 && !strpbrk(line, ".; \t|\"") && isdigit((unsigned char)*line))
        return ES_FAIL(error,
                       "commas both separate the columns and mark decimals; save it with tabs");
    bool blank = !line[strspn(line, ",; \t|\"")];
    bool remark = blank || strchr("*#;/%'", *line);
    size_t count = remark ? 0 : split(line, values);
    if (count < 2)
        return remark || !curve->count ||
               ES_FAIL(error, "expected a frequency, a level and perhaps a phase");
    if (curve->count && count != *columns)
        return ES_FAIL(error, "it has %zu numbers, and the lines before have %zu", count, *columns);
    if (values[HZ] < 0 || (curve->count && values[HZ] < curve->hz[curve->count - 1]))
        return ES_FAIL(error, "the frequencies must rise, but %g Hz does not", values[HZ]);
    if (curve->count == MOST_POINTS)
        return ES_FAIL(error, "more than %d points, which is the limit", MOST_POINTS);
    double before_deg = curve->count ? curve->phase_deg[curve->count - 1] : 0;
    *columns = count;
    curve->hz[curve->count] = values[HZ];
    curve->level_db[curve->count] = values[LEVEL];
    curve->phase_deg[curve->count++] = before_deg + es_wrap_180(values[PHASE] - before_deg);
    return true;
}

es_curve *es_microphone_read(const char *path, es_error *error)
{
    ES_AUTO char *text = es_text_read(path, error);
    if (!text)
        return NULL;
    ES_OWNED(es_curve) *curve = es_curve_new(MOST_POINTS);
    curve->phase_deg = es_doubles(MOST_POINTS);
    curve->count = 0;
    size_t columns = 0;
    size_t number = 1;
    for (char *rest = text; rest; number++)
        if (!add_point(curve, &columns, es_text_trim(strsep(&rest, "\n")), error))
            return ES_FAIL_AT_NULL(error, "%s, line %zu", path, number);
    if (curve->count < 2 || curve->hz[curve->count - 1] < 1000)
        return ES_FAIL_NULL(
            error,
            "%s: this is no microphone calibration: it needs lines of frequency in Hz "
            "and level in dB, up to 1 kHz at least",
            path);
    es_curve_confine(curve, -es_curve_at(curve, 1000), 0, INFINITY);
    if (!(es_peak(curve->level_db, curve->count) <= WIDEST_DB))
        return ES_FAIL_NULL(error,
                            "%s: its levels span more than %g dB; is the second column in dB?",
                            path, WIDEST_DB);
    if (es_peak(curve->phase_deg, curve->count) == 0)
        es_free_indirect(&curve->phase_deg);
    return es_steal(&curve);
}
