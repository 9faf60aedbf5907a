/* Allocation and clocks. */
#include "core/base.h"

#include <stdarg.h>
#include <stdio.h>
#include <time.h>

void *es_steal(void *pointer_to_pointer)
{
    void *pointer = NULL;
    void *none = NULL;
    memcpy(&pointer, pointer_to_pointer, sizeof pointer);
    memcpy(pointer_to_pointer, &none, sizeof none);
    return pointer;
}

void es_free_indirect(void *pointer_to_pointer)
{
    free(es_steal(pointer_to_pointer));
}

static void *or_abort(void *memory)
{
    if (!memory) {
        perror("earshot");
        abort();
    }
    return memory;
}

void *es_alloc(size_t count, size_t size)
{
    return or_abort(calloc(ES_MAX(count, 1), size));
}

void *es_grow(void *memory, size_t count, size_t size)
{
    return or_abort(reallocarray(memory, ES_MAX(count, 1), size));
}

double *es_doubles(size_t count)
{
    return es_alloc(count, sizeof(double));
}

double *es_copy(const double *values, size_t count)
{
    return memcpy(es_doubles(count), values, count * sizeof(double));
}

char *es_format(const char *format, ...)
{
    char *text = NULL;
    va_list arguments;
    va_start(arguments, format);
    int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    return or_abort(length < 0 ? NULL : text);
}

void es_replace_text(const char **place, const char *text)
{
    char *copy = text ? es_format("%s", text) : NULL;
    free((void *)*place);
    *place = copy;
}

void es_add_text(const char ***texts, size_t *count, const char *text)
{
    *texts = es_grow(*texts, *count + 1, sizeof(char *));
    (*texts)[(*count)++] = es_format("%s", text);
}

void es_free_texts(const char **texts, size_t count)
{
    for (size_t i = 0; i < count; i++)
        es_replace_text(&texts[i], NULL);
    free(texts);
}

double es_now_s(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

void es_sleep_s(double seconds)
{
    struct timespec pause = {(time_t)seconds, (long)(fmod(seconds, 1) * 1e9)};
    nanosleep(&pause, NULL);
}

char *es_timestamp(void)
{
    char text[32];
    struct tm parts;
    time_t now = time(NULL);
    strftime(text, sizeof text, "%Y-%m-%d %H:%M:%S", gmtime_r(&now, &parts));
    return es_format("%s", text);
}
