"""Tables, records, shorts, `case` and the bit verbs: their cost, their faults and their errors.

The programs in programs/ show what they do.
"""

import pytest

from earl.source.messages import EarlError
from earl_sim.spec.boards import MEGA
from earl_sim.spec.faults import FaultCode
from earl_sim.spec.image import FIRST_LEVEL
from faults.ways import in_every_way
from language.test_pointers_at_prompts import each_prompt, on_a_board
from language.test_programs import PROGRAMS, read
from support.engines import interpret, link_text, on_every_engine, on_simulator
from support.live import flashed, own_pc, talk  # noqa: F401

ARRAYS = """"s" 3 1 shorts. "b" 2 1 bytes. "t" [ 1 2 ] table. "n" [ 300 -1 ] table.
"m" 2 1 bytes. "m" inFlash "IDLE" means 200 . """


def program(name):
    return read(PROGRAMS[0].with_stem(name))


def filled(declarer, *values):
    stores = " ".join(f"{value} {index} x !" for index, value in enumerate(values))
    return f'"x" {len(values)} 1 {declarer} {stores} "x" inFlash'


@pytest.mark.parametrize(
    ("new", "idiom"),
    [
        ("0 s size", "3"),
        ('"hello" size', "5"),
        ("true false", "1 0"),
        ("key 1 > key 9 < &&", "key 1 > key 9 < and"),
        ("key 1 > 0 s @ 9 < ||", "key 1 > 0 s @ 9 < or"),
        ("key key &&", "key 0 <> key 0 <> and"),
        ("key key ||", "key 0 <> key 0 <> or"),
        ("3 bit 4 bit key bit", "8 16 key 1 swap lshift"),
        ("key 3 bitRead", "key 3 rshift 1 and"),
        ("key 3 bitSet 4 bitClear", "key 8 or -17 and"),
        ("key key key bitWrite", "key key key 1 rot lshift swap if or else invert and then"),
        ("key lowByte key highByte", "key 255 and key 8 rshift 255 and"),
        ("key key word", "key key 255 and swap 255 and 8 lshift or"),
        ("key 16 signExtend", "key 65535 and dup 32767 > if 65536 - then"),
        ("key 12 signExtend", "key 4095 and dup 2047 > if 4096 - then"),
        ("key 6 arshift", "key dup 0 < if invert 6 rshift invert else 6 rshift then"),
        (
            "key case 0 of 7 % endof IDLE of 8 % endof endcase",
            "key dup 0 = if drop 7 % else dup IDLE = if drop 8 % else drop then then",
        ),
    ],
)
def test_a_verb_costs_no_more_than_its_idiom(new, idiom):
    sizes = [len(link_text(f'{ARRAYS}"setup" means {x} % .').image.data) for x in (new, idiom)]
    assert sizes[0] <= sizes[1]


@pytest.mark.parametrize(
    ("new", "idiom", "saved"),
    [
        ('"x" [ 1 0 255 ] table.', filled("bytes.", 1, 0, 255), 0),
        ('"x" [ 1 0 256 ] table.', filled("varies.", 1, 0, 256), 9),
        ('"x" [ 1 0 32768 ] table.', filled("varies.", 1, 0, 32768), 0),
        ('"x" 3 1 shorts.', '"x" 3 1 varies.', 0),
    ],
)
def test_a_declaration_costs_no_more_than_its_idiom(new, idiom, saved):
    use = ' "at" means x . "setup" means key x @ % key at @ % .'
    made, old = (link_text(each + use).image for each in (new, idiom))
    assert len(made.data) == len(old.data) - saved


def test_records_cost_what_parallel_arrays_do():
    use = ' "setup" means key r.a @ key r.b ! .'
    record, arrays = (
        '"r" 3 1 record "a" bytes. "b" varies. endrecord',
        '"r.a" 3 1 bytes. "r.b" 3 1 varies.',
    )
    assert link_text(record + use).image.data == link_text(arrays + use).image.data


