"""The target `glue`: the user's C++, with all that it needs of its libraries, as one object."""

from pathlib import Path

from SCons.Script import Copy, DefaultEnvironment

env = DefaultEnvironment()
objects = env.Flatten(env["PIOBUILDFILES"])
optional = [each for each in objects if Path(str(each)).name.startswith("serial.")]
libraries = [
    env.StaticLibrary("$BUILD_DIR/optional", optional),
    *(each for each in env.Flatten(env["LIBS"]) if not isinstance(each, str)),
]
# The firmware has its own clock, in place of wiring.c.
without_clock = [Copy("$TARGET", "$SOURCE"), "$AR d $TARGET wiring.c.o"]
copies = [
    env.Command(f"$BUILD_DIR/copy{number}.a", library, without_clock)
    for number, library in enumerate(libraries)
]
# The usual script would put the constructors among the code, where start-up does not find them.
script = Path(env.subst("$PROJECT_DIR"), "as_they_are.ld")
script.write_text("SECTIONS { .bss : { *(COMMON) } }\n", encoding="ascii")
machine = next(flag for flag in env["LINKFLAGS"] if str(flag).startswith("-mmcu="))
link = env.Command(
    "$BUILD_DIR/glue.o",
    [*(each for each in objects if each not in optional), *copies],
    f"$CC {machine} -r -nostdlib -T{script.name} -Wl,-d,--start-group $SOURCES -Wl,--end-group "
    "-o $TARGET",
)
env.AddCustomTarget("glue", link, [])
