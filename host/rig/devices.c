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
    int status = snd_pcm_open(&pcm, name, stream, SND_PCM_NONBLOCK | SND_PCM_NO_AUTO_CHANNELS);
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

static void add_device(json_t *list, const char *name, const char *description)
{
    json_t *card = json_pack("{so so s[]}", "name", es_json_text(name), "description",
                             es_json_text(description), "rates_hz");
    describe_stream(name, SND_PCM_STREAM_PLAYBACK, card);
    describe_stream(name, SND_PCM_STREAM_CAPTURE, card);
    json_array_append_new(list, card);
}

static const char *device_name(snd_ctl_t *control, int device, snd_pcm_info_t *about)
{
    snd_pcm_info_set_device(about, (unsigned)device);
    for (snd_pcm_stream_t stream = 0; stream <= SND_PCM_STREAM_LAST; stream++) {
        snd_pcm_info_set_stream(about, stream);
        if (snd_ctl_pcm_info(control, about) == 0)
            return snd_pcm_info_get_name(about);
    }
    return "";
}

/* The card itself is asked, since ALSA's own defaults leave hw: out of the name hints. */
static void add_card(json_t *list, int card)
{
    ES_AUTO char *control_name = es_format("hw:%d", card);
    ES_AUTO snd_ctl_card_info_t *about = es_alloc(1, snd_ctl_card_info_sizeof());
    ES_AUTO snd_pcm_info_t *about_device = es_alloc(1, snd_pcm_info_sizeof());
    snd_ctl_t *control = NULL;
    if (snd_ctl_open(&control, control_name, 0) < 0)
        return;
    bool known = snd_ctl_card_info(control, about) == 0;
    for (int device = -1; known && snd_ctl_pcm_next_device(control, &device) == 0 && device >= 0;) {
        ES_AUTO char *name =
            es_format("hw:CARD=%s,DEV=%d", snd_ctl_card_info_get_id(about), device);
        ES_AUTO char *description = es_format("%s, %s", snd_ctl_card_info_get_name(about),
                                              device_name(control, device, about_device));
        add_device(list, name, description);
    }
    snd_ctl_close(control);
}

/* Of the other names, those with arguments are cards again, and these mix, route or resample. */
static bool is_the_users_own(const char *name)
{
    static const char *const servers[] = {
        "null",    "default",    "sysdefault", "pulse", "pipewire", "jack",    "oss",
        "lavrate", "samplerate", "speexrate",  "speex", "upmix",    "vdownmix"};
    for (size_t i = 0; i < ES_COUNT(servers); i++)
        if (!strcmp(name, servers[i]))
            return false;
    return !strchr(name, ':');
}

json_t *es_list_cards(void)
{
    json_t *cards = json_array();
    void **hints = NULL;
    es_alsa_quiet();
    for (int card = -1; snd_card_next(&card) == 0 && card >= 0;)
        add_card(cards, card);
    if (snd_device_name_hint(-1, "pcm", &hints) < 0)
        return cards;
    for (void **hint = hints; *hint; hint++) {
        ES_AUTO char *name = snd_device_name_get_hint(*hint, "NAME");
        ES_AUTO char *description = snd_device_name_get_hint(*hint, "DESC");
        if (description)
            description[strcspn(description, "\n")] = '\0';
        if (name && is_the_users_own(name))
            add_device(cards, name, description ? description : "");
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
