import unicodedata

import pytest

from daemon import limits
from daemon.config import LineConfig
from tests.files.samples import LINE, ORDERS, ROWS, read, refusal, text_of, warnings_of, with_column

CLEAN = text_of()


@pytest.mark.parametrize(
    "encoding",
    ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac-roman", "cp850"],
)
def test_every_usual_encoding_gives_the_same_orders(encoding):
    assert read(CLEAN.encode(encoding)).orders == ORDERS


@pytest.mark.parametrize(
    ("encoding", "variant"),
    [
        ("cp1250", "Długi żółty"),
        ("cp1251", "Грузовой фургон для дальних перевозок"),
        ("cp1251", "Седан"),
        ("cp932", "ハイブリッド車の標準モデル"),
        ("cp1252", "Très élevé – 20 m²"),  # noqa: RUF001
    ],
)
def test_a_guessed_code_page_is_named_with_its_flag(encoding, variant):
    workload = read(f"id;variant\n1;{variant}\n".encode(encoding))
    assert workload.orders[0].variant == variant
    assert "--encoding" in warnings_of(workload)


def test_the_lines_own_words_tell_code_pages_apart():
    line = LineConfig(rules=[{"name": "roof", "option": "střecha", "at_most": 1, "of": 2}])
    assert read("id,options\n1,střecha\n".encode("cp1250"), line).orders[0].options == ("střecha",)


def test_a_given_encoding_settles_it_and_spares_unicode_files():
    for content in ("id\nč".encode("cp1250"), "id\nč".encode()):
        workload = read(content, encoding="cp1250")
        assert (workload.orders[0].id, workload.warnings) == ("č", [])


def test_a_stray_byte_in_utf8_is_refused_with_its_line():
    assert "line 5: byte 0xEB" in refusal(CLEAN.encode() + b"0074,K\xebsten,1,,,\n")


def test_letters_that_were_damaged_earlier_are_pointed_out():
    assert "earlier conversion" in warnings_of(read(CLEAN.encode().decode("cp1252")))


QUOTED = [[f'"{cell}"' for cell in row] for row in ROWS]
SAME = {
    "semicolons": text_of(separator=";"),
    "tabs": text_of(separator="\t"),
    "bars": text_of(QUOTED, "|"),
    "CRLF": text_of(end="\r\n"),
    "CR": text_of(end="\r"),
    "doubled CR": text_of(end="\r\r\n"),
    "no last line end": CLEAN.rstrip(),
    "declared separator": "sep=;\n" + text_of(separator=";"),
    "titles": "Orders\nWeek 12, plant 2; draft\n\n" + CLEAN,
    "title of two lines": '"Orders\nof week 12"\n' + CLEAN,
    "title in brackets": "[Plant 2] orders\n" + CLEAN,
    "empty rows": text_of(end="\n,,,,,\n\n"),
    "trailing separators": text_of(end=",,\n"),
    "empty first column": text_of([["", *row] for row in ROWS]),
    "spaces": text_of(separator=" ,\u00a0"),
    "quotes": text_of(QUOTED, ", "),
    "capitals": text_of([[name.upper() for name in ROWS[0]], *ROWS[1:]]),
    "usual headers": "Order No.,Model,Qty (pcs),Option,Due_Date,Paint\n" + text_of(ROWS[1:]),
    "columns in another order": text_of([row[::-1] for row in ROWS]),
    "repeated header": text_of([*ROWS[:2], ROWS[0], *ROWS[2:]]),
    "decomposed letters": unicodedata.normalize("NFD", CLEAN),
    "code fence": f"```csv\n{CLEAN}```\n",
    "ruler": text_of([ROWS[0], ["---"] * 6, *ROWS[1:]]),
    "ids as formulas": text_of(with_column("id", '="0071"', "'0072", "0073")),
    "decimals": text_of(with_column("quantity", "2,0", "1,00", "+3"), ";"),
    "commas": text_of(with_column("options", "Glasdach, Ladebühne,", "GLASDACH ", "-"), ";"),
    "slashes": text_of(with_column("options", "Glasdach/Ladebühne", "Glasdach", "NULL")),
    "printed list": text_of(
        with_column("options", "['Glasdach', 'Ladebühne']", "{Glasdach}", "[]"), ";"
    ),
}


