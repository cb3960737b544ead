"""`kype rule`: how hard one stock may be fished."""

from kype.cli.options import Output
from kype.errors import InputError


def command(
    stock: str | None = None, /, *values: str, year: int | None = None, output: Output = Output.DEFAULT
) -> int:
    """How hard may this stock be fished? Alone, lists the catalog; with only STOCK, shows its rules.

    Example: kype rule klamath_fall 99,102 --year 2015

    A matrix takes named inputs: kype rule lcn_coho parents=normal jacks_per_smolt=0.2% --year 2015

    Args:
        stock: A stock's id, a rule's own name, or a rule file (FILE#NAME for one of its rules).
        values: The rule's input, such as 12,400 or 45%; or several, each as NAME=VALUE.
        year: The season. Left out, the latest.
    """
    from kype.rules import answer
    from kype.rules.description import catalog_document, describe
    from kype.rules.subject import needs_input

    if stock is None:
        return output.emit(catalog_document())
    if not values and needs_input(stock, year):
        return output.emit(describe(stock, year))
    alone = [value for value in values if "=" not in value]
    pairs = [value.split("=", 1) for value in values if "=" in value]
    named = {name.strip(): value for name, value in pairs}
    if len(named) < len(pairs):
        raise InputError("An input is named twice. Give each NAME=VALUE once.")
    if any(not name or not value for name, value in named.items()):
        raise InputError("Write each input as NAME=VALUE, with no space around the = sign.")
    value = alone[0] if len(alone) == 1 else alone or None
    return output.emit(answer(stock, value, year=year, inputs=named).document())