def test_a_field_may_have_eight_limits_with_its_record():
    record = '"r" 1 1 1 2 4 record "a" 1 1 1 3 4 bytes. endrecord'
    assert link_text(record + ' "setup" means 8 times key next r.a @ % .').image.byte_count == 6


def test_a_short_takes_two_bytes_of_ram():
    assert link_text('"x" 120 1 shorts. "setup" means key x @ % .').image.byte_count == 240


def test_bytes_in_flash_that_hold_no_zero_need_nothing_new():
    text = filled("bytes.", 72, 105) + ' "setup" means 0 x % .'
    assert link_text(text).image.level == FIRST_LEVEL


def test_each_misuse_is_a_fault():
    misuses = {
        FaultCode.BAD_INDEX: ["3 s @", "1 -1 s !", "2 n @", "2 t @", "3 s size"],
        FaultCode.BAD_POINTER: [
            *(f"0 {name} 3 + @" for name in "stnm"),
            *("0 t 2 + @", "0 m 2 + length", "1 0 s 1 - !", "1 2 s 1 + +!", "0 n 1 -"),
            *("0 s 4 + size", "0 b 1 - size", "0 n 3 + size", "' IDLE size", "0 s 40000 +"),
        ],
        FaultCode.READ_ONLY: ["1 0 t !", "1 0 n +!", "1 0 m 1 + !"],
        FaultCode.WRONG_TYPE: ["1.5 0 s !", "0.5 0 s +!", "0 s length", "0 s 0 b -", "0 n 0 t <"],
        FaultCode.NOT_A_POINTER: ["5 size"],
    }
    tries = (f"try {each} catch % then" for code in misuses.values() for each in code)
    expected = "".join(f"{int(code)}\n" * len(each) for code, each in misuses.items())
    assert in_every_way(f'{ARRAYS}"setup" means {" ".join(tries)} .') == (expected, None)


def test_shorts_on_the_mega():
    text, expected = program("shorts")
    assert on_every_engine(link_text(text, MEGA)).output == expected


@pytest.mark.parametrize("name", ["choices", "bits", "sizes", "records"])
def test_outside_a_definition(name):
    (text, expected), output = program(name), bytearray()
    interpret(text + " setup", write=output.extend)
    assert output == expected


@pytest.mark.parametrize(
    ("marked", "said"),
    [
        ('"setup" means 1 §of .', "has no `case`"),
        ('"setup" means case 1 of §endcase .', "needs `endof` first"),
        ('"setup" means case §endof .', "has no `of`"),
        ('"setup" means 1 §case .', "end it with `endcase`"),
        ('"t" §[ 1 2', "never closed"),
        ('"t" [ 1 §2] table.', "brackets need spaces"),
        ('"t" §[ 1 2 ] varies.', "need `table.`"),
        ('"t" §[ ] table.', "this has 0"),
        ('"t" §[ 32768 times 1 next ] table.', "this has 32768"),
        ('"t" §[ [ 1 ] ] table.', "needs its `]`"),
        ("§[ 1 ] table.", "needs a name"),
        ('"t" 1 2 §table.', "has no `[ … ]`"),
        ('1 2 "t" §[ + ] table.', "from before its `[`"),
        ('"t" [ 1 §if 2 ] table.', "never closed"),
        ('"t" [ "x" §varies. ] table.', "inside a table"),
        ('"t" [ 1 ] table. 2 0 t §!', "read-only"),
        ('"setup" means "t" §[ 1 ] table. .', "inside a definition"),
        ('"r" §record endrecord', "no fields"),
        ('"r" §record "a" varies. "f" means .', "needs its `endrecord`"),
        ('"r" record "a" varies. §"A" bytes. endrecord', "has a field `A` already"),
        ('"r" record "a" varies. §"b" endrecord', "declares no field"),
        ('"r" record "a" §inFlash endrecord', "inside a record"),
        ('"r" record "a" varies. endrecord §r', "`r.a`"),
        ('"r" 1 1 1 1 4 record §"a" 1 1 1 1 1 5 bytes. endrecord', "`r.a` has 9 limits"),
        ("§endrecord", "has no `record`"),
        ('"s" 120 §shorts.', '"name" 120 1 shorts.'),
    ],
)
def test_a_mistake_is_reported_at_its_place(marked, said):
    with pytest.raises(EarlError) as caught:
        link_text(marked.replace("§", ""))
    message = caught.value.message
    assert said in f"{message.text} {message.hint}"
    assert message.position.column == marked.index("§") + 1