@pytest.mark.parametrize("text", SAME.values(), ids=SAME)
def test_a_file_as_people_save_it_reads_like_a_clean_one(text):
    workload = read(text)
    assert (workload.orders, workload.warnings) == (ORDERS, [])


FOOTERS = ["Total,,6,,,", "Summe:,,6", "Kasten Total,,4", "Total units,,6", "**,,6"]


@pytest.mark.parametrize("footer", [*FOOTERS, "Printed on Monday", "# a, remark"])
def test_a_footer_is_left_out_with_a_warning(footer):
    workload = read(f"{CLEAN}{footer}\n")
    assert workload.orders == ORDERS
    assert "row 5" in warnings_of(workload)


def test_a_row_with_an_id_is_no_subtotal():
    assert len(read("customer,id,quantity,due\nTotal Energies,7,2,\n").orders) == 1


def test_options_may_have_a_column_each():
    text = "id,Glasdach,LADEBÜHNE,Radio,doors\n1,x,WAHR,yes,5\n2,,0,no,1\n3,✓,nein,,3\n"
    workload = read(text)
    assert [order.options for order in workload.orders] == [
        ("Glasdach", "LADEBÜHNE", "Radio"),
        (),
        ("Glasdach",),
    ]
    assert workload.orders[1].attributes == {"doors": "1"}
    assert "no rule reads option 'Radio'" in warnings_of(workload)


def test_options_may_be_spread_over_numbered_columns():
    (order,) = read("id,Option 1,Option 2\n1,Glasdach,Ladebühne\n").orders
    assert order.options == ("Glasdach", "Ladebühne")


def test_ones_and_zeros_stay_an_attribute_if_a_rule_reads_it():
    line = LineConfig(rules=[{"name": "paint", "kind": "changeover", "by": "Color", "priority": 1}])
    (order,) = read("id,color\n7,1\n", line).orders
    assert (order.options, order.attributes) == ((), {"color": "1"})


def test_a_name_with_a_slash_is_not_split():
    assert read("id,options\n1,A/C\n").orders[0].options == ("A/C",)


def test_a_plants_own_headers_are_mapped():
    text = "Kennung;Typ;Stk;Extras;Bis;Lack;Notiz\n" + text_of([[*r, "x"] for r in ROWS[1:]], ";")
    columns = dict(zip(ROWS[0], ["kennung", "Typ", "Stk", "Extras", "Bis"], strict=False))
    workload = read(text, columns=columns, attributes={"paint": "Lack"}, ignore=["Notiz"])
    assert workload.orders == ORDERS


@pytest.mark.parametrize(
    ("cells", "settings", "expected"),
    [
        (("1.200", "2.000", "5"), {}, [1200, 2000, 5]),
        (("1,200", "1 000", "1'000"), {}, [1200, 1000, 1000]),
        (("2.000", "3.0", "1.2E+03"), {"decimal": "."}, [2, 3, 1200]),
        (("2,000", "1,000", "3,000"), {"decimal": ","}, [2, 1, 3]),
        (("2,000", "1,000", "3,000"), {"decimal": "."}, [2000, 1000, 3000]),
    ],
)
def test_marks_in_numbers_are_settled_by_the_column_or_the_flag(cells, settings, expected):
    orders = read(text_of(with_column("quantity", *cells), ";"), **settings).orders
    assert [order.quantity for order in orders] == expected


def test_negative_priorities_are_read_in_every_notation():
    orders = read("id,priority\n1,-2\n2,2-\n3,(2)\n4,\u22122\n5,n/a\n").orders
    assert [order.priority for order in orders] == [-2, -2, -2, -2, 0]


