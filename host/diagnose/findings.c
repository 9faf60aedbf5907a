/* What a diagnosis has found. */
#include "diagnose/findings.h"

#include <stdarg.h>
#include <stdio.h>

json_t *es_result_of(const es_diagnosis *in, const char *check)
{
    return json_object_get(in->checks, check);
}

static json_t *put_result(es_diagnosis *in, const char *check, const char *result,
                          const char *found, const char *remedy)
{
    json_t *before = es_result_of(in, check);
    json_t *figures = before ? json_incref(json_object_get(before, "figures")) : json_object();
    json_object_set_new(in->checks, check,
                        json_pack("{ss ss so so so}", "check", check, "result", result, "found",
                                  es_json_text(found), "remedy",
                                  remedy ? es_json_text(remedy) : json_null(), "figures", figures));
    return figures;
}

bool es_has_failed(const es_diagnosis *in, const char *check)
{
    return !strcmp(es_json_string(es_result_of(in, check), "result"), "fail");
}

json_t *es_judge(es_diagnosis *in, const char *check, bool passed, const char *remedy,
                 const char *found, ...)
{
    char text[sizeof(es_error)];
    va_list arguments;
    va_start(arguments, found);
    vsnprintf(text, sizeof text, found, arguments);
    va_end(arguments);
    const json_t *before = es_result_of(in, check);
    return es_has_failed(in, check) ||
                   (before && passed && strcmp(es_json_string(before, "result"), "pass") != 0)
               ? json_object_get(before, "figures")
               : put_result(in, check, passed ? "pass" : "fail", text, passed ? NULL : remedy);
}

void es_skip(es_diagnosis *in, const char *check, const char *reason)
{
    if (!es_result_of(in, check))
        put_result(in, check, "skipped", reason, NULL);
}

bool es_is_masked(es_diagnosis *in, const char *check)
{
    if (!in->masking)
        return false;
    ES_AUTO char *reason = es_format("it cannot be judged until the %s is mended", in->masking);
    es_skip(in, check, reason);
    return true;
}

void es_put_figure(json_t *figures, const char *name, double value, int decimals)
{
    json_object_set_new(figures, name, es_json_rounded(value, decimals));
}

void es_propose(es_diagnosis *in, const char *section, const char *key, const char *value, ...)
{
    char text[ES_INI_TEXT_SIZE];
    va_list arguments;
    va_start(arguments, value);
    vsnprintf(text, sizeof text, value, arguments);
    va_end(arguments);
    ES_AUTO char *name = es_format("%s.%s", section, key);
    json_object_set_new(in->changes, name,
                        json_pack("{ss ss ss}", "section", section, "key", key, "value", text));
}