@pytest.mark.parametrize("name", ["[", "]", "case", "of", "size", "bit", "&&", "true", "record"])
def test_a_program_keeps_its_own_name(name):
    define, use = f'"{name}" means 7 .', f'"setup" means {name} % .'
    for text in (f"{define} {name} drop {use}", f"{use} {define}"):
        assert on_simulator(link_text(text)).output == b"7\n"


SESSION = [
    '"s" 3 1 shorts. "p" varies. "n" [ 262',
    "  1000 negate ] table.",
    '"zone" 2 1 record "low" shorts.',
    '  "name" varies. endrecord',
    '"f" means 1 . "acts" [ \' f "text" 0.5 ] table. "f" means 2 .',
    "1 n @ 1 s !  2 s p !  -5 p @ +!  -7 1 zone.low !",
    '"hi" [ 72 105 0 33 ] table. "q" 3 1 varies. 0 hi 0 q !  1 n 1 q !  2 acts 2 q !',
]
QUESTION = "1 s @ % p @ @ % p @ size % 1 zone.low @ % 0 acts @ execute % 1 acts @ % 0 n @ %"
QUESTION += " 0 q @ length % 1 q @ @ % 2 q @ @ %"
ANSWER = "-1000\n-5\n1\n-7\n2\ntext\n262\n2\n-1000\n0.5\n"


@each_prompt
def test_a_session_is_saved_whole(prompt, tmp_path):
    saved = tmp_path / "saved.earl"
    assert prompt(*SESSION, QUESTION, f"\\save {saved}")[0].startswith(ANSWER)
    text = f'{saved.read_text()} "setup" means {QUESTION} .'
    assert on_simulator(link_text(text)).output.decode() == ANSWER


def test_a_session_is_flashed_whole():
    assert on_a_board(*SESSION, "\\flash", QUESTION)[0] == ANSWER


def test_a_kept_session_has_its_definitions_again():
    chip = flashed()
    talk(chip, *SESSION[:5])
    said = talk(chip, "\\restore", "1 n @ 1 zone.low !  1 zone.low @ %  0 acts @ execute %")
    assert said.output.endswith("-1000\n2\n")


SHOW = '"show" means depth times print next . '


@pytest.mark.parametrize(
    "verbs",
    [
        SHOW + '"t" means 1 2 3 4 5 6 7 8 show .',
        '"t" means 1 2 3 4 5 6 7 8 begin print depth not until .',
        '"t" means 1 2 3 4 5 6 7 8 begin depth while print repeat .',
        '"all" means depth if print all then . "t" means 1 2 3 4 5 6 7 8 all .',
        '"t" means 1 2 3 4 5 6 7 8 dup if' + " print" * 8 + " then .",
    ],
)
def test_a_verb_that_empties_the_stack_can_be_called_often(verbs):
    result = on_every_engine(link_text(f'{verbs} "setup" means {"t " * 60}.'))
    assert (result.output, result.outcome.status) == (b"87654321" * 60, 0)


def test_the_same_at_the_live_prompt():
    lines = [SHOW + '"t" means 1 2 3 4 5 6 7 8 show .', "t", "t " * 60]
    assert on_a_board(*lines)[0].replace("\n", "") == "87654321" * 61


def test_a_stack_that_is_not_emptied_after_all_overflows():
    text = f'"t" means 1 2 3 4 5 6 7 8 1 times drop next . "setup" means {"t " * 60}.'
    assert on_every_engine(link_text(text)).outcome.code is FaultCode.STACK_OVERFLOW
