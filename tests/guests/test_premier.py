"""Premier, on the simulator and on the Uno's AVR build."""

from pathlib import Path

import pytest

from earl.building.builds import build
from earl.engine.loop import run_engine
from earl_sim.spec.boards import MEGA, NANO, PC, UNO
from support.engines import ENGINES
from support.guest_programs import INTERPRETERS, ON_PC, run_file, run_guest

EXAMPLES = Path(__file__).parents[2] / "examples"
ALPHABET = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ01234567"
LOWEST = "2147483647_1-"


def premier(source, input="", engines=INTERPRETERS, **options):
    return run_guest("premier", source, input, engines=engines, **options)


def printed(source, input="", **options):
    run = premier(source, input, **options)
    assert (run.status, run.error) == (0, "")
    return run.output.decode()


def literal(number):
    return f"{abs(number)}{'_' * (number < 0)} "


def check_programs(cases, **options):
    """Each source must print its text. They share one image, since building takes the time."""
    files = {f"{number}.prem": source for number, source in enumerate(cases)}
    host = '"setup" means ' + "".join(f"{name} 30 emit " for name in files) + "."
    run = run_guest("earl", host, files=files, **({"engines": INTERPRETERS} | options))
    assert (run.status, run.error) == (0, "")
    assert dict(zip(cases, run.output.decode().split("\x1e"), strict=False)) == cases


def check_values(cases, **options):
    """Each piece of code, run on an empty stack, must leave a value that prints as given."""
    check_programs({f" {code}": str(value) for code, value in cases.items()}, **options)


def test_loading():
    check_programs(
        {
            "": "",
            "2 1\n2\n3O": "123\n",
            "1'a\nn\nxy": "axay",
            "0'an\nx": "ax",
            "9 1n\n2n": "12",
            "0" * 5000 + "1\n7": "7",
            " 12": "12",
            '2  \n  "a \n b"Pn  ': '"a  b"Pna  b',
            "\na\nb": "a\n\nb",
            "\na\n\nb\n": "a\n\n\n\nb\n",
            "\ufeff1_\r\n_\r\na\r\nb\r\n": "a\n\nb\n",
            "\n é ": " é ",
        }
    )


def test_steps():
    check_programs(
        {
            "'x": "x",
            "'x\nab": "xx",
            "@\nab": "",
            "I+:n\nabc": "000",
            'I@""[I+:O]#\n.ab': "a\nab\n",
            "n>\nabcde": "ace",
            "in\nab": "0a1b",
            "n<<<[n0e]#\nabc": "ab",
            "@<<<<<[D0e]#\na": (
                'pointer: -4\ndata: "a"\nprogram: "D0e"\nstack: <0>\nimplicit: 1\n'
            ),
            '"wxyz"$\nab': "axyz",
            "n$\nabc": "a",
            '"+"i0=*A\nab': "ab+",
        }
    )


def test_edits_to_the_program_take_effect_from_the_next_step():
    check_programs(
        {
            "['-n]a\nabc": "a-b--c",
            "['<n]T\nabc": "a<b<<c",
            "'BaP": "'BaPB",
            "'BTP": "B'BTP",
            "@55v@\n..": "7",
            "n[:+]#'xn\nabc": "abbcc",
            "@ 5#": "",
            "'_'x|#|'yn\nab": "yb",
            "@'\"'a+N+'b+'\"+#\n..": "ab",
            "@''N+'l+#\n..": "0",
            "@'1N+'2+'++#\n..": "3",
        }
    )


