/* Put a report's text and figures into the page. */
#include "report/page.h"

#include <stdio.h>

#include "core/embed.h"
#include "formats/file.h"

ES_EMBED(page_html, "host/report/report.html");
ES_EMBED(page_css, "host/report/report.css");
ES_EMBED(plot_js, "host/report/plot.js");
ES_EMBED(sound_js, "host/report/sound.js");
ES_EMBED(tables_js, "host/report/tables.js");
ES_EMBED(echoes_js, "host/report/echoes.js");
ES_EMBED(coverage_js, "host/report/coverage.js");
ES_EMBED(report_js, "host/report/report.js");

ES_EMBED(listening_html, "host/report/listening.html");
ES_EMBED(listening_js, "host/report/listening.js");

ES_EMBED(database_html, "host/report/database.html");
ES_EMBED(database_js, "host/report/database.js");

static const char *const templates[] = {page_html, listening_html, database_html};

typedef struct {
    es_page kind;
    const json_t *data;
} page;

static void put_text(FILE *out, const char *text)
{
    for (; *text; text++) {
        if (strchr("<>&\"'", *text))
            fprintf(out, "&#%d;", *text);
        else
            fputc(*text, out);
    }
}

/* In JSON a '<' can only be inside a string, where an escape keeps it from ending the script. */
static void put_data(FILE *out, const json_t *data)
{
    ES_AUTO char *text = json_dumps(data, JSON_COMPACT | JSON_REAL_PRECISION(7));
    for (const char *at = text; at && *at; at++) {
        if (*at == '<')
            fputs("\\u003c", out);
        else
            fputc(*at, out);
    }
}

static void put_field(FILE *out, es_page kind, const char *name, const json_t *data)
{
    const json_t *warnings = json_object_get(data, "warnings");
    if (!strcmp(name, "style")) {
        fputs(page_css, out);
    } else if (!strcmp(name, "scripts")) {
        fprintf(out, "%s%s", plot_js, tables_js);
        if (kind == ES_PAGE_SET)
            fprintf(out, "%s%s%s%s", sound_js, echoes_js, coverage_js, report_js);
        else
            fputs(kind == ES_PAGE_LISTENING ? listening_js : database_js, out);
    } else if (!strcmp(name, "data")) {
        put_data(out, data);
    } else if (!strcmp(name, "warnings")) {
        for (size_t i = 0; i < json_array_size(warnings); i++) {
            fputs("<li>", out);
            put_text(out, json_string_value(json_array_get(warnings, i)));
            fputs("</li>", out);
        }
    } else {
        put_text(out, es_json_string(data, name));
    }
}

static void print_page(const void *contents, FILE *out)
{
    const page *given = contents;
    const char *at = templates[given->kind];
    for (const char *open = NULL; (open = strstr(at, "{{")); at = strstr(open, "}}") + 2) {
        ES_AUTO char *name = es_format("%.*s", (int)strcspn(open + 2, "}"), open + 2);
        fwrite(at, 1, (size_t)(open - at), out);
        put_field(out, given->kind, name, given->data);
    }
    fputs(at, out);
}

bool es_page_write(es_page kind, const json_t *data, const char *path, es_error *error)
{
    return es_file_print(path, print_page, &(page){kind, data}, error);
}
