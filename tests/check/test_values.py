"""What the checker says of values, pins and ranges, and when it speaks."""

import pytest

from earl.check.checker import Check
from earl_sim.spec.boards import MEGA, NANO, UNO
from support.engines import interpret
from support.in_process import earl

ARRAY = '"a" 10 1 varies. '
SAYS = {
    '"h" means . "setup" means 30 \' h 1 §attachHandler .': "pin 30",
    '"events" library "h" means . "setup" means 2 RISING \' h §attachInterrupt .': "the order",
    '"printf" library "setup" means 1 "%d of %3d%%" §printf .': "needs 3 values",
    '"t" [ 3 5 40 ] table. "setup" means 3 times i t @ OUTPUT §pinMode next .': "pin 40",
    '"t" [ 262 294 ] table. "setup" means 8 0 t §tone .': "`@` after it",
    '"b" 4 1 bytes. "text" library "setup" means "x" 0 b §append .': "`append`",
    ARRAY + '"setup" means 0 begin dup 10 <= while dup §a @ % 1 + repeat drop .': "index 10",
    '"setup" means key "a" §= % .': "`'a'`",
    '"blink" means begin 9 delay again . "setup" means blink §spawn .': "`' blink spawn`",
    '"blink" means 9 delay . "setup" means blink §spawn .': "`' blink spawn`",
    '"safe" means cr . "setup" means safe §onFault .': "`' safe onFault`",
    '"setup" means 9 1023 §analogWrite .': "from 0 to 255, but gets 1023",
    '"setup" means OUTPUT 13 §pinMode .': "`13 OUTPUT pinMode`",
    '"setup" means 22 OUTPUT §pinMode .': "pin 22, which the uno lacks",
    '"setup" means 13 5 §pinMode .': "no mode 5",
    '"setup" means -5 §delay .': "from 0 up, but gets -5",
    ARRAY + '"setup" means 1 11 for i i §a ! next .': "index 10 is out of range",
    ARRAY + '"setup" means 50 times i 2 * §a @ % next .': "out of range for `a`",
    ARRAY + '"setup" means 11 times 0 0 a i + §! next .': "moved outside",
    ARRAY + '"setup" means 0 { n } begin n §a @ % n 1 + to n n 10 > until .': "index 10",
    ARRAY + '"n" varies. "setup" means 3 n ! n @ a @ % 12 n ! n @ §a @ % .': "index 12",
    ARRAY + '"setup" means 11 times 2 digitalRead if i §a @ % then next .': "index 10",
    ARRAY + '"setup" means 11 times 3 times j §a @ % next next .': "index 10",
    '"setup" means 8 440 500 §tone .': "`toneFor ( pin hertz ms -- )`",
    '"setup" means "a" "b" §+ % .': "a string and a string",
    '"setup" means "c" "d" §+ % .': '`"text" library` and use `append`',
    '"random" library "setup" means 0 §random % .': "will fail",
    '"spi" library "setup" means 1 §spiTransfer % .': "`spiBegin` must come first",
    '"maths" library "setup" means "x" §sin % .': "`sin` needs a number, but gets a string",
    '"setup" means try 9 999 §analogWrite catch drop then .': "gets 999",
    '"setup" means try cr catch drop 1 0 §/ % then .': "division by zero",
    '"setup" means try key drop §catch then .': "begins with the fault's code",
    '"setup" means 1 2 5 §times % next .': "`times` needs 5 values",
    '"f" means 5 §times i next . "loop" means f 5 times drop next f .': "grows the stack",
    '"f" means case 1 of 5 §endof endcase .': "this `of` part leaves 1 value more",
    '"timers" library "t" varies. t §startTimer "setup" means t elapsed % .': "outside a def",
}
SILENT = [
    """"n" varies. "h" means 1 n +! .
        "setup" means ' h 100 attachTimer 0 n ! 900 delayMicroseconds 60 n @ / % .""",
    """"ds18b20" library "address" 8 1 bytes.
        "loop" means 9 ds18b20Count times 9 i 0 address ds18b20Address next .""",
    ARRAY + '"setup" means 20 times i a @ % key 0 < if restart then next .',
    '"registers" library "setup" means DDRB 32 registerSet 13 HIGH digitalWrite .',
    '"servo" library "setup" means 9 500 2500 servoRange 9 2500 servoWrite .',
    '"printf" library "loop" means 1 2.5 "%d%% %-4.1f" printf .',
    """"random" library "roll6" means key random % . "t" [ ' roll6 ] table.
        "setup" means roll6 0 t @ execute .""",
    """"bad" means 1 0 / % . "t" [ ' bad ] table.
        "setup" means try 0 t @ execute catch % then .""",
    '"loop" means A0 analogRead 256 < if 9 A0 analogRead analogWrite then .',
    '"setup" means 0 begin dup 10 <> while 9 over 20 * analogWrite 1 + repeat drop .',
    ARRAY + '"setup" means 10 begin 1 - dup a @ % dup not until drop .',
    ARRAY + '"setup" means 99 times i a @ % key 10 = if leave then next .',
    '"setup" means 3 times i next 3 times % next .',
    '"setup" means 0 1 2 3 begin dup while % repeat drop .',
    '"setup" means try 1 0 / catch drop then .',
    '"testing" library "testIt" means "zero" expectFault 1 0 / % .',
    '"start" means cr spawn . "t" means . "setup" means \' t start .',
    '"n" varies. "show" means 100 n @ / % .',
    ARRAY + '"setup" means 0 { n } begin n 10 < while n a @ % n 1 + to n repeat .',
    ARRAY + '"setup" means 0 { n } begin n a @ while n 1 + to n repeat .',
]