def test_tokens():
    check_values(
        {
            "007": 7,
            "2147483647": 2147483647,
            "1 2-": -1,
            "1.5": 5,
            "' l": 1,
            "'é": "é",
            "`a": 97,
            "7'": "",
            "7`": "",
            "7BEFHJKMRhjkmqtuwxyz!&(),.?]{}é\t": 7,
            r'"a\n"': r"a\n",
            '[a[b]"c]': 'a[b]"c',
            '"[a"': "[a",
            '"a\'"b"': "a'\"b",
            "[a`]b]": "a`]b",
            "\"''\"": "''",
            '"99999999999"': 99999999999,
            '7"ab': 7,
            "7[a[b]": 7,
            "7|ab": 7,
            "UVWXYZ+++++": 1318,
            "No": 10,
        }
    )
    check_programs({"n[x\nab": "ab"})


def test_bars_give_one_value_to_each_character():
    check_values(
        {
            "65|cs_|": "A66-65",
            "7|12|": "7172",
            "3| +|": 6,
            "9 3|C |+": 0,
            "9 3|@|@": 9,
            "3||l": 0,
            "|  |l": 0,
            "3|'`|": "33",
            '3|"ab"|': "3333ab",
            "3|[a[b]]|": "333333a[b]",
            '3|"a|': "33",
            "3|é|": 3,
        }
    )


