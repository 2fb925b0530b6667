"""C for what reaches beyond the program: the serial line, tasks, and the hardware."""

from collections.abc import Callable

from earl.native.chip_registers import on_fixed_register, on_spi_unit
from earl.native.computing import integer, pair
from earl.native.emitter import Emitter
from earl.native.forms import I32, U8
from earl.native.memory import fixed_text
from earl.native.operands import Held, cell_in, stored, tagged
from earl_sim.analysis.graph import Node
from earl_sim.spec.boards import FIRST_FREE_PIN
from earl_sim.spec.instructions import OPS, Op
from earl_sim.spec.interrupts import ATTACHES
from earl_sim.spec.natives import ABOUT_FAULTS, COMPUTING, NATIVES

HARDWARE = {op.name: op for op in (*OPS.values(), *NATIVES) if op.hardware and not op.parts}
# These need no place in the table of sites.
_CANNOT_FAULT = {"millis", "micros", "delay_micros", "feed_watchdog", *ABOUT_FAULTS} - {
    "fail_again"
}
_INPUT, _OUTPUT, _INPUT_PULLUP = range(3)
_LONGEST_COUNTED_WAIT = 10_000


def port_function(op: Op) -> tuple[str, str]:
    """Its symbol in the firmware, which is C++, and its declaration in C."""
    spans = [name[0] == "p" for name in op.effect.partition("--")[0].split()]
    mangled = "".join("NS_4SpanE" if is_span else "l" for is_span in spans) or "v"
    symbol = f"_ZN4earl4port{len(op.name)}{op.name}E{mangled}"
    inputs = ", ".join("u32" if is_span else "i32" for is_span in spans) or "void"
    return symbol, f"{'i32' if op.gives else 'void'} {symbol}({inputs});"


def _hardware(out: Emitter, node: Node) -> list[str]:
    op, operands = HARDWARE[node.op], out.operands
    for fixed in (_on_fixed_pin, on_fixed_register, on_spi_unit):
        if (direct := fixed(out, node)) is not None:
            return direct
    first = node.inputs[0].fact.exact_int if node.inputs else None
    if node.op == "delay_micros" and first is not None and first <= _LONGEST_COUNTED_WAIT:
        cycles = max(first, 0) * out.context.analysis.image.board.cycles_per_microsecond
        return [f"__builtin_avr_delay_cycles({cycles}UL);"]
    arguments = [
        out.call(node, "earl_span", *operands.cell(each))
        if name[0] == "p"
        else operands.whole(each, I32)
        for name, each in zip(op.effect.split(), node.inputs, strict=False)
    ]
    symbol = port_function(op)[0]
    call = (out.slow_call if node.op in _CANNOT_FAULT else out.call)(node, symbol, *arguments)
    return operands.assign(node, integer(call)) if op.gives else [f"{call};"]


def _on_fixed_pin(out: Emitter, node: Node) -> list[str] | None:
    """One instruction does for a pin that is known, and known to give no PWM."""
    board, operands = out.context.analysis.image.board, out.operands
    pin = node.inputs[0].fact.exact_int if node.op.startswith("pin_") else None
    if pin is None or not FIRST_FREE_PIN <= pin < board.digital_pins:
        return None
    port, bit = board.wiring.ports[pin][0], board.wiring.ports[pin][1:]
    mode = node.inputs[-1].fact.exact_int
    if node.op == "pin_mode" and mode in (_INPUT, _OUTPUT, _INPUT_PULLUP):
        latch = [f"EARL_SET_BIT(PORT{port}, {bit}, {mode});"] * (mode != _OUTPUT)
        return [f"EARL_SET_BIT(DDR{port}, {bit}, {int(mode == _OUTPUT)});", *latch]
    if node.op == "pin_mode" or pin in out.context.pwm_pins:
        return None
    if node.op == "pin_write":
        return [f"EARL_SET_BIT(PORT{port}, {bit}, {operands.truth(node.inputs[1])});"]
    return operands.assign(node, integer(f"(PIN{port} & _BV({bit})) != 0"))


def _print(out: Emitter, node: Node) -> list[str]:
    operands, (value,) = out.operands, node.inputs
    if operands.fact(value).is_int:
        return [f"{out.slow_call(node, 'earl_print_integer', operands.whole(value, I32))};"]
    if text := fixed_text(out, value):
        return [f"{out.slow_call(node, 'earl_print_text', text[0], text[1])};"]
    return [f"{out.call(node, 'earl_print', *operands.cell(value))};"]


def _wait(out: Emitter, node: Node) -> list[str]:
    """With no other task and no host, waiting needs no way to set the verb aside."""
    arguments = [out.operands.whole(each, I32) for each in node.inputs]
    if out.context.is_standalone and not out.context.has_tasks:
        call = f"earl_{node.op}_alone({', '.join(arguments)})"
    else:
        call = out.call(node, f"earl_{node.op}", *arguments)
    return out.operands.assign(node, integer(call)) if node.op == "key" else [f"{call};"]


def _digits(out: Emitter, node: Node) -> list[str]:
    number, count = node.inputs
    arguments = out.operands.real(number), out.operands.whole(count, I32)
    # Its `result` nodes, which come next, read these two.
    return [f"digits = {out.call(node, 'earl_digits', *arguments)};", "power = EARL_RETURNED_TAG;"]


def native_function(op: Op) -> tuple[str, str]:
    """As `port_function`, for a computing native."""
    symbol = f"_ZN4earl6native{len(op.name)}{op.name}EPNS_4CellE"
    return symbol, f"void {symbol}(u8*);"


def _computing(out: Emitter, node: Node) -> list[str]:
    """Its inputs are laid out in the function's `cells`, where it leaves its results too."""
    op, lines = COMPUTING[node.op], []
    for place, each in enumerate(node.inputs):
        cell = computed_cell(place)
        lines += stored(cell, tagged(*out.operands.cell(each)))
    lines.append(f"{out.call(node, native_function(op)[0], 'cells')};")
    is_given = op.gives == 1 and out.is_read(node)
    return lines + (out.operands.assign(node, computed_cell(0)) if is_given else [])


def computed_cell(place: int) -> Held:
    return cell_in("cells", place)


def _with_cells(out: Emitter, node: Node) -> list[str]:
    return [f"{out.call(node, f'earl_{node.op}', *pair(out.operands, node))};"]


def _attach(out: Emitter, node: Node) -> list[str]:
    operands, verb = out.operands, ATTACHES[node.op]
    arguments = [
        part
        for place, each in enumerate(node.inputs)
        for part in (operands.cell(each) if place == verb else [operands.whole(each, I32)])
    ]
    return [f"{out.call(node, f'earl_{node.op}', *arguments)};"]


def _with_byte(out: Emitter, node: Node) -> list[str]:
    return [f"{out.slow_call(node, f'earl_{node.op}', out.operands.whole(node.inputs[0], U8))};"]


WRITERS: dict[str, Callable[[Emitter, Node], list[str]]] = {
    "print": _print,
    "digits": _digits,
    "key_ready": lambda out, node: out.operands.assign(node, integer("earl_key_ready()")),
    **dict.fromkeys(("emit", "halt"), _with_byte),
    **dict.fromkeys(("key", "delay", "yield_turn"), _wait),
    **dict.fromkeys(("fail", "spawn", "on_fault", "stop_task", "task_room"), _with_cells),
    **dict.fromkeys(ATTACHES, _attach),
    **dict.fromkeys(HARDWARE, _hardware),
    **dict.fromkeys(COMPUTING, _computing),
}
