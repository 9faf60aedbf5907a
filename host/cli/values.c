/* The values of a command's options. */
#include "cli/cli.h"
#include "formats/text.h"

const char *cli_value_at(const cli_call *call, const char *name, size_t index)
{
    return json_string_value(json_array_get(json_object_get(call->values, name), index));
}

const char *cli_value(const cli_call *call, const char *name)
{
    return cli_value_at(call, name, json_array_size(json_object_get(call->values, name)) - 1);
}

size_t cli_numbers(const char *text, char separator, double *values, size_t most)
{
    ES_AUTO char *copy = es_format("%s", text);
    size_t count = 0;
    for (char *rest = copy; rest; count++)
        if (count == most ||
            !es_text_number(strsep(&rest, (char[]){separator, '\0'}), &values[count]))
            return 0;
    return count;
}

bool cli_band(const cli_call *call, double *low_hz, double *high_hz)
{
    const char *text = cli_value(call, "band");
    double edges[2] = {0};
    if (text && (cli_numbers(text, ':', edges, 2) != 2 || edges[0] <= 0 || edges[1] <= edges[0]))
        return !cli_usage(call, "--band %s: give two frequencies in Hz, such as 200:7000", text);
    *low_hz = edges[0];
    *high_hz = edges[1];
    return true;
}

size_t cli_values(const cli_call *call, const char *name, const char **values, size_t most)
{
    size_t count = 0;
    while (count < most && (values[count] = cli_value_at(call, name, count)))
        count++;
    return count;
}

bool cli_number(const cli_call *call, const char *name, double lowest, double highest,
                double *value)
{
    const char *text = cli_value(call, name);
    return !text || (es_text_number(text, value) && *value >= lowest && *value <= highest) ||
           !cli_usage(call, "--%s %s: give a number from %g to %g", name, text, lowest, highest);
}

bool cli_count(const cli_call *call, const char *name, size_t lowest, size_t highest, size_t *value)
{
    double number = (double)*value;
    if (!cli_number(call, name, (double)lowest, (double)highest, &number))
        return false;
    *value = (size_t)number;
    return number == floor(number) ||
           !cli_usage(call, "--%s %s: give a whole number", name, cli_value(call, name));
}

bool cli_choice(const cli_call *call, const char *name, const char *const *choices, size_t count,
                size_t *chosen)
{
    const char *text = cli_value(call, name);
    char list[256] = "";
    for (size_t i = 0; text && i < count; i++) {
        if (!strcasecmp(text, choices[i])) {
            *chosen = i;
            return true;
        }
        snprintf(list + strlen(list), sizeof list - strlen(list), "%s%s",
                 !i              ? ""
                 : i + 1 < count ? ", "
                                 : " or ",
                 choices[i]);
    }
    return !text || !cli_usage(call, "--%s %s: choose %s", name, text, list);
}

bool cli_channels(const cli_call *call, int channels[2])
{
    const char *text = cli_value(call, "channels");
    double numbers[2] = {0};
    size_t count = text ? cli_numbers(text, ',', numbers, 2) : 0;
    bool sound = count > 0 && numbers[0] != numbers[1];
    for (size_t i = 0; i < count; i++) {
        sound &= numbers[i] >= 1 && numbers[i] <= 1024 && numbers[i] == floor(numbers[i]);
        channels[i] = sound ? (int)numbers[i] : 0;
    }
    return !text || sound ||
           !cli_usage(call, "--channels %s: give the left and the right ear's, such as 3,4", text);
}

const char *cli_rig_path(const cli_call *call)
{
    return cli_value(call, "rig") ? cli_value(call, "rig") : "rig.ini";
}
