"""The target `runtime`: the libraries for compiled programs, and the path of their compiler."""

import shutil
from pathlib import Path

from SCons.Script import DefaultEnvironment

env = DefaultEnvironment()
objects = env.Flatten(env["PIOBUILDFILES"])
beside = [each for each in objects if Path(str(each)).parent.name == "runtime"]
libraries = [
    env.StaticLibrary("$BUILD_DIR/products/runtime", beside),
    env.StaticLibrary("$BUILD_DIR/products/standalone", [o for o in objects if o not in beside]),
]
arduino = [each for each in env.Flatten(env["LIBS"]) if not isinstance(each, str)]


def gather(target, source, env):
    products = Path(env.subst("$BUILD_DIR/products"))
    for number, library in enumerate(arduino):
        shutil.copy(str(library), products / f"libarduino{number}.a")
    (products / "compiler.txt").write_text(env.WhereIs(env.subst("$CC")), encoding="utf-8")


env.AddCustomTarget("runtime", [*libraries, *arduino], gather)
