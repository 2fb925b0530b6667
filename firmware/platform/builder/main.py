"""Builds with the system's avr-gcc and Arduino core, as PlatformIO's atmelavr does with its own."""

import os
from pathlib import Path

from SCons.Script import Default, DefaultEnvironment

env = DefaultEnvironment()
arduino = Path(os.environ.get("EARL_ARDUINO", "/usr/share/arduino/hardware/arduino/avr"))
core = arduino / "cores" / "arduino"
variant = arduino / "variants" / env.GetProjectOption("custom_variant")
machine = "-mmcu=" + env.GetProjectOption("custom_mcu")

env.Replace(
    AR="avr-gcc-ar",
    AS="avr-as",
    CC="avr-gcc",
    CXX="avr-g++",
    RANLIB="avr-gcc-ranlib",
    ARFLAGS=["rc"],
    PROGNAME="firmware",
    PROGSUFFIX=".elf",
)
env.Append(
    ASFLAGS=[machine],
    ASPPFLAGS=["-x", "assembler-with-cpp", machine],
    CFLAGS=["-std=gnu11"],
    CCFLAGS=[machine, "-Os", "-ffunction-sections", "-fdata-sections"],
    CXXFLAGS=["-std=gnu++11", "-fno-exceptions", "-fno-threadsafe-statics"],
    CPPDEFINES=[("F_CPU", "16000000L"), ("ARDUINO", 10808), "ARDUINO_ARCH_AVR"],
    # Behind any folder that the project's flags name, as with atmelavr.
    _CPPINCFLAGS=f' "-I{core}" "-I{variant}"',
    LINKFLAGS=[machine, "-Os", "-flto", "-fuse-linker-plugin", "-Wl,--gc-sections"],
    LIBS=["m"],
    LIBSOURCE_DIRS=[str(arduino / "libraries")],
)


def build_core():
    """The Arduino core as a library, so that only what is mentioned gets linked."""
    core_env = env.Clone()
    core_env.ProcessFlags(env.get("BUILD_FLAGS"))
    core_env.ProcessUnFlags(env.get("BUILD_UNFLAGS"))
    # WString.cpp wants this from <float.h>, where avr-gcc 5.4 hides it from C++.
    core_env.Append(CXXFLAGS=["-fpermissive", "-DDECIMAL_DIG=__DECIMAL_DIG__"])
    # Objects keep their source's suffix, or wiring_pulse.c and wiring_pulse.S would collide.
    objects = [
        core_env.Object(f"$BUILD_DIR/core/{source.name}.o", str(source))
        for source in sorted(core.glob(env.GetProjectOption("custom_core_files", "*")))
        if source.suffix in (".c", ".cpp", ".S")
    ]
    return core_env.StaticLibrary("$BUILD_DIR/arduino", objects)


env.Prepend(LIBS=[build_core()])
Default(env.BuildProgram())
