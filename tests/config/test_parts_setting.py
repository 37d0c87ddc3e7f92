import pytest

from daemon.config import load_config
from daemon.errors import InputError
from solver import Part


def line_with(tmp_path, text):
    (tmp_path / "plant.toml").write_text(f"[lines.trim]\n{text}\n")
    return load_config(tmp_path / "plant.toml").lines["trim"]


def test_parts_are_names_or_tables_in_any_case(tmp_path):
    line = line_with(tmp_path, 'parts = [" Sunroof", 7, { attribute = "Bolts", weight = 0.5 }]')
    assert line.level == "variants"
    assert line.solver_parts == (
        Part(option="sunroof"),
        Part(option="7"),
        Part(attribute="bolts", weight=0.5),
    )
    assert (line.options_read, line.attributes_read) == ({"sunroof", "7"}, {"bolts"})


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ('level = "part"', "level: .*parts"),
        ("parts = []", "parts: "),
        ('parts = "sunroof"', "parts: .*list"),
        ('parts = ["roof", "ROOF"]', r"parts\[1\]: 'roof' is listed twice"),
        ("parts = [{ weight = 2 }]", r"parts\[0\]: give either option or attribute"),
        ('parts = [{ option = "a", attribute = "b" }]', r"parts\[0\]: give either"),
        ('parts = [{ atribute = "bolts" }]', "atribute.*'attribute'"),
        ('parts = [{ option = "a", weight = 0 }]', r"parts\[0\].weight"),
        ('parts = [{ option = "a", weight = nan }]', r"parts\[0\].weight"),
        ('options = ["sunroof"]\nparts = ["sunrof"]', r"parts\[0\].*'sunroof'"),
    ],
)
def test_a_bad_setting_is_named(tmp_path, text, said):
    with pytest.raises(InputError, match=said):
        line_with(tmp_path, text)
