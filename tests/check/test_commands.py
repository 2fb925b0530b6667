import pytest

from support.in_process import earl

LEAKY = '"loop" means\n  millis .\n'


@pytest.fixture
def write(tmp_path):
    def write(text, name="p.earl"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


@pytest.mark.parametrize("command", ["check", "build"])
def test_findings_are_warnings_unless_strict(write, command):
    path = write(LEAKY)
    strict = earl(command, path, "--strict")
    assert strict.exit_code == 1 and f"{path}:1:1: error: `loop` grows" in strict.stderr
    assert not path.with_suffix(".eimg").exists()
    lenient = earl(command, path)
    assert lenient.exit_code == 0 and f"{path}:1:1: warning: `loop` grows" in lenient.stderr


def test_strict_flash_stops_before_it_opens_the_port(write, tmp_path):
    result = earl("flash", write(LEAKY), "--strict", "--board", "uno", "--port", tmp_path / "none")
    assert result.exit_code == 1 and "`loop` grows" in result.stderr


def test_the_worst_case_counts_values_calls_and_variables(write):
    path = write('"a" 10 1 varies. "f" means 1 2 3 + + . "setup" means f 0 a ! .')
    result = earl("check", path, "--strict")
    assert result.exit_code == 0
    # Three values and two calls; ten cells; and the task's own 16 bytes.
    assert "at most 3 values, or 19 bytes" in result.stdout
    assert f"at most {19 + 50 + 16} of the uno's" in result.stdout


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('"f" means dup if 1 - f then . "setup" means 5 f % .', "recursion in `f`"),
        ('"f" means execute . "setup" means \' cr f .', "`execute` in `f`"),
        ('"setup" means key times i next .', "a loop that grows the stack in `setup`"),
        (LEAKY, "each pass of `loop`"),
    ],
)
def test_what_leaves_the_depth_open_is_named(write, text, cause):
    line = earl("check", write(text)).stdout.splitlines()[1]
    assert cause in line and "leaves it open" in line


def test_a_library_is_checked_alone_and_with_its_program(write):
    library = write('"fine" means ( -- ) . "bad" means ( -- ) 1 . "broken" means if .', "lib.earl")
    alone = earl("check", write('"f" means ( -- ) 1 .'), "--effects")
    assert "stack comment of `f`" in alone.stderr and "neither" not in alone.stderr
    assert "takes 0, leaves 1" in alone.stdout
    added = earl("build", write('"lib" library "setup" means fine .'))
    assert added.exit_code == 0
    assert f"{library}:1:23: warning: the stack comment" in added.stderr
    assert "warning: this `if` is never closed" in added.stderr


def test_only_a_build_warns_that_nothing_would_run(write):
    path = write('"Hello" %')
    assert "neither `setup` nor `loop`" in earl("build", path).stderr
    assert earl("run", path).stderr == ""


def test_a_run_warns_of_a_misspelt_setup(write):
    assert "did you mean `setup`?" in earl("run", write('"steup" means 1 % .')).stderr


def test_one_bad_file_does_not_hide_the_next(write):
    result = earl("check", write('"setup" means nothing .'), write(LEAKY, "q.earl"))
    assert result.exit_code == 1
    assert "unknown verb" in result.stderr and "`loop` grows" in result.stderr


def test_a_flood_of_findings_is_cut_short(write):
    result = earl("check", write("\n".join(f'"v{n}" means if 1 then .' for n in range(60))))
    assert result.stderr.count("warning") == 50 and "and 10 more" in result.stderr


def test_the_check_says_what_kept_it_from_following_values(write):
    path = write('"h" means 100 delay . "unused" means \' h 1000 attachTimer . "setup" means .')
    shown = earl("check", path).stdout
    assert "not all its values were followed: " in shown and "`h`" in shown
    assert f"({path}:1:" in shown and "too large" not in shown


def test_a_verb_of_ones_own_called_expect_fault_excuses_nothing(write):
    path = write('"expectFault" means . "setup" means expectFault 1 0 / % .')
    assert "division by zero" in earl("check", path).stderr
