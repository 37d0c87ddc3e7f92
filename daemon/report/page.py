"""Fill in the template. Styles, scripts and figures all go into the one file."""

import base64
import hashlib
from collections import Counter
from datetime import datetime
from importlib.resources import files
from pathlib import Path

from jinja2 import Environment, StrictUndefined
from markupsafe import Markup

from daemon.paths import write_bytes
from daemon.report.figures import measure
from daemon.report.parts import MOST_PARTS
from daemon.report.plan import RUNS_LISTED, Plan
from daemon.text import counted

_SCRIPTS = ("common.js", "colours.js", "strip.js", "charts.js", "parts.js", "controls.js")
_MOST_CHANGES_LISTED = 200


def write_report(path: Path, plan: Plan) -> None:
    write_bytes(path, _render(plan).encode())


def _render(plan: Plan) -> str:
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters.update(
        number=lambda value, digits=0: f"{value:,.{digits}f}",
        percent=lambda share: f"{share:.1%}",
        counted=counted,
        moment=_moment,
    )
    figures, totals = measure(plan)
    script = "\n".join(map(_asset, _SCRIPTS))
    return environment.from_string(_asset("page.html")).render(
        plan=plan,
        figures=figures,
        totals=totals,
        priorities=sorted({rule.priority for rule in plan.rules if rule.priority}),
        idle_slots=plan.slots.count(None),
        changed=Counter(change.kind for change in plan.changes),
        listed_changes=[change for change in plan.changes if change.kind != "shifted"],
        most_listed=_MOST_CHANGES_LISTED,
        most_parts=MOST_PARTS,
        most_runs=RUNS_LISTED,
        style=Markup(_asset("style.css")),
        script=Markup(script),
        # The page's policy runs this script and no other.
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _asset(name: str) -> str:
    return (files("daemon.report") / "assets" / name).read_text(encoding="utf-8")


def _moment(time: datetime) -> str:
    return time.strftime("%Y-%m-%d %H:%M:%S %Z")