def findings(text, board=UNO):
    return Check(interpret(text, board)).findings()


@pytest.mark.parametrize("marked", SAYS)
def test_the_finding_says_what_is_wrong(marked):
    found = {each.position.column: each for each in findings(marked.replace("§", ""))}
    finding = found[marked.index("§") + 1]
    assert SAYS[marked] in f"{finding.text} {finding.hint}"


@pytest.mark.parametrize("text", SILENT)
def test_no_finding(text):
    assert [str(each) for each in findings(text)] == []


def test_the_pins_are_those_of_the_board():
    text = '"setup" means 22 OUTPUT pinMode 7 100 analogWrite .'
    assert len(findings(text, UNO)) == 2 and findings(text, MEGA) == []
    (finding,) = findings('"setup" means A6 digitalRead % A6 analogRead % .', NANO)
    assert "A6 is analog only" in finding.text


def test_a_sure_fault_hides_nothing_in_the_verbs_behind_it():
    found = findings('"setup" means "x" delay . "loop" means 9 300 analogWrite .')
    assert [each.position.word for each in found] == ["delay", "analogWrite"]


@pytest.mark.parametrize(
    ("text", "board", "hint"),
    [
        ("A6 digitalRead", "nano", "A6, which is analog only"),
        ("8 440 500 tone", "uno", "toneFor"),
        ('"a" "b" +', "uno", "`append`"),
    ],
)
def test_the_fault_in_a_run_teaches_too(tmp_path, text, board, hint):
    (tmp_path / "p.earl").write_text(f'"setup" means {text} .')
    assert hint in earl("run", tmp_path / "p.earl", "--board", board).stderr


def test_a_run_warns_of_hardware_outside_definitions_only_in_a_program(tmp_path):
    path, early = tmp_path / "p.earl", '"timers" library "t" varies. t startTimer '
    path.write_text(early + '"setup" means .')
    result = earl("run", path)
    assert result.exit_code == 0 and "`startTimer` stands outside" in result.stderr
    path.write_text(early)
    assert earl("run", path).stderr == ""


def test_a_large_build_follows_values_only_if_strict(tmp_path):
    path = tmp_path / "p.earl"
    path.write_text(f'"setup" means 22 OUTPUT pinMode {"cr " * 5000}.')
    assert earl("build", path, "--board", "pc").stderr == ""
    assert "pin 22" in earl("build", path, "--board", "pc", "--strict").stderr


@pytest.mark.parametrize("word", ["quit", "exit", "Quit", "exit()", "\\quit"])
def test_the_usual_words_leave_the_prompt(word):
    result = earl("repl", input=f"1 %\n{word}\n2 %\n".encode())
    assert (result.exit_code, result.stdout) == (0, "1\n")


def test_help_at_the_prompt_gives_way_to_a_verb_of_that_name():
    result = earl("repl", input=b'help\nhelp dup\n"help" means 7 % .\nhelp\n')
    assert "\\words" in result.stdout and result.stdout.endswith("top value.\n7\n")
