"""File names as items, and libraries."""

import pytest

from earl.building.builds import build
from earl.source.messages import EarlError
from earl_sim.spec.boards import UNO
from support.engines import on_every_engine


@pytest.fixture
def project(tmp_path):
    def write_and_build(main, **files):
        for name, text in {"main_earl": main, **files}.items():
            path = tmp_path / name.replace("__", "/").replace("_", ".")
            path.parent.mkdir(exist_ok=True)
            path.write_text(text)
        return build(tmp_path / "main.earl", UNO)

    return write_and_build


def printed(built):
    """The lines of a program that ends well."""
    output, outcome = on_every_engine(built.linked)
    *lines, rest = output.decode().split("\n")
    assert (rest, outcome.status) == ("", 0)
    return lines


def test_a_file_is_read_where_it_is_mentioned_relative_to_its_mentioner(project):
    built = project(
        'sub/one.earl "setup" means 1 piece.txt two % .',
        sub__one_earl="two.earl",
        sub__two_earl='"two" means 2 .',
        piece_txt="10 + %",
    )
    assert printed(built) == ["11", "2"]


def test_a_user_verb_hides_a_file_and_a_file_hides_a_built_in(project):
    built = project('"verb" means 1 . "setup" means verb % -5 abs % .', verb="2", abs="drop 3")
    assert printed(built) == ["1", "3"]
    assert "the file `abs` hides the built-in" in str(built.warnings[0])


def test_a_cycle_of_files_is_refused(project):
    with pytest.raises(EarlError, match=r"b\.earl:1:1: .* cycle: a\.earl -> b\.earl -> a\.earl"):
        project("a.earl", a_earl="b.earl", b_earl="a.earl")


def test_a_comment_ends_within_its_file(project):
    with pytest.raises(EarlError, match=r"a\.earl:1:1: .* never closed"):
        project("a.earl )", a_earl="( open")


def test_library_verbs_compile_only_when_mentioned_and_in_any_order(project):
    built = project(
        '"setup" means first % . "one" library "two.earl" library',
        one_earl='"broken" means if nonsense . "first" means second 1 + . "third" means 10 .',
        two_earl='"second" means third 2 * . "unused" means "a long text that stays out" % .',
    )
    assert printed(built) == ["21"]
    assert b"long text" not in built.image.data


def test_a_program_cannot_change_what_a_library_means(project):
    built = project(
        '"dup" means 0 . "lib" library "base" means 1000 . "hook" means 5 .'
        ' "setup" means total % base % .',
        lib_earl='"base" means 1 . "total" means base dup + hook + .',
    )
    assert printed(built) == ["7", "1000"]


def test_libraries_may_add_each_other_and_load_once(project):
    built = project(
        '"a" library "b" library "a" library "setup" means loads @ % .',
        a_earl='"loads" varies. "b" library 1 loads +!',
        b_earl='"a" library 10 loads +!',
    )
    assert printed(built) == ["11"]


def test_a_library_beside_the_file_comes_before_earl_path(project, tmp_path, monkeypatch):
    monkeypatch.setenv("EARL_PATH", str(tmp_path / "far"))
    built = project(
        '"both" library "only" library "setup" means where % found % .',
        both_earl='"where" means "beside" .',
        far__both_earl='"where" means "far" .',
        far__only_earl='"found" means "path" .',
    )
    assert printed(built) == ["beside", "path"]


def test_a_standard_library_takes_no_name_from_the_users(project):
    built = project(
        '"mine" library "maths" library "setup" means 0 sin % .', mine_earl='"sin" means 7 + .'
    )
    assert printed(built) == ["7"]


def test_a_file_that_hides_a_standard_library_is_named(project):
    with pytest.raises(EarlError, match=r"servo\.earl hides"):
        project('"servo" library "setup" means 9 90 servoWrite .', servo_earl="")


@pytest.mark.parametrize(
    "order", ['"robot" library "game" library', '"game" library "robot" library']
)
@pytest.mark.parametrize("adds", ["maths", "wheels"])
def test_a_library_gets_what_it_added(project, order, adds):
    built = project(
        f'{order} "setup" means speed % map % .',
        robot_earl=f'"{adds}" library "speed" means 5 0 10 0 100 map .',
        wheels_earl='"maths" library',
        game_earl='"map" means "the level" .',
    )
    assert printed(built) == ["50", "the level"]


def test_a_standard_verb_that_is_newer_than_a_program_leaves_it_its_name(project, monkeypatch):
    monkeypatch.setattr("earl.outer.scope.FIRST_LIBRARY_NAMES", frozenset({"floor"}))
    built = project(
        '"uses" library "ceil" means drop "mine" . "floor" means 2 * . "setup" means both .',
        uses_earl='"maths" library "both" means 1.5 ceil % 1.5 floor % 1.5 round % .',
    )
    assert printed(built) == ["mine", "1", "2"]


def test_a_name_that_replaces_another_in_all_but_case_earns_a_warning(project):
    (doubt,) = project('"LED" means 13 . "led" varies. "a" means . "a" means .').warnings
    assert "`led` replaces `LED`" in str(doubt)
    (doubt,) = project('"LED" means 13 . "setup" means 1 { led } LED led digitalWrite .').warnings
    assert "your `led`, not `LED`" in str(doubt)
