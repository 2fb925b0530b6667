"""C for the `registers` library, where the address is known, and for a byte by SPI."""

from earl.native.computing import integer
from earl.native.emitter import Emitter
from earl.native.forms import U8
from earl_sim.analysis.graph import Node
from earl_sim.spec.registers import PORT_REGISTERS, PortRegister, can_write

REGISTER_OPS = ("register_read", "register_write", "register_set", "register_clear")
# `sbi` and `cbi` reach no further.
_BIT_ADDRESSES_END = 0x40


def on_fixed_register(out: Emitter, node: Node) -> list[str] | None:
    """None if it takes the firmware's function."""
    mcu, operands = out.context.analysis.image.board.mcu, out.operands
    address = node.inputs[0].fact.exact_int if node.op in REGISTER_OPS else None
    if address is None or address not in mcu.registers:
        return None
    register = f"_SFR_MEM8({address:#x})"
    if node.op == "register_read":
        # Reading some registers changes them.
        is_used = out.is_read(node)
        return operands.assign(node, integer(register)) if is_used else [f"(void){register};"]
    if not can_write(mcu, address):
        return None
    if node.op == "register_write":
        return [f"{register} = {operands.whole(node.inputs[1], U8)};"]
    mask = (node.inputs[1].fact.exact_int or 0) & 0xFF
    # In a register of flags, or of toggles, one bit alone is not the same as all eight.
    _, which = PORT_REGISTERS.get(address, ("", PortRegister.PIN))
    if mask.bit_count() != 1 or which is PortRegister.PIN or address >= _BIT_ADDRESSES_END:
        return None
    return [f"EARL_SET_BIT({register}, {mask.bit_length() - 1}, {int(node.op == 'register_set')});"]


def on_spi_unit(out: Emitter, node: Node) -> list[str] | None:
    """As firmware/modules/spi.cpp, whose call would take half as long as the byte does."""
    if node.op != "spi_transfer":
        return None
    return [
        "SPCR |= _BV(SPE) | _BV(MSTR);",
        f"SPDR = {out.operands.whole(node.inputs[0], U8)};",
        "loop_until_bit_is_set(SPSR, SPIF);",
        *(out.operands.assign(node, integer("SPDR")) if out.is_read(node) else ["(void)SPDR;"]),
    ]
