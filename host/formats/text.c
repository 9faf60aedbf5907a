/* Text as people save it: any common encoding, line ending and way of writing a number. */
#include "formats/text.h"

#include <ctype.h>
#include <iconv.h>
#include <locale.h>
#include <magic.h>

#include "formats/file.h"

/* libmagic names the encoding, and iconv converts. NULL if the bytes are no text. Of the 8-bit
 * encodings, which libmagic cannot tell apart, spreadsheets save Windows-1252. */
static char *decode(char *bytes, size_t size)
{
    magic_t magic = magic_open(MAGIC_MIME_ENCODING | MAGIC_NO_CHECK_SOFT |
                               (MAGIC_NO_CHECK_BUILTIN & ~MAGIC_NO_CHECK_ENCODING));
    magic_setparam(magic, MAGIC_PARAM_ENCODING_MAX, &size);
    const char *name =
        magic_load(magic, "/dev/null") == 0 ? magic_buffer(magic, bytes, size) : NULL;
    iconv_t converter =
        iconv_open("UTF-8", !name                                              ? "binary"
                            : strstr("us-ascii iso-8859-1 unknown-8bit", name) ? "WINDOWS-1252"
                                                                               : name);
    magic_close(magic);
    if ((intptr_t)converter == -1)
        return NULL;
    size_t room = 3 * size;
    ES_AUTO char *text = es_alloc(room + 1, 1);
    char *end = text;
    bool decoded = iconv(converter, &bytes, &size, &end, &room) != (size_t)-1;
    iconv_close(converter);
    return decoded && strlen(text) == (size_t)(end - text) ? es_steal(&text) : NULL;
}

/* Replace by something no longer, in place. */
static void replace(char *text, const char *old, const char *new)
{
    size_t old_length = strlen(old);
    char *out = text;
    while (*text) {
        if (strncmp(text, old, old_length) != 0) {
            *out++ = *text++;
            continue;
        }
        for (const char *letter = new; *letter; letter++)
            *out++ = *letter;
        text += old_length;
    }
    *out = '\0';
}

char *es_text_read(const char *path, es_error *error)
{
    size_t size = 0;
    ES_AUTO char *bytes = es_file_read(path, (size_t)16 << 20, &size, error);
    if (!bytes)
        return NULL;
    if (!strncmp(bytes, "PK\3\4", 4))
        return ES_FAIL_NULL(
            error, "%s: this is a workbook or an archive; save it as plain text or CSV", path);
    char *text = decode(bytes, size - (size && bytes[size - 1] == '\x1A')); /* DOS ends with that */
    if (!text)
        return ES_FAIL_NULL(error, "%s: this is not a text file; if it should be, save it as UTF-8",
                            path);
    static const char *const plainer[][2] = {{"\r\r\n", "\n"}, {"\r\n", "\n"}, {"\r", "\n"},
                                             {"\uFEFF", ""},   {"\u200B", ""}, {"\u00A0", " "},
                                             {"\u202F", " "}};
    for (size_t i = 0; i < ES_COUNT(plainer); i++)
        replace(text, plainer[i][0], plainer[i][1]);
    return text;
}

char *es_text_trim(char *text)
{
    while (isspace((unsigned char)*text))
        text++;
    for (size_t end = strlen(text); end && isspace((unsigned char)text[end - 1]); end--)
        text[end - 1] = '\0';
    return text;
}

bool es_text_number(const char *text, double *value)
{
    static const char *const plainer[][2] = {
        {"\u2212", "-"}, {"\u2013", "-"}, {"\u00B0", ""}, {",", "."}};
    ES_AUTO char *copy = es_format("%s", text);
    for (size_t i = 0; i < ES_COUNT(plainer); i++)
        replace(copy, plainer[i][0], plainer[i][1]);
    char *number = es_text_trim(copy);
    if (!*number || number[strspn(number, "0123456789+-.eE")])
        return false;
    char *end = NULL;
    locale_t plain = newlocale(LC_ALL_MASK, "C", NULL);
    *value = strtod_l(number, &end, plain);
    freelocale(plain);
    return !*end && isfinite(*value);
}

char *es_text_lower(const char *text)
{
    char *lower = es_format("%s", text);
    for (char *at = lower; *at; at++)
        *at = (char)tolower((unsigned char)*at);
    return lower;
}

bool es_text_switch(const char *text, bool *value)
{
    static const char *const words[] = {"no", "yes", "false", "true", "off", "on", "0", "1"};
    for (size_t i = 0; i < ES_COUNT(words); i++)
        if (!strcasecmp(text, words[i])) {
            *value = i % 2;
            return true;
        }
    return false;
}

size_t es_text_distance(const char *a, const char *b)
{
    size_t length = strlen(b);
    ES_AUTO size_t *row = es_alloc(length + 1, sizeof *row);
    for (size_t j = 0; j <= length; j++)
        row[j] = j;
    for (; *a; a++) {
        size_t diagonal = row[0]++;
        for (size_t j = 1; j <= length; j++) {
            size_t swap =
                diagonal + (tolower((unsigned char)*a) != tolower((unsigned char)b[j - 1]));
            size_t gap = ES_MIN(row[j], row[j - 1]) + 1;
            diagonal = row[j];
            row[j] = ES_MIN(swap, gap);
        }
    }
    return row[length];
}
