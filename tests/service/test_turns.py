from daemon.service.turns import Turns


def test_lines_that_always_have_work_take_turns():
    turns, served = Turns(), []
    for _ in range(6):
        served.append(turns.take(["a", "b", "c"], timeout=60))
        turns.give_back(served[-1], rest=0)
        turns.nudge("a")

    assert served == ["a", "b", "c"] * 2


def test_a_line_is_with_one_planner_at_a_time():
    turns = Turns()

    assert turns.take(["a"], timeout=0) == "a"
    turns.nudge("a")
    assert turns.take(["a"], timeout=0) is None


def test_a_resting_line_is_woken_by_a_nudge_even_one_from_while_it_was_taken():
    turns = Turns()
    turns.take(["a"], timeout=0)
    turns.nudge("a")
    turns.give_back("a", rest=3600)
    assert turns.take(["a"], timeout=60) == "a"

    turns.give_back("a", rest=3600)
    assert turns.take(["a"], timeout=0.1) is None
    turns.nudge("a")
    assert turns.take(["a"], timeout=60) == "a"