def test_arithmetic_rounds_down_and_failure_is_zero():
    pairs = [(7, 2), (-7, 2), (7, -3), (-7, -3), (-6, 3), (46340, -46340), (-2147483647, 1)]
    cases = {}
    for a, b in pairs:
        results = {"+": a + b, "-": a - b, "*": a * b, "/": a // b, "%": a % b}
        cases |= {literal(a) + literal(b) + sign: value for sign, value in results.items()}
    failures = ["1 0/", "1 0%", "1'a+", "'a1+", "'a'b-", "2'a*", "'a'b*", "'a1_*", "'a2/", "1'a%"]
    cases |= dict.fromkeys([*failures, "+", "5+", "5-", "5*", "5/", "5%", "'a+", "'a*"], 0)
    check_values(cases | {LOWEST: -(2**31), LOWEST + "1_%": 0, "65536_ 32768*": -(2**31)})


def test_equality_and_nil():
    check_values(
        {
            "3 3=": 1,
            "3 4=": 0,
            "3 4~": 1,
            "'3 3=": 0,
            "'a'b+[ab]=": 1,
            "[ab][ac]~": 1,
            "[ab]'a=": 0,
            "[]'a0*=": 1,
            "=": 1,
            "0=": 0,
            "[]=": 0,
            ":5rO": "\n5",
            "5\\nO": "5\n",
            "c": "",
        }
    )


def test_strings():
    check_values(
        {
            "[ab]3*": "ababab",
            "[ab]0*l": 0,
            "[]2000000000*l": 0,
            "[abc]:_+": "abccba",
            "[é]l": 1,
            "[hello]2f": "he",
            "[hello]0f": "hello",
            "[hello]9f": "hello",
            "[hello]2_f": "hel",
            "[hello]9_f[]=": 1,
            "[hello]2L": "llo",
            "[hello]5L[]=": 1,
            "[hello]6L=": 1,
            "[hello]2_L": "lo",
            "[hello]6_L=": 1,
            "65c": "A",
            "[ab]c": "ab",
            "5_c1+": -4,
            "55296c1+": 55297,
            "200co": 200,
            "960c8364c+128512c+": "π€😀",
            "[ab]o": 97,
            "[]o=": 1,
            "65p[bc]p8364p": "Abc€",
            "[a]N+O": "a\n\n",
        }
    )


def test_successors():
    steps = "a b, z aa, Az Ba, a9 b0, 99 100, Zz AAa, 1.9 2.0, 9.9 10.0, - ., a-9 a-10, <z> <aa>"
    cases = {f"[{a}]s": b for a, b in (step.split() for step in steps.split(", "))}
    check_values(
        cases | {"[]sl": 0, "1_s": 0, "'a:s+": "ab", "255cs:lnon1": "12561", "[a.z]s": "b.a"}
    )


def test_formats():
    cases = {
        ("<%s>", "5_"): "<-5>",
        ("%5s|%%", "[ab]"): "   ab|%",
        ("%-5s|", "[ab]"): "ab   |",
        ("%.2s", "[abc]"): "ab",
        ("<%s>", ""): "<>",
        ("none", "1"): "none",
        ("%05d", "42_"): "-0042",
        ("%5d", "42"): "   42",
        ("%-05d|", "42"): "42   |",
        ("%+.3d", "7"): "+007",
        ("% d", "7"): " 7",
        ("%d", LOWEST): -(2**31),
        ("%04x", "255"): "00ff",
        ("%X", "255"): "FF",
        ("%x", "255_"): "..f01",
        ("%08x", "255_"): "..ffff01",
        ("%+x", "255_"): "-ff",
        ("%o", "8"): 10,
        ("%08b", "5"): "00000101",
        ("%3c", "65"): "  A",
        ("%c", "'z"): "z",
        ("%.2f", "3_"): "-3.00",
        ("%06.1f", "3"): "0003.0",
        ("%03d", "[ -1_2 ]"): "-12",
        ("%d", "[0x1F]"): 31,
        ("%d", "[010]"): 8,
    }
    failures = [("%s%s", "1"), ("%d", "[1x]"), ("%d", "[]"), ("%d", ""), ("%c", "1_"), ("%y", "1")]
    cases |= dict.fromkeys([*failures, ("50%", "1")], 0)
    check_values({f'"{form}"{argument}%': text for (form, argument), text in cases.items()})


def test_more_formats():
    """Ruby 3.1 gave these."""
    cases = {
        ("<%.0d>", "0"): "<>",
        ("%#x", "255"): "0xff",
        ("%#010x", "255_"): "0x..ffff01",
        ("%#o", "8"): "010",
        ("%#B", "5"): "0B101",
        ("%1$s=%1$#x", "26"): "26=0x1a",
        ("%x", f"{2**70}_"): "..fc" + "0" * 17,
        ("%+025d", f"{2**70}"): f"+00{2**70}",
        ("%x", f"[{2**70}]"): f"{2**70:x}",
        ("%.1f", f"{10**25}"): f"{10**25}.0",
        ("%e", "12345"): "1.234500e+04",
        ("%010.2E", "999999_"): "-01.00E+06",
        ("%g", "1234567"): "1.23457e+06",
        ("%g", "[0.00012]"): "0.00012",
        ("%#g", "1"): "1.00000",
        ("%.2f", "[3.14159]"): "3.14",
        ("%.0f", "[2.5]"): "2",
        ("%.20f", "[.1]"): "0.10000000000000000555",
        ("%f", "[-1e999]"): "-Inf",
        ("%p", "[é\\]N+"): r'"é\\\n"',
        ("%a", "10"): "0x1.4p+3",
        ("%012A", "255_"): "-0X001.FEP+7",
        ("%.0a", "31"): "0x1p+5",
        ("%p", ""): "nil",
        ("%4.2s|", "[é€😀]"): "  é€|",
        ("%c", "233"): "é",
    }
    failures = [("%1$s%s", "1"), ("%2$s", "1"), ("%*d", "1"), ("%f", "[5.]"), ("%f", "")]
    cases |= dict.fromkeys(failures, 0)
    check_values({f'"{form}"{argument}%': text for (form, argument), text in cases.items()})


def test_strings_are_characters():
    check_values(
        {
            "[añ€😀]l": 4,
            "[añ€😀]_": "😀€ña",
            "[añ€😀]3f": "añ€",
            "[añ€😀]1_f": "añ€",
            "[añ€😀]2L": "€😀",
            "[añ€😀]1_L": "😀",
            "[añ€😀]5L=": 1,
            "[€x]o": 8364,
            "`😀": 128512,
            "176c[°]=": 1,
            "[café]s": "cafê",
            "[Öz]s": "Øa",
            "[Az€]s": "Ba€",
            "[€]s": "₭",
            '3|"éé"|': "3333éé",
        }
    )
    check_programs(
        {
            "in\né€😀": "0é1€2😀",
            "n>\né1€2😀": "é€😀",
            "n<<<[n0e]#\né€😀": "é€",
            "n>>[n<<[n0e]#]#\né1€2😀": "é2€",
            'n"€😀x"$\néa': "é😀x",
            '"é"i0=*A\nab': "abé",
        }
    )
    assert printed("g:lO_O", "añb\n") == "3\nbña\n"
    assert premier("S\n.", b"\xff\xb0a") == (b".\xff\xb0a", 0, "")
    assert "`o` met input that is not UTF-8" in premier("go", b"\xe9\n").error


def test_integers_have_any_length():
    numbers = [2**31 - 1, -(2**31), 2**31, -1, 3**45, -(2**64)]
    cases = {}
    for a, b in zip(
        numbers * 2, numbers[1:] + numbers[:1] + numbers[3:] + numbers[:3], strict=True
    ):
        results = {"+": a + b, "-": a - b, "*": a * b, "/": a // b, "%": a % b}
        code = literal(a) + literal(b) + "".join(f"2d{sign}O" for sign in results) + ":sO_"
        cases[code] = "".join(f"{each}\n" for each in (*results.values(), b + 1)) + str(-b)
    long = literal(10**20)
    cases |= {
        f"{long}{long}=": 1,
        f"{long}:s~": 1,
        f"{long}:-0=": 1,
        f"{long}0/": 0,
        f"{long}c": 10**20,
        f"{long}|_s|": f"{-(10**20)}{10**20 + 1}",
        f"[abc]{long}f": "abc",
        f"[abc]{long}_*": 0,
        f"1 2 3 3 {long}bnn": "132",
    }
    check_values(cases)
    check_values(cases, **ON_PC)


def test_long_integers_survive_collection():
    assert printed(" 1 " + "3*Q_@" * 60 + "n0e\n" + ALPHABET) == str(3**60)


def test_pc_repeats_joins_and_prints_long_strings():
    assert printed("'é300000*:+'a+:lO599990L", **ON_PC) == "600001\n" + "é" * 10 + "a"
    assert printed("'x300000*", **ON_PC) == "x" * 300000


def test_only_the_instructions_that_can_run_are_linked(tmp_path):
    def size(source):
        (tmp_path / "p.prem").write_text(source)
        return len(build(tmp_path / "p.prem", UNO).image.data)

    assert size('"a+s%#"O') == size('"hhhhh"O')
    assert size(" 7s2%O") + 1000 < size('"%d"2%O') < size('"%e"2%O') - 1000
    # None of these spells out the `*` or the format that it comes to use.
    for source, input in [("[@6 7]42c+#\n..", ""), ("[@6 7]g+#\n..", "*"), ("[@6 7]')s+#\n..", "")]:
        assert printed(source, input) == "42"
    assert printed(" 37c'x+255%") == "ff"
    assert printed("[%d]s1%") == "1.000000e+00"
    assert printed("'%[%x]14%+1%") == "1.000000e+00"
    assert printed(" 1s'y|s|") == "z"


def test_stack_instructions():
    digits = "'1'2'3'4"
    cases = {
        "\\": "1243",
        ":": "12344",
        "@": "123",
        "r": "4321",
        "C": "",
        "2d": "123434",
        "0d": "12341234",
        "3_d": "12344",
        "3 1b": "1342",
        "3 1_b": "1423",
        "3 7b": "1342",
        "9 1b": "2341",
        "0 1b": "1234",
        "65 5_[]o": "1234A-5",
    }
    programs = {f"{digits} {code}^Qn0e": text for code, text in cases.items()}
    check_values(programs | {"1 2^nn0e": "21", "1 2vnn0e": "21"})


def test_input():
    assert printed("ggg_OOO", "one\r\n\nlast") == "tsal\n\none\n"
    assert printed("IQGGQnn0e\n>", "a\nb\nc\n") == ">a\nb\n>"
    assert printed("IQS;QnSn0e\n>", "a\nb") == ">a\nb>"
    assert printed(";gO", "xyz\n") == "yz\n"


def test_a_long_input_streams_through_a_uno():
    lines = "".join(f"line {number}\n" for number in range(200))
    run = premier("I@gO<\n.", lines)
    assert (run.output.decode(), run.status) == (lines, 1)
    assert "`g` needs a line, but the input has ended" in run.error


@pytest.mark.parametrize(
    ("source", "status"), [("'xn3e'yn\nab", 3), ("'xne", 255), ("'xn7|e|", 7), ("'xn0|e|'yn", 0)]
)
def test_exit(source, status):
    assert premier(source) == (b"x", status, "")


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("5A", "`A` needs a string, not a number"),
        ("5o", "`o` needs a string, not a number"),
        ("5l", "`l` needs a string, not a number"),
        ("T", "`T` needs a string, not nil"),
        ("_", "`_` needs a number or a string, not nil"),
        ("p", "`p` needs a number or a string, not nil"),
        ("1_p", "`p` cannot print -1"),
        ("'ae", "`e` needs a number, not a string"),
        ("'aL", "`L` needs a number, not nil"),
        ("1 2d", "`d` asks for more values than the stack holds"),
        ("1_ 1b", "`b` cannot turn a negative number of values"),
        ("G", "`G` needs a line, but the input has ended"),
        ("WWWW***p", "`p` cannot print so long a number"),
        ("WWWW***l", "`l` needs a string, not a number"),
        ("[ab]WWWW****", "out of memory: the string heap is full, at `*`"),
        ("'a1000*W:*:*:*:*:*:*", "integer overflow: the limit is what a heap of"),
        ("[ab]2000000000*", "out of memory: the string heap is full, at `*`"),
        ("'a700*:+", "out of memory: the string heap is full, at `+`"),
        ("[%2000d]1%", "out of memory: the string heap is full, at `%`"),
    ],
)
def test_a_fault_names_its_instruction_and_keeps_the_output(code, message):
    run = premier(f"'xn{code}")
    assert (run.output, run.status) == (b"x", 1)
    assert run.error.startswith(f"program.premier:1:{3 + len(code)}: error: {message}")
    assert "called from" not in run.error


