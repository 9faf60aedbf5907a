/* earshot devices: list sound cards and serial ports. */
#include "rig/devices.h"
#include "cli/commands.h"

static void print_card(const json_t *card)
{
    const json_t *rates = json_object_get(card, "rates_hz");
    printf("  device = %s\n      %s: ", es_json_string(card, "name"),
           es_json_string(card, "description"));
    if (json_is_null(json_object_get(card, "outputs")) ||
        json_is_null(json_object_get(card, "inputs"))) {
        puts("in use by another program; earshot can borrow it from PipeWire or PulseAudio");
        return;
    }
    printf("%g output(s), %g input(s), rates", es_json_number(card, "outputs"),
           es_json_number(card, "inputs"));
    for (size_t i = 0; i < json_array_size(rates); i++)
        printf(" %g", json_number_value(json_array_get(rates, i)));
    putchar('\n');
}

static int run(const cli_call *call)
{
    ES_OWNED(json_t) *all =
        json_pack("{so so}", "cards", es_list_cards(), "ports", es_list_ports());
    const json_t *cards = json_object_get(all, "cards");
    const json_t *ports = json_object_get(all, "ports");
    if (cli_value(call, "json")) {
        cli_print_json(all);
        return EXIT_SUCCESS;
    }
    printf("Sound cards, for [audio] in rig.ini:%s\n",
           json_array_size(cards) ? "" : " none; plug one in, and join the group 'audio'");
    for (size_t i = 0; i < json_array_size(cards); i++)
        print_card(json_array_get(cards, i));
    printf("Serial ports, for [table]:%s\n",
           json_array_size(ports) ? "" : " none; plug the table in");
    for (size_t i = 0; i < json_array_size(ports); i++) {
        const json_t *port = json_array_get(ports, i);
        printf("  port = %s\n      %s\n",
               es_json_string(port, *es_json_string(port, "link") ? "link" : "name"),
               es_json_string(port, "description"));
    }
    return EXIT_SUCCESS;
}

const cli_command cli_devices = {"devices", "list sound cards and serial ports", "", 0, 0,
                                 run,       .options = {CLI_JSON_OPTION}};
