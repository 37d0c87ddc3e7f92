import pytest

from daemon.history.changes import compare
from storage.queries import Slot
from storage.records import Details


def line(letters):
    """A letter is a unit of that order, a capital one with other details; a dot is idle."""
    return [
        Slot(slot, 1, None, None, None, None)
        if letter == "."
        else Slot(slot, 1, letter.lower(), letters[:slot].count(letter), Details(letter), 0)
        for slot, letter in enumerate(letters, 1)
    ]


@pytest.mark.parametrize(
    ("before", "after", "expected"),
    [
        ("ab.c", "ab.c", []),
        ("abc", "a.c", ["b left slot 2"]),
        ("abc", "ac", ["c shifted, slot 3 to 2", "b left slot 2"]),
        ("ab", "axb", ["x new in slot 2", "b shifted, slot 2 to 3"]),
        ("ab", "aB", ["b amended in slot 2"]),
        ("aab", "aaba", ["a new in slot 4"]),
        (
            "abc",
            "bca",
            ["b shifted, slot 2 to 1", "c shifted, slot 3 to 2", "a moved, slot 1 to 3"],
        ),
        ("", "a", ["a new in slot 1"]),
    ],
)
def test_each_difference_is_told_as_the_least_disturbance(before, after, expected):
    changes = compare(line(before), line(after))
    assert [f"{change.order_id} {change.words}" for change in changes] == expected
