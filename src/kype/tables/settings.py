"""Settings, declared once as pydantic models, with errors reworded for the person who typed them."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal, TypeVar, get_args, get_origin

from pydantic import BaseModel, ConfigDict, ValidationError
from pydantic_core import ErrorDetails

from kype.errors import InputError, suggest

Model = TypeVar("Model", bound=BaseModel)
Place = Sequence[int | str]


class Settings(BaseModel):
    """The base of all settings: frozen, with no unknown key and no number that is not finite."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


def validate(model: type[Model], values: Mapping[str, Any], where: str = "Settings") -> Model:
    """Build settings from a mapping, or refuse it with every fault at once. `where` names its source."""
    try:
        return model.model_validate(values)
    except ValidationError as error:
        raise InputError(*_problems(error.errors(), model, values, where)) from None


def _problems(
    faults: list[ErrorDetails], model: type[BaseModel], values: object, where: str
) -> Iterator[str]:
    # A setting that may take several forms fails once for each, so those are joined.
    by_key: dict[str, list[ErrorDetails]] = {}
    for fault in faults:
        by_key.setdefault(_key(fault, values), []).append(fault)
    for key, group in by_key.items():
        deeper = any(
            other != key and other.startswith(key) and other[len(key)] in ". " for other in by_key if key
        )
        if deeper and all(fault["type"].endswith("_type") for fault in group):
            continue
        complaints = dict.fromkeys(_complaint(fault, model) for fault in group)
        yield f"{where}{f', {key}' if key else ''}: {' Or: '.join(complaints)}"


def _key(fault: ErrorDetails, values: object) -> str:
    """The place of a fault as the user wrote it, without the names of pydantic's alternatives."""
    key = ""
    for depth, part in enumerate(fault["loc"], 1):
        if isinstance(values, Mapping) and part in values:
            key, values = f"{key}.{part}", values[part]
        elif isinstance(values, list | tuple) and isinstance(part, int) and part < len(values):
            key, values = f"{key} (number {part + 1})", values[part]
        elif fault["type"] == "missing" and depth == len(fault["loc"]):
            key = f"{key}.{part}"
    return key.removeprefix(".")


def _complaint(fault: ErrorDetails, model: type[BaseModel]) -> str:
    kind, given, context = fault["type"], fault["input"], fault.get("ctx", {})
    if kind in ("extra_forbidden", "missing"):
        name, known = str(fault["loc"][-1]), _keys_at(model, fault["loc"][:-1])
        if kind == "missing":
            return f"this key is missing. Add it. {known.get(name) or ''}".strip()
        return (
            f"this key is not known.{suggest(name, known) or ' The keys here are: ' + ', '.join(known) + '.'}"
        )
    if kind in ("value_error", "assertion_error"):
        return str(context["error"])
    if kind == "union_tag_not_found":
        return f"the key {context['discriminator']} is missing. Add it."
    if kind in ("literal_error", "union_tag_invalid"):
        word, choices = context.get("tag", given), context.get("expected") or context["expected_tags"]
        hint = suggest(str(word), re.findall(r"'(.*?)'", choices))
        return f"{_shown(word)} is not one of {choices}.{hint}"
    wanted = re.sub(
        r"^\w+ should |, unable to parse.*| or instance of \w+| after validation", "", fault["msg"]
    )
    wanted = wanted.replace("valid ", "").replace("a integer", "a whole number").replace("tuple", "list")
    wanted = wanted.replace("a dictionary", "a table of keys").replace("a string", "text in quotation marks")
    complaint = f"{_shown(given)} should {wanted}." if " should " in fault["msg"] else fault["msg"]
    if (
        kind.startswith("less_than")
        and 1 in context.values()
        and isinstance(given, int | float)
        and given <= 100
    ):
        return f"{complaint} Enter a proportion, such as 0.45 for 45%."
    if kind.endswith("_parsing") and re.search(r"\d[,%]", str(given)):
        return f"{complaint} Write 12400 for 12,400 and 0.45 for 45%, without quotation marks."
    return complaint


def _shown(value: object) -> str:
    text = repr(value)
    return "this" if isinstance(value, Mapping) or len(text) > 60 else text


def _models(annotation: object) -> list[type[BaseModel]]:
    if isinstance(annotation, type) and get_origin(annotation) is None and issubclass(annotation, BaseModel):
        return [annotation]
    return [model for inner in get_args(annotation) for model in _models(inner)]


def _is_called(model: type[BaseModel], part: int | str) -> bool:
    tags = [
        field.annotation for field in model.model_fields.values() if get_origin(field.annotation) is Literal
    ]
    return part == model.__name__ or any(part in get_args(tag) for tag in tags)


def _keys_at(model: type[BaseModel], place: Place) -> dict[str, str | None]:
    """The keys that are allowed at a place, each with its description."""
    models = [model]
    for part in place:
        fields = [f for each in models for name, f in each.model_fields.items() if part == (f.alias or name)]
        inner = [each for field in fields for each in _models(field.annotation)]
        models = inner or [each for each in models if _is_called(each, part)] or models
    return {f.alias or name: f.description for each in models for name, f in each.model_fields.items()}