REFUSED = {
    "row 2, column 'quantity': '2.000' may be 2 or 2000; name the decimal mark with --decimal": (
        "id,quantity\n1,2.000\n"
    ),
    "row 2, column 'quantity': must be a whole number, not '2.5'": "id,quantity\n1,2.5\n",
    "row 2, column 'Qty': must be at least 1, not -1": "id,Qty\n1,-1\n",
    "row 2, column 'quantity': must be at most 100,000": "id,quantity\n1,9999999\n",
    "row 3: '1' is also the id of row 2": "id\n1\n1\n",
    "row 2, column 'id': is missing": "id,variant\n,van\n",
    "a spreadsheet has rounded this id": "id\n4.17E+11\n",
    "row 2, column 'variant': holds the spreadsheet error '#REF!'": "id,variant\n1,#REF!\n",
    "row 2, column 'Glasdach': 'maybe' is neither": "id,Glasdach\n1,maybe\n",
    "row 2: 'b' stands in column 3": "id,options\n1,a,b\n",
    "row 2: a cell runs on": 'id,variant\n1,"van\n2,bus\n',
    "columns 2 and 3 are both headed": "id,paint,Paint\n1,a,b\n",
    "--column 'quantity=quantitiy'": "id,quantitiy\n1,2\n",
    "--column id=HEADER": "Kennung;Typ\n1;van\n",
    "row 2, column 'variant': contains NUL": "id,variant\n1,v\0an\n",
    "--column 'ignore=note' skips it": f"id,note\n1,{'x' * 300}\n",
    "row 3: is a header with other columns than row 1": "id,variant\n1,van\nid,quantity\n2,5\n",
    "row 1: is a header with other columns than row 3": "id,qty\n1,2\nid,qty,model\n2,5,van\n",
    "holds no orders": "id,variant\n",
    "is empty": "\n\n",
    "limit of 500 columns": "id" + ",a" * limits.COLUMNS,
    "old .xls workbook": b"\xd0\xcf\x11\xe0 and more",
}


@pytest.mark.parametrize(("cause", "content"), REFUSED.items(), ids=range(len(REFUSED)))
def test_a_bad_file_is_refused_with_place_and_cause(cause, content):
    assert cause in refusal(content)


DOUBTED = {
    "is empty in 1 row, and was read as 1": "id,quantity\n1,\n2,5\n",
    "is 0, so the order was left out": "id,quantity\n1,0\n2,5\n",
    "give --column 'quantity=Stk'": "id,Stk\n1,5\n2,12\n",
    "give --column 'variant=Product'": "id,Product\n1,van\n",
    "'due date' alone gives the field 'due'": "id,due date,due time\n1,2027-03-24,06:00\n",
    "was the file cut off?": "id,variant,paint\n1,van,red\n2,va",
    "column 1 has no header": ",id\n0,7\n",
    "is it 'glasdach'?": "id,options\n1,Glasdch\n",
    "'van' and 'Van' are spelt differently": "id,variant\n1,Van\n2,van\n",
}


@pytest.mark.parametrize(("doubt", "text"), DOUBTED.items())
def test_nothing_doubtful_passes_in_silence(doubt, text):
    assert doubt in warnings_of(read(text))


def test_an_option_outside_the_lines_list_is_refused_with_its_row():
    line = LineConfig(options=["Glasdach", "Ladebühne"], rules=LINE.rules)
    assert "row 3, column 'options': unknown option 'Glasdch'" in refusal(
        "id,options\n1,glasdach\n2,Glasdch\n", line
    )


def test_numbered_slots_make_a_sequence_with_its_gaps_idle():
    workload = read("slot,id,quantity\n14,a,1\n10,b,2\n12,,\n15,b,1\n")
    assert (workload.first_slot, workload.slots) == (10, [1, 1, None, None, 0, 1])
    assert [order.quantity for order in workload.orders] == [1, 3]


def test_a_sequence_cannot_use_a_slot_twice_or_change_an_order():
    assert "row 3: slot 1 is already taken" in refusal("slot,id\n1,a\n1,b\n")
    assert "describes it differently" in refusal("slot,id,variant\n1,a,van\n2,a,bus\n")
