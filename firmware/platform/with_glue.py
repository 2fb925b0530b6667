"""Links the user's C++, which glue.py has built, into the firmware."""

from SCons.Script import DefaultEnvironment

env = DefaultEnvironment()
# So that C++ which is too large still links, and can be told by how much.
limits = "-Wl,--defsym=__TEXT_REGION_LENGTH__=0x400000,--defsym=__DATA_REGION_LENGTH__=0xff00"
env.Append(LINKFLAGS=["glue.o", limits])
