import inspect
import re
from pathlib import Path

import solver

PAGE = (Path(__file__).parents[2] / "docs" / "python.md").read_text()


def test_the_example_prints_a_sequence_of_its_twelve_units(capsys):
    exec(re.search(r"```python\n(.*?)```", PAGE, re.DOTALL)[1], {})
    assert len(re.findall("sedan|estate|van", capsys.readouterr().out)) == 12


def test_every_public_name_is_on_the_page():
    assert [name for name in solver.__all__ if not re.search(rf"`[^`]*\b{name}\b", PAGE)] == []


def test_every_argument_and_field_is_on_the_page():
    shapes = solver.solve, solver.Unit, solver.Problem, solver.Part, solver.Solution
    names = {name for shape in shapes for name in inspect.signature(shape).parameters}
    assert [name for name in names - {"problem"} if f"`{name}`" not in PAGE] == []