@pytest.mark.parametrize(
    ("source", "start"),
    [
        ("3 [é]\n\n  [é] 5A\n1", "3:8: error: `A`"),
        ("1\n 1|sA|", "2:5: error: `A`"),
        ("1I@\n 5#\nab", "2:3: error: `#` needs a string"),
        ("2I@[  ]T'Ba\n'ai9*\n d\nab", "3:2: error: `d`"),
        ("1\n[5A]#\nab", "2:3: error: `A`"),
        ("1\n[A5]_#\nab", "2:1: error: `A` needs a string, not a number in code that the program"),
        ("2\n" + "B" * 1200 + "\n5A", "3:1: error: `A`"),
        ("I<\na", "1:1: error: out of memory: the stack is full, with 19"),
    ],
    ids=lambda value: value[:20],
)
def test_a_fault_finds_its_line(source, start):
    assert premier(source).error.startswith(f"program.premier:{start}")


def test_a_uno_holds_100_characters_of_code_and_copies_60_of_data_each_step():
    code = "IQ_$ Q_Q+_ 60L 1f n P_ _ 100f#".ljust(99, "B") + "B"
    assert printed(f"{code}\n{ALPHABET}", show_stack=True).startswith("7a" * 30 + "<60> ")


def test_collection_keeps_shared_and_overlapping_strings():
    # Each step leaves garbage, and two overlapping parts of a new string, in falling order.
    source = f"I@ Q_Q+_@ Q_iL4f: 2f\\1L r\n{ALPHABET[:40]}"
    backwards, stack = ALPHABET[:40][::-1], []
    for at in range(40):
        stack = [*stack, backwards[at : at + 2], backwards[at + 1 : at + 4]][::-1]
    assert printed(source, show_stack=True) == "<80>" + "".join(f' "{s}"' for s in stack) + "\n"


