/* Change one key in the text of an INI file, and leave all else as its owner wrote it. */
#include <strings.h>

#include "formats/ini.h"

#define BLANKS " \t"

/* [name], [Name 1] and [name1] are one section. Gives the name's length, without its number. */
static size_t split_section(const char *name, long *number)
{
    size_t length = strcspn(name, BLANKS "0123456789]\n");
    *number = ES_MAX(1, strtol(name + length, NULL, 10));
    return length;
}

static bool is_heading_of(const char *line, const char *section)
{
    long numbers[2];
    const char *name = line + 1 + strspn(line + 1, BLANKS);
    size_t length = split_section(name, &numbers[0]);
    return length == split_section(section, &numbers[1]) && numbers[0] == numbers[1] &&
           !strncasecmp(name, section, length);
}

static bool sets(const char *line, const char *key)
{
    if (strncasecmp(line, key, strlen(key)) != 0)
        return false;
    char next = line[strlen(key) + strspn(line + strlen(key), BLANKS)];
    return next == '=' || next == ':';
}

void es_ini_set(char **text, const char *section, const char *key, const char *value, bool keep_old)
{
    ES_AUTO char *old = *text;
    const char *heading = NULL;
    const char *commented = NULL;
    const char *active = NULL;
    bool inside = false;
    for (const char *line = old; *line; line += strcspn(line, "\n"), line += *line != '\0') {
        const char *start = line + strspn(line, BLANKS);
        inside = *start == '[' ? is_heading_of(start, section) : inside;
        heading = inside && !heading ? line : heading;
        commented =
            inside && !commented && *start == '#' && sets(start + 1, key) ? line : commented;
        active = inside && sets(start, key) ? line : active;
    }
    const char *line = active ? active : commented ? commented : heading;
    if (!line) {
        *text = es_format("%s\n[%s]\n%s = %s\n", old, section, key, value);
        return;
    }
    int length = (int)strcspn(line, "\n");
    bool kept = line == heading || (active && keep_old);
    *text = es_format("%.*s%s%.*s%s%s = %s%s", (int)(line - old), old,
                      kept && active ? "# before: " : "", kept ? length : 0, line, kept ? "\n" : "",
                      key, value, line[length] ? line + length : "\n");
}
