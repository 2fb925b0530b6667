"""How often each form and each pair of instructions stands in the kernels, examples and libraries.

Short forms and fused instructions are chosen from these counts.
"""

from collections import Counter
from itertools import pairwise
from pathlib import Path

from bench.kernel_speed import HERE, link_kernel
from earl.building.builds import build
from earl.engine.simulated import BuildTimeDriver
from earl.outer.files import standard_libraries
from earl.source.languages import GUESTS
from earl_sim.spec.boards import MEGA
from earl_sim.spec.encoding import BY_OPCODE, decode
from earl_sim.vm.costs import form_key

EXAMPLES = Path(__file__).parents[2] / "examples"
ENDINGS = {".earl", *(ending for endings in GUESTS.values() for ending in endings)}


def programs():
    for path in sorted((HERE / "kernels").glob("*.earl")):
        yield link_kernel(path.read_text(encoding="utf-8"))
    quiet = BuildTimeDriver(write=lambda data: None)
    for path in sorted(EXAMPLES.iterdir()):
        if path.suffix in ENDINGS and "test" not in path.stem:
            yield build(path, MEGA, driver=quiet).linked
    for name in standard_libraries():
        yield build(None, MEGA, libraries=[name], keep_libraries=True).linked


def main():
    forms, pairs, seen, size = Counter(), Counter(), set(), 0
    for linked in programs():
        # Library code that several programs link counts once.
        places = {entry.address: (entry.trail[0].position.source.name, *entry.trail[0].position[1:])
                  for entry in linked.map.entries}  # fmt: skip
        code = [decode(linked.image.data, at) for at, place in places.items() if place not in seen]
        seen.update(places.values())
        size += sum(each.form.size for each in code)
        forms.update(form_key(each.form) for each in code)
        pairs.update(pairwise(form_key(each.form) for each in code))
    print(f"{forms.total()} instructions in {size} bytes; {len(BY_OPCODE)} opcodes are taken")
    print("uses, opcodes, form")
    for key, form in {form_key(form): form for form in BY_OPCODE}.items():
        print(f"{forms[key]:6} {form.opcodes:3}  {key}")
    print("uses, pair")
    for pair, count in pairs.most_common(40):
        print(f"{count:6}  {', '.join(pair)}")


if __name__ == "__main__":
    main()
