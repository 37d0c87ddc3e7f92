"""Rule tables to the solver's rules and back. The keys are the fields of each kind's dataclass."""

from collections.abc import Mapping, Sequence
from dataclasses import MISSING, Field, fields, is_dataclass
from functools import cache, reduce
from operator import or_
from types import UnionType
from typing import Annotated, Any, Literal, get_args, get_origin, get_type_hints

import pydantic
from pydantic import AfterValidator, TypeAdapter, ValidationError, WrapValidator, create_model

from daemon import limits
from daemon.config.section import NUMBER, Section
from daemon.errors import Fault, InputError, unknown
from daemon.text import fold, printable, quote
from daemon.validation import WHOLE, Name, faults_of
from solver.rules.base import Rule, RuleError
from solver.rules.consistency import check_rules
from solver.rules.kinds import KINDS
from solver.rules.ratio import Ratio
from solver.rules.selector import Selector

FoldedName = Annotated[Name, AfterValidator(fold)]
Whole = Annotated[int, WHOLE]
Width = Annotated[int, pydantic.Field(le=limits.WINDOW), WHOLE]
Number = Annotated[float, NUMBER]
_TYPE_OF_KEY: dict[str, Any] = {"by": FoldedName, "of": Width}
_SET_BY_MESSAGES = {"changes", "waivers"}


class SelectorTable(Section):
    """Which units are meant. A unit must meet every condition given."""

    option: FoldedName | None = None
    variant: Name | None = None
    attributes: dict[FoldedName, Name] = pydantic.Field({}, max_length=limits.ATTRIBUTES)
    all_of: tuple["SelectorTable", ...] = pydantic.Field((), min_length=1)
    any_of: tuple["SelectorTable", ...] = pydantic.Field((), min_length=1)
    none_of: tuple["SelectorTable", ...] = pydantic.Field((), min_length=1)


def read_rules(tables: Sequence[Any], cycle_seconds: Any = None) -> tuple[Rule, ...]:
    """The rules of a line's configuration, checked alone and against each other."""
    rules, faults = [], list[Fault]()
    for number, table in enumerate(tables):
        try:
            rules.append(_read_rule(table, recorded=False, cycle_seconds=cycle_seconds))
        except InputError as error:
            faults += error.within(f"rules[{number}]", ".").faults
    if faults:
        raise InputError(*faults)
    try:
        check_rules(rules)
    except RuleError as error:
        raise InputError(Fault("rules", printable(str(error)))) from None
    return tuple(rules)


def rules_to_json(rules: Sequence[Rule]) -> list[dict[str, Any]]:
    """Tables as a configuration has them, and with any changes of capacity."""
    tables = [{"name": rule.name, "kind": rule.kind} | _plain(rule) for rule in rules]
    for table in tables:
        table.update(table.pop("units", {}))
    return tables


def rules_from_json(tables: Sequence[Any]) -> tuple[Rule, ...]:
    """Read back what `rules_to_json` wrote."""
    return tuple(_read_rule(table, recorded=True) for table in tables)


def rule_schema() -> dict[str, Any]:
    """The JSON Schema of one rule's table."""
    tables = [_table_of(kind, recorded=False) for kind in KINDS.values()]
    return TypeAdapter(reduce(or_, tables)).json_schema()


def _read_rule(table: Any, *, recorded: bool, cycle_seconds: Any = None) -> Rule:
    if not isinstance(table, dict):
        raise InputError(f"must be a table with keys such as name, not {quote(table)}")
    named = f" (rule {quote(table['name'])})" if isinstance(table.get("name"), str) else ""
    kind = table.get("kind", Ratio.kind)
    if not isinstance(kind, str) or kind not in KINDS:
        raise InputError(Fault("kind", unknown(str(kind), KINDS, "kind") + named))
    if cycle_seconds is not None and hasattr(KINDS[kind], "cycle_seconds"):
        table = {"cycle_seconds": cycle_seconds} | table
    try:
        checked = _table_of(KINDS[kind], recorded=recorded).model_validate(table)
        rule: Rule = _build(KINDS[kind], checked)
    except ValidationError as error:
        faults = (Fault(fault.place, fault.cause + named) for fault in faults_of(error))
        raise InputError(*faults) from None
    except RuleError as error:
        raise InputError(printable(str(error))) from None
    return rule


@cache
def _table_of(shape: type, *, recorded: bool) -> type[Section]:
    if shape is Selector:
        return SelectorTable
    hints = get_type_hints(shape)
    keys: dict[str, Any] = {
        field.name: (_checked(hints[field.name], field), _default(field))
        for field in fields(shape)
        if field.name != "units" and (recorded or field.name not in _SET_BY_MESSAGES)
    }
    base: type[Section] = Section
    if issubclass(shape, Rule):
        base, name = SelectorTable, shape.kind
        keys["kind"] = (Literal[name], name if shape is Ratio else ...)
    return create_model(shape.__name__, __base__=base, __doc__=shape.__doc__, **keys)


def _checked(hint: Any, field: Field[Any]) -> Any:
    """The type that validates people's input for a field of this type."""
    if hint is str and field.metadata.get("folded"):
        return FoldedName
    if hint is int or hint is str:
        return _TYPE_OF_KEY.get(field.name, Whole if hint is int else Name)
    if hint is float:
        return Number
    if isinstance(hint, type) and is_dataclass(hint):
        return _table_of(hint, recorded=True)
    parts = tuple(_checked(part, field) for part in get_args(hint))
    if type(None) in parts:
        return parts[0] | None
    if isinstance(hint, UnionType):
        return _value_or_table(*parts)
    return get_origin(hint)[parts] if parts else hint


def _value_or_table(value: Any, table: Any) -> Any:
    """Only the form that was meant reports its faults."""

    def validate(given: Any, _: Any) -> Any:
        return TypeAdapter(table if isinstance(given, dict) else value).validate_python(given)

    return Annotated[value | table, WrapValidator(validate)]


def _default(field: Field[Any]) -> Any:
    if field.default_factory is not MISSING:
        return field.default_factory()
    return ... if field.default is MISSING else field.default


def _build(hint: Any, value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple(_build(get_args(hint)[0], part) for part in value)
    if not isinstance(value, Section):
        return value
    hint = next(own for own in (hint, *get_args(hint)) if is_dataclass(own))
    hints, given = get_type_hints(hint), dict(value)
    if issubclass(hint, Rule):
        given["units"] = value
    names = (field.name for field in fields(hint) if field.name in given)
    return hint(**{name: _build(hints[name], given[name]) for name in names})


def _plain(value: Any) -> Any:
    if is_dataclass(value):
        return {
            field.name: _plain(getattr(value, field.name))
            for field in fields(value)
            if getattr(value, field.name) != _default(field)
        }
    if isinstance(value, Mapping):
        return {key: _plain(part) for key, part in value.items()}
    return list(map(_plain, value)) if isinstance(value, tuple) else value