def test_strings_grow_at_either_end_among_garbage():
    data = ALPHABET * 3
    for code, expected in (("+", data), ("\\+", data[::-1])):
        source = f"I@[][IQ9f_@oc{code}]#\n.{data}"
        assert printed(source, show_stack=True) == f'<1> "{expected}"\n'


def test_an_endless_program_runs_in_bounded_memory():
    run = premier("I@Q_s_$Qn<\n00000000", seconds=3)
    assert run.status is None
    assert len(run.output) > 2000


def test_pc_has_room_for_long_data():
    data = ALPHABET * 600
    assert printed(f"IQlO Q5_LO Q35995Ll n0e\n{data}", **ON_PC) == "36000\n34567\n5"
    assert printed(f"I:A[]#\n{data[:3000]}", **ON_PC) == data[1:3000] + "a"


def test_the_deepest_call_has_the_stack_to_report_a_fault():
    run = premier("[%2000s]|%|", show_stack=True)
    assert "out of memory: the string heap is full, at `%`" in run.error


def test_image_sizes(tmp_path):
    path = tmp_path / "p.prem"
    path.write_text("B" * 1000 + "\n" + "x" * 4000)
    assert len(build(path, NANO).image.data) <= NANO.image_limit
    run = premier("\n" + "x" * 40_000)
    assert run.error.startswith("program.premier:1:1: error: the program is too large for the uno")
    assert printed("'a5000*l", board=MEGA) == "5000"


