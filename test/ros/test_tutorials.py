"""The tutorials, run as they are written. docs_support.py says how a page is read."""

import pytest

from docs_support import TUTORIALS, agrees, follow, pictures


@pytest.mark.timeout(600)
@pytest.mark.parametrize("page", TUTORIALS, ids=lambda page: page.name)
def test_a_tutorial_gives_the_results_and_the_picture_that_it_shows(page, tmp_path, compiled):
    follow(page, tmp_path)
    assert any(pictures(page, tmp_path))


@pytest.mark.parametrize(
    ("claim", "line", "same"),
    [
        ("top speed 6.2 m/s", "  top speed    6.218 m/s", True),
        ("top speed 6.2 m/s", "  top speed    6.5 m/s", False),
        ("top speed 6.2 m/s", "  top speed    16.2 m/s", False),
        ("... 6.2 m/s", "top speed 16.2 m/s", False),
        ("turns 1.000 ... trusted", "turns 1.000 500 2.4 trusted", True),
        ("turns ... 1.000", "turns -1.000", False),
        ("cones hit 0", "cones hit 1", False),
        ("vy 0.0001", "vy 7.5e-05", True),
        ("iso_4138: 2 cases", "iso_4139: 2 cases", False),
    ],
)
def test_a_shown_line_is_held_to_its_words_and_numbers(claim, line, same):
    assert agrees(claim, line) == same


@pytest.mark.parametrize(
    "text",
    [
        "```sh\nfalse\ntrue\n```\n",
        "<!-- fails -->\n```sh\ntrue\n```\n",
        "<!-- fails -->\n```sh\n(exit 2)\n```\n```sh\ntrue\n```\n",
        "```sh\necho a; echo b\n```\n```text\nb\na\n```\n",
        "<!-- need: a typo -->\n```sh\ntrue\n```\n",
    ],
)
def test_a_page_that_is_wrong_fails(text, tmp_path):
    (page := tmp_path / "page.md").write_text(text)
    with pytest.raises(AssertionError):
        follow(page, tmp_path)
