"""`earl debug FILE`, as a process."""

import signal
import subprocess

from support.commands import EARL, earl

PROGRAM = """\
"total" varies.  "log" 3 1 varies.
"add" means { n }
    n total +!  n n log ! .
"blinker" means begin 13 HIGH digitalWrite 50 delay again .
"setup" means 13 OUTPUT pinMode ' blinker spawn
    3 times i add next
    key emit cr  2 digitalRead %
    total @ 0 / .
"""


def debugged(folder, commands, *options, program=PROGRAM, name="main.earl"):
    (folder / name).write_text(program, encoding="utf-8")
    typed = commands.replace(";", "\n").encode()
    done = earl("debug", name, *options, input=typed, cwd=folder, timeout=20)
    return done.stdout.decode(), done.stderr.decode(), done.returncode


def in_order(text, *parts):
    for part in parts:
        assert part in text
        text = text.partition(part)[2]


def test_a_session(tmp_path):
    (tmp_path / "main.txt").write_text("attach led 13\n")
    shown, errors, status = debugged(
        tmp_path,
        "break add if n 2 =;watch 1 log;break;c;c;where;frame 1;variables;p log;delete;c 1s;tasks;"
        "pins;play pin 2 high;type A;do 40 total +!;c;back word;p total;list;watch total;back c;"
        "present;restart;c;help;quit;where",
    )
    assert (errors, status) == ("The circuit is that of main.txt.\n" * 2, 0)
    in_order(
        shown,
        "main.earl:5:15: in setup\n",
        "breakpoint 1: main.earl:3:5 if n 2 =\nwatch 2: 1 log\n",
        "watch 2\n1 log went from 0 to 1 on line 3\n",
        "breakpoint 1\nmain.earl:3:5: in add\n",
        "  locals: n = 2\n* 0 add at main.earl:3:5\n  1 setup at main.earl:6:15\n",
        "  locals: i = 2\ntotal = 1\nlog = 3 values: 0 1 0\n",
        "  0: 0\n  1: 1\n  2: 0\n",
        "0 main: waiting for input at main.earl:7:5\n",
        "pin 13: output HIGH\nled: on\n",
        "A\n1\nmain.earl:8:15: error: division by zero",
        "  stack: <2> 43 0\n",
        "  stack: <1> 43\n",
        "in the past",
        "total = 43\n",
        ">   8     total @ 0 / .\n",
        "total is about to go from 1 to 3",
        "main.earl:5:15: in setup\n",
        "watch 3\ntotal went from 0 to 1",
        "back [MOVE]",
    )


def test_bad_commands_are_refused_and_the_session_goes_on(tmp_path):
    commands = {
        "jump": "no command `jump`",
        "break 99": "no code on line 99",
        "break nowhere.earl:1": "no code from nowhere.earl",
        "break 3 if": "a condition must follow",
        "break sub": "no verb of yours called `sub`",
        "watch": "write `watch VARIABLE [",
        "watch 7 log": "out of range",
        "watch N": "`N` is a local, and only variables can be watched",
        "watch i": "`i` is a loop's index",
        "watch m": "`m` is no variable",
        "delete 4": "no breakpoint or watch 4",
        "frame x": "not a number",
        "task 5": "no task 5",
        "next 3": "write `next`",
        "continue soon": "not a time",
        "back again": "no move",
        "play pin 99 low": "99",
        "do 1 +": "underflow",
    }
    shown, errors, status = debugged(tmp_path, ";".join([*commands, "p 6 7 *"]))
    in_order(errors, *commands.values())
    assert shown.endswith("42\n") and status == 1


def test_watching_a_variable_that_a_local_hides_says_which_is_meant(tmp_path):
    program = '"n" varies. "setup" means n @ { n }\n n % .'
    shown, _, _ = debugged(tmp_path, "break 2;c;watch n", program=program)
    assert "watch 2: n\nnote: that is the variable; the local" in shown


def test_a_program_that_does_not_build(tmp_path):
    _, errors, status = debugged(tmp_path, "c", program='"setup" means oops .')
    assert "main.earl:1:15: error: unknown verb `oops`" in errors and status == 1


def test_input_from_a_file_and_for_want_of_it(tmp_path):
    (tmp_path / "data").write_bytes(b"abc")
    program = 'key emit "setup" means begin key dup 0 >= while 1 + emit repeat 3 halt .'
    shown, *_ = debugged(tmp_path, "c", "--stdin", "data", "--board", "mega", program=program)
    in_order(shown, "a\n", "cd\nthe program has ended, with the status 3")
    shown, *_ = debugged(tmp_path, "c;type a;c", program=program.removeprefix("key emit"))
    in_order(shown, "The program waits for input.", "b\x0b\nThe program waits for input.")


def test_ctrl_c_pauses(tmp_path):
    (tmp_path / "main.earl").write_text('"setup" means "spinning" % begin again .')
    pipes = dict.fromkeys(("stdin", "stdout"), subprocess.PIPE)
    with subprocess.Popen(
        [*EARL, "debug", "main.earl"], cwd=tmp_path, text=True, **pipes
    ) as process:
        try:
            process.stdin.write("c\nwhere\nquit\n")
            process.stdin.flush()
            assert "spinning\n" in iter(process.stdout.readline, "")
            process.send_signal(signal.SIGINT)
            assert "* 0 setup at main.earl:1:34" in process.communicate(timeout=20)[0]
        finally:
            process.kill()


def test_a_program_with_nothing_to_step_through_says_so(tmp_path):
    shown, errors, _ = debugged(tmp_path, "", program="6 7 * %")
    assert shown.startswith("42\n") and "neither `setup` nor `loop`" in errors


def test_a_program_that_fits_only_when_optimised(tmp_path):
    program = f'"setup" means {"100000 drop " * 4000}.'
    shown, errors, status = debugged(tmp_path, "c", "--board", "uno", program=program)
    assert "it fits only when optimised" in errors and "has ended" in shown and status == 0
