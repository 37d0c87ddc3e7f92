"""A first configuration file, drafted from a sample of orders."""

import json
import math
from collections import Counter
from fractions import Fraction

from daemon import limits
from daemon.config import FilesConfig
from daemon.files.workload import Workload
from daemon.levelling import most_are_rare
from daemon.text import fold, printable

_HEADROOM = Fraction(5, 4)
_WIDEST = 10

_SERVERS = """\
# Taktline's configuration. `taktline config check` validates it.
# The environment overrides any key: TAKTLINE_BROKER__URL, TAKTLINE_DATABASE__URL, ...

# `taktline solve` and `taktline check` need neither broker nor database.
[broker]
url = "amqp://guest:guest@localhost:5672/%2F"
prefix = "taktline"  # keeps this installation's exchanges and queues apart from others
expect_consumers = true  # `status` fails if nobody takes a line's sequences from its queue
#password_file = "broker-password"

[database]
url = "sqlite:///taktline.db"  # or "postgresql+psycopg://taktline@localhost/taktline"
"""

_LINE = """\
[lines.{line}]
horizon = 400          # units that one run places
max_wait_seconds = 30  # how long an order may wait for its horizon to fill
solve_seconds = 10     # time limit of one run
frozen = 0             # slots after the last started one that no repair rearranges
firm = 100             # later slots are tentative, and are planned again with the open orders
on_overload = "idle"   # or "defer": orders that overload a station wait for a later horizon
{level}
# With this list, an order with any other option is rejected, so no misspelling goes unseen.
#options = {options}
"""

_BY_VARIANTS = '#level = "parts"       # spreads the options evenly, in place of the variants'
_BY_PARTS = 'level = "parts"        # most of the sample\'s variants are too rare to spread evenly'

_RATIO = """\
# {remark}
[[lines.{line}.rules]]
name = {option}
option = {option}
at_most = {at_most}
of = {of}
"""

_SOFT = """\
# A rule with a priority is soft, and 1 is the highest level.
#[[lines.{line}.rules]]
#name = "fewest changes"
#kind = "changeover"
#by = {attribute}
#priority = 1
"""


def starter_file(line: str, settings: FilesConfig, sample: Workload | None) -> str:
    orders = sample.orders if sample else ()
    spellings: dict[str, str] = {}
    demand = Counter[str]()
    for order in orders:
        for option in order.options:
            demand[spellings.setdefault(fold(option), option)] += order.quantity
    units = sum(order.quantity for order in orders)
    # A column that says yes in every row, such as the plant's number, tells no units apart.
    for column in sample.columns if sample and len(orders) > 1 else ():
        name = spellings.get(fold(column.header), "")
        if column.read_as == "option" and demand[name] == units:
            del demand[name]
    variants = Counter[object]()
    for order in orders:
        variants[order.variant, frozenset(map(fold, order.options))] += order.quantity
    varied = any(count < units for count in demand.values())
    level = _BY_PARTS if varied and most_are_rare(variants.values()) else _BY_VARIANTS
    parts = [
        _SERVERS,
        _reading(settings),
        _LINE.format(
            line=line, level=level, options=_toml(sorted(demand) if sample else ["sunroof"])
        ),
    ]
    if not sample:
        parts.append(_ratio(line, "sunroof", 2, 5, "At most 2 sunroofs in any 5 slots in a row."))
    own = {rule.name: rule.plain_ratio() for rule in sample.line.rules} if sample else {}
    for option, count in demand.most_common(limits.RULES):
        remark = f"{count:,} of the sample's {units:,} units have this option."
        if not (ratio := own.get(fold(option))):
            ratio = _roomy_ratio(Fraction(count, units))
            remark += "\n# The ratio is a GUESS: enter the station's own, or delete the rule."
        parts.append(_ratio(line, option, *ratio, remark))
    attributes = (name for order in orders for name in order.attributes)
    parts.append(_SOFT.format(line=line, attribute=_toml(next(attributes, "color"))))
    return "\n".join(filter(None, parts))


def _ratio(line: str, option: str, at_most: int, of: int, remark: str) -> str:
    return _RATIO.format(line=line, option=_toml(option), at_most=at_most, of=of, remark=remark)


def _roomy_ratio(share: Fraction) -> tuple[int, int]:
    """A simple ratio that leaves the station some room at this share of the units."""
    wanted = min(share * _HEADROOM, Fraction(1))
    if wanted <= Fraction(1, 2):
        return 1, min(math.floor(1 / wanted), _WIDEST)
    ratio = min(Fraction(math.ceil(wanted * of), of) for of in range(1, 6))
    return ratio.numerator, ratio.denominator


def _reading(settings: FilesConfig) -> str:
    given = settings.model_dump(exclude_defaults=True)
    if not given:
        return '# Where your files have headers of their own:\n#[files.columns]\n#id = "Order no"\n'
    lines = (f"{key} = {_toml(value)}\n" for key, value in given.items())
    return "# How files of orders are read.\n[files]\n" + "".join(lines)


def _toml(value: object) -> str:
    if isinstance(value, dict):
        pairs = (f"{_toml(key)} = {_toml(part)}" for key, part in value.items())
        return f"{{ {', '.join(pairs)} }}"
    # JSON's strings and lists are valid TOML, and so is \u for whatever does not print.
    text = json.dumps(value, ensure_ascii=False)
    return "".join(sign if sign == printable(sign) else f"\\U{ord(sign):08x}" for sign in text)
