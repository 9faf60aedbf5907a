/* The package, unpacked far from the checkout and used by someone who is not root. */
#include "earshot/version.h"
#include "hrtf/between.h"
#include "tests/support/measuring.h"

#define AS_USER                                                                                    \
    "PATH=$PWD/root/usr/bin:/usr/bin:/bin; as=; [ $(id -u) != 0 ] || as='setpriv --reuid 65534 "   \
    "--regid 65534 --clear-groups'; cd home; $as "

static void unpack(void)
{
    if (!es_file_exists("root"))
        succeeds("make -C \"$SOURCE\" deb > log && cp \"$SOURCE\"/build/earshot_" ES_VERSION
                 "_*.deb e.deb && "
                 "dpkg-deb -x e.deb root && mkdir -m 777 home && chmod 755 .");
}

TEST(the_demo_measures_kemar_and_others_can_read_the_result)
{
    unpack();
    ES_OWNED(json_t) *score = answers(AS_USER "earshot demo -o 'my demo' --json");
    assert_near(number(score, "directions"), 3 * 72, 0);
    assert_between(number(score, "sdr_db"), number(score, "cut.sdr_db") + 1, 100);
    ES_OWNED(es_set) *sphere = load_set("home/my demo/hrir.sofa");
    ES_OWNED(es_set) *truth = load_set("home/my demo/truth.sofa");
    ES_AUTO size_t *measured = es_alloc(sphere->count, sizeof *measured);
    size_t count = 0;
    for (size_t i = 0; i < sphere->count; i++)
        if (!sphere->predicted[i])
            measured[count++] = i;
    ES_OWNED(es_set) *rings = es_set_pick(sphere, measured, count);
    assert_near(compare_sets(rings, truth, (es_compare_settings){.align = true}).all.sd_db,
                number(score, "sd_db"), 0.01);
    assert_between(es_set_gap_deg(sphere, (es_direction){33, 75, 1}), 0, 8);
    assert_between(es_set_gap_deg(sphere, (es_direction){200, -65, 1}), 0, 8);
    assert_contains(succeeds("cat 'home/my demo/report.html'").out, "earshot report");
    succeeds("cp 'home/my demo/hrir.sofa' demo.sofa");
    assert_renders_on_the_left("demo.sofa", 0);
}

TEST(the_package_is_whole_and_knows_nothing_of_the_checkout)
{
    unpack();
    succeeds("! grep -rlF \"$SOURCE/\" root/usr/bin root/usr/share");
    assert_contains(succeeds("dpkg-deb -f e.deb Depends").out, "libnetcdf");
    succeeds("cd root/usr; ls lib/udev/rules.d/70-earshot.rules lib/earshot/firmware.hex "
             "share/earshot/hrir.model share/earshot/virtual.ini && grep -q Regents "
             "share/doc/earshot/copyright");
}

TEST(the_manuals_example_compiles_against_the_installed_library)
{
    unpack();
    succeeds(
        "sed -n '/^```c$/,/^```$/p' \"$SOURCE/docs/library.md\" | grep -v '^```' > example.c && "
        "lib=$(dirname $PWD/root/usr/lib/*/pkgconfig) && "
        "cc -std=c11 -Wall -Wextra -Werror example.c -o example $(PKG_CONFIG_SYSROOT_DIR=$PWD/root "
        "PKG_CONFIG_PATH=$lib/pkgconfig pkg-config --cflags --libs earshot) && "
        "readelf -d example | grep -F '[libearshot.so.1]' && LD_LIBRARY_PATH=$lib ./example "
        "\"$SOURCE/tests/formats/samples/session-1\" out.sofa");
    const char *stored = source_path("tests/formats/samples/session-1.sofa");
    assert_between(compare_files("out.sofa", stored).all.sdr_db, 25, 300);
}

/* symbols.txt loses a line only with a new soname. */
TEST(the_library_shows_its_public_symbols_and_no_others)
{
    unpack();
    succeeds("nm -D --defined-only --format=just-symbols root/usr/lib/*/libearshot.so.1 | LC_ALL=C "
             "sort | diff - \"$SOURCE/tests/install/symbols.txt\" >&2");
}

TEST(the_man_page_and_the_completion_know_the_commands)
{
    unpack();
    outcome page = succeeds("man --warnings -l root/usr/share/man/man1/earshot.1");
    assert_contains(page.out, "earshot calibrate against");
    assert_string_equal(page.err, "");
    assert_string_equal(
        succeeds(
            "bash -c '. root/usr/share/bash-completion/completions/earshot; try() { "
            "COMP_WORDS=(earshot \"$@\"); COMP_CWORD=$#; _earshot; echo \"${COMPREPLY[@]}\"; };"
            "try pro; try calibrate h; try process s --me; try calibrate room --sw'")
            .out,
        "process\nheadphones\n--method\n--sweep\n");
}

TEST(make_install_follows_prefix_and_destdir)
{
    succeeds("make -C \"$SOURCE\" install PREFIX=/opt/e DESTDIR=\"$PWD/my stage\" > log && cd 'my "
             "stage' && grep -x prefix=/opt/e opt/e/lib/pkgconfig/earshot.pc && "
             "PATH=/usr/bin:/bin opt/e/bin/earshot-rig -- earshot table turn 5 --rig "
             "opt/e/share/earshot/virtual.ini");
}
