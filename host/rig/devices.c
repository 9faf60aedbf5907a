/* What is plugged in, for filling in rig.ini. */
#include "rig/devices.h"

#include <glob.h>
#include <libserialport.h>

#include "formats/file.h"
#include "rig/pcm.h"

static void describe_stream(const char *name, snd_pcm_stream_t stream, json_t *card)
{
    static const unsigned rates[] = {16000, 32000, 44100, 48000, 88200, 96000};
    const char *key = stream == SND_PCM_STREAM_PLAYBACK ? "outputs" : "inputs";
    snd_pcm_t *pcm = NULL;
    int status = snd_pcm_open(&pcm, name, stream, SND_PCM_NONBLOCK);
    if (status < 0) {
        json_object_set_new(card, key, status == -EBUSY ? json_null() : json_integer(0));
        return;
    }
    ES_AUTO snd_pcm_hw_params_t *choices = es_alloc(1, snd_pcm_hw_params_sizeof());
    unsigned channels = 0;
    snd_pcm_hw_params_any(pcm, choices);
    snd_pcm_hw_params_get_channels_max(choices, &channels);
    json_t *offered = json_array();
    for (size_t i = 0; i < ES_COUNT(rates); i++)
        if (snd_pcm_hw_params_test_rate(pcm, choices, rates[i], 0) == 0)
            json_array_append_new(offered, json_integer(rates[i]));
    json_object_set_new(card, key, json_integer(channels));
    json_object_set_new(card, "rates_hz", offered);
    snd_pcm_close(pcm);
}

/* ALSA offers each card under many names that mix, route or resample; those are left out. */
static bool is_direct(const char *name)
{
    static const char *const servers[] = {
        "null",    "default",    "sysdefault", "pulse", "pipewire", "jack",    "oss",
        "lavrate", "samplerate", "speexrate",  "speex", "upmix",    "vdownmix"};
    for (size_t i = 0; i < ES_COUNT(servers); i++)
        if (!strcmp(name, servers[i]))
            return false;
    return !strchr(name, ':') || !strncmp(name, "hw:", 3);
}

json_t *es_list_cards(void)
{
    json_t *cards = json_array();
    void **hints = NULL;
    es_alsa_quiet();
    if (snd_device_name_hint(-1, "pcm", &hints) < 0)
        return cards;
    for (void **hint = hints; *hint; hint++) {
        ES_AUTO char *name = snd_device_name_get_hint(*hint, "NAME");
        ES_AUTO char *description = snd_device_name_get_hint(*hint, "DESC");
        if (!name || !is_direct(name))
            continue;
        if (description)
            description[strcspn(description, "\n")] = '\0';
        json_t *card = json_pack("{so so s[]}", "name", es_json_text(name), "description",
                                 es_json_text(description ? description : ""), "rates_hz");
        describe_stream(name, SND_PCM_STREAM_PLAYBACK, card);
        describe_stream(name, SND_PCM_STREAM_CAPTURE, card);
        json_array_append_new(cards, card);
    }
    snd_device_name_free_hint(hints);
    return cards;
}

static json_t *lasting_link(const char *name)
{
    glob_t links = {0};
    json_t *found = NULL;
    glob("/dev/serial/by-id/*", 0, NULL, &links);
    for (size_t i = 0; i < links.gl_pathc && !found; i++)
        if (es_file_same(links.gl_pathv[i], name))
            found = es_json_text(links.gl_pathv[i]);
    globfree(&links);
    return found ? found : json_null();
}

json_t *es_list_ports(void)
{
    json_t *list = json_array();
    struct sp_port **ports = NULL;
    if (sp_list_ports(&ports) != SP_OK)
        return list;
    for (struct sp_port **port = ports; *port; port++) {
        const char *name = sp_get_port_name(*port);
        const char *description = sp_get_port_description(*port);
        json_array_append_new(list,
                              json_pack("{so so so}", "name", es_json_text(name), "description",
                                        es_json_text(description ? description : ""), "link",
                                        lasting_link(name)));
    }
    sp_free_port_list(ports);
    return list;
}
