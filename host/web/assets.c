/* The pages' files, built into the program. */
#include "web/assets.h"

#include "core/base.h"
#include "core/embed.h"

ES_EMBED(web_style_css, "host/web/pages/style.css");
ES_EMBED(web_page_js, "host/web/pages/page.js");
ES_EMBED(web_player_js, "host/web/pages/player.js");
ES_EMBED(web_operate_html, "host/web/pages/operate.html");
ES_EMBED(web_operate_js, "host/web/pages/operate.js");
ES_EMBED(web_operate_css, "host/web/pages/operate.css");
ES_EMBED(web_connection_js, "host/web/pages/connection.js");
ES_EMBED(web_gauges_js, "host/web/pages/gauges.js");
ES_EMBED(web_lists_js, "host/web/pages/lists.js");
ES_EMBED(web_results_js, "host/web/pages/results.js");
ES_EMBED(web_chair_map_js, "host/web/pages/chair_map.js");
ES_EMBED(web_tune_html, "host/web/pages/tune.html");
ES_EMBED(web_tune_js, "host/web/pages/tune.js");
ES_EMBED(web_listen_html, "host/web/pages/listen.html");
ES_EMBED(web_listen_js, "host/web/pages/listen.js");

const char *es_asset(const char *name)
{
    static const char *const assets[][2] = {{"style.css", web_style_css},
                                            {"page.js", web_page_js},
                                            {"player.js", web_player_js},
                                            {"operate.html", web_operate_html},
                                            {"operate.js", web_operate_js},
                                            {"tune.html", web_tune_html},
                                            {"tune.js", web_tune_js},
                                            {"listen.html", web_listen_html},
                                            {"listen.js", web_listen_js},
                                            {"operate.css", web_operate_css},
                                            {"connection.js", web_connection_js},
                                            {"gauges.js", web_gauges_js},
                                            {"lists.js", web_lists_js},
                                            {"results.js", web_results_js},
                                            {"chair_map.js", web_chair_map_js}};
    for (size_t i = 0; i < ES_COUNT(assets); i++)
        if (!strcmp(name, assets[i][0]))
            return assets[i][1];
    return NULL;
}

const char *es_media_type(const char *name)
{
    static const char *const types[][2] = {{".html", "text/html; charset=utf-8"},
                                           {".css", "text/css"},
                                           {".js", "text/javascript; charset=utf-8"}};
    const char *ending = strrchr(name, '.');
    for (size_t i = 0; ending && i < ES_COUNT(types); i++)
        if (!strcmp(ending, types[i][0]))
            return types[i][1];
    return "application/octet-stream";
}
