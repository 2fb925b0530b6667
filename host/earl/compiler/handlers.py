"""Refuse an interrupt handler that could hold up everything else, or needs a task to run in."""

from earl.source.messages import EarlError
from earl.symbols.program_map import ProgramMap
from earl_sim.analysis.graph import Function, Node, Site
from earl_sim.analysis.handlers import handlers_of
from earl_sim.analysis.program import analysis_of
from earl_sim.spec.image import Image
from earl_sim.spec.natives import NATIVES, OPERATIONS

# In microseconds: enough for a step pulse, and less than a serial byte takes.
_LONGEST_WAIT = 50
_QUICK_NATIVES = """
    millis micros pin_mode analog_write float_bits bits_float fail feed_watchdog
    hold_handlers allow_handlers detach_handler detach_timer
    register_read register_write register_set register_clear size
"""
_REFUSED = {
    **{
        each.name: f"use `{each.verb}`" if each.verb[:1].isalpha() else "use this"
        for each in NATIVES
        if each.name not in _QUICK_NATIVES.split()
    },
    **dict.fromkeys(("print", "emit"), "print"),
    **dict.fromkeys(("delay", "key", "yield_turn", "pulse_in", "analog_read"), "wait"),
    **dict.fromkeys(("i2c_step", "spi_transfer", "eeprom_read", "eeprom_write"), "wait"),
    **dict.fromkeys(("nap", "analog_reference"), "wait"),
    **{op: f"use `{OPERATIONS[op].verb}`" for op in ("execute", "depth", "pick")},
    "delay_micros": f"wait for more than {_LONGEST_WAIT} microseconds",
    "begin_try": "use `try`",
}
_HINT = "set a variable in the handler and act on it in `loop`, or use `attachInterrupt`"


def check_handlers(image: Image, program_map: ProgramMap) -> None:
    checked: set[Function] = set()

    def refusal(what: str, site: Site, returns: tuple[int, ...], hint: str = _HINT) -> EarlError:
        frames = program_map.backtrace(site.address, (*site.returns, *returns))
        own = next((each for each in frames if not each.position.source.standard), frames[0])
        chain = " calls ".join(f"`{frame.verb}`" for frame in reversed(frames))
        return EarlError(
            f"the handler `{frames[-1].verb}` must not {what}",
            own.position,
            hint,
            (chain,) * (len(frames) > 1),
        )

    def check(function: Function, callers: tuple[Function, ...], returns: tuple[int, ...]) -> None:
        for node in function.live_nodes:
            if node.op in _REFUSED and not _is_short_wait(node):
                raise refusal(_REFUSED[node.op], node.site, returns)
            if node.callee in (function, *callers):
                raise refusal("recurse", node.site, returns)
            if node.callee and node.callee not in checked:
                inner = (node.site.following, *node.site.returns, *returns)
                check(node.callee, (function, *callers), inner)
        if site := _open_loop(function):
            hint = "it might never end; a loop with `times` or `for` is allowed"
            raise refusal("wait in a `begin` loop", site, returns, hint)
        if moved := next((n for n in function.live_nodes if n.op in ("push", "pop")), None):
            hint = "it takes nothing and leaves nothing, whichever way it goes"
            raise refusal("change the depth of the stack", moved.site, returns, hint)
        checked.add(function)

    for handler in handlers_of(analysis_of(image)):
        check(handler, (), ())


def _is_short_wait(node: Node) -> bool:
    span = node.inputs[0].fact.ints if node.op == "delay_micros" else None
    return span is not None and span.high <= _LONGEST_WAIT


def _open_loop(function: Function) -> Site | None:
    blocks = function.live_blocks
    places = {block: place for place, block in enumerate(blocks)}
    counted = {loop.closer.edges[0].target for loop in function.loops if loop.closer.edges}
    for block in blocks:
        for edge in () if block in counted else block.live_edges:
            if places[edge.target] <= places[block]:
                return function.site_of(edge.target)
    return None
