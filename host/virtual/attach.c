/* Make the virtual card and port visible to the programs that this process starts. */
#include "virtual/attach.h"

#include <alsa/asoundlib.h>

#include "formats/file.h"
#include "virtual/names.h"

char *es_rig_part(const char *name)
{
    ES_AUTO char *relative = es_format("../lib/earshot/%s", name);
    ES_AUTO char *built = es_path_beside_program(name);
    return es_file_exists(built) ? es_steal(&built) : es_path_beside_program(relative);
}

static void prepend(const char *variable, const char *value)
{
    const char *before = getenv(variable);
    ES_AUTO char *joined = es_format("%s%s%s", value, before ? ":" : "", before ? before : "");
    setenv(variable, joined, 1);
}

/* Link a part into the folder, since LD_PRELOAD cannot hold a path with spaces. */
static char *link_part(const char *name, const char *folder, es_error *error)
{
    ES_AUTO char *part = es_rig_part(name);
    ES_AUTO char *link = es_format("%s/%s", folder, name);
    if (!es_file_check(part, error))
        return NULL;
    return symlink(part, link) == 0 ? es_steal(&link)
                                    : ES_FAIL_NULL(error, "%s: %s", link, strerror(errno));
}

bool es_rig_attach(const es_rig_options *options, const char *folder, const char *socket,
                   const char *state, const char *port, es_error *error)
{
    ES_AUTO char *plugin = link_part("alsa_plugin.so", folder, error);
    ES_AUTO char *shim = plugin ? link_part("rig_shim.so", folder, error) : NULL;
    if (!shim)
        return false;
    ES_AUTO char *card = es_format(
        "{ type earshot format %d channels %zu rate %.0f planar %d copies %d "
        "hint.description \"earshot's virtual card\" }",
        options->format, options->card.channels, options->rate_hz, options->planar,
        options->card.channels > 2 && es_fault_active(&options->faults, ES_FAULT_COPYING_CARD));
    ES_AUTO char *text = es_format(
        "pcm_type.earshot.lib \"%s\"\npcm_type.hw { lib \"%s\" open _snd_pcm_earshot_hw_open }\n"
        "pcm." ES_VIRTUAL_CARD " %s\npcm." ES_VIRTUAL_CARD "_in %s\n",
        plugin, plugin, card, card);
    ES_AUTO char *path = es_format("%s/asound.conf", folder);
    ES_AUTO char *system = es_format("%s/alsa.conf", snd_config_topdir());
    ES_AUTO char *programs = es_path_beside_program("");
    if (!getenv("ALSA_CONFIG_PATH"))
        setenv("ALSA_CONFIG_PATH", system, 1);
    prepend("ALSA_CONFIG_PATH", path);
    prepend("LD_PRELOAD", shim);
    prepend("PATH", programs);
    setenv(ES_SOCKET_VARIABLE, socket, 1);
    setenv(ES_STATE_VARIABLE, state, 1);
    setenv(ES_TERMINAL_VARIABLE, port, 1);
    return es_file_write(path, text, strlen(text), error);
}