def test_the_final_stack():
    assert printed("I:5_[a]", show_stack=True) == '<3> nil -5 "a"\n'
    assert premier("'a2e", show_stack=True) == (b'<1> "a"\n', 2, "")


def test_a_host_keeps_its_room_and_its_stack_and_can_run_a_program_twice():
    host = """
        "buffer" 300 1 bytes.
        "push" means 7 .
        "setup" means  push 299 buffer !  1 2 g.prem g.prem + 299 buffer @ + % .
    """
    guest = "I'!A 5|sc|n [%03d]i%n [n0e]#\nab"
    run = run_guest("earl", host, files={"g.prem": guest})
    assert run == (b"6\x05000b" * 2 + b"10\n", 0, "")


def test_a_hosted_fault_names_the_mention():
    error = run_guest("earl", '"setup" means\n g.prem .', files={"g.prem": " 5A"}).error
    assert error.startswith("g.prem:1:3: error: `A`")
    assert "called from setup at program.earl:2:2" in error


def test_a_task_can_run_a_program():
    host = '"job" means a.prem . "setup" means \' job spawn .'
    assert run_guest("earl", host, "x", {"a.prem": "[%3d]1|s|%n;'an"}) == (b"  2a", 0, "")


def test_two_tasks_cannot_run_programs_at_once(tmp_path):
    host = '"job" means b.prem . "setup" means \' job spawn a.prem .'
    for name, text in {"host.earl": host, "a.prem": ";'an", "b.prem": "'bn"}.items():
        (tmp_path / name).write_text(text)
    engine = ENGINES["sim"].start(build(tmp_path / "host.earl", PC))
    assert run_engine(engine, UNO.clock_hz) is None
    engine.serial.feed(b"x")
    assert b"only one can run at a time" in run_engine(engine, 2 * UNO.clock_hz).text


def test_examples():
    squares = "".join(f"{n:3}  {'#' * n * n}\n" for n in range(1, 8))
    assert run_file(EXAMPLES / "squares.premier").output.decode() == squares
    assert run_file(EXAMPLES / "mirror.premier").output.split()[-1] == b"desserts"
