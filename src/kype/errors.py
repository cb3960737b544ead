"""The one error that kype raises for a fault in what it was given."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

MOST_PROBLEMS_SHOWN = 200


class InputError(ValueError):
    """Bad input. Each problem says where the fault is and how to cure it."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = tuple(dict.fromkeys(problems))

    def __str__(self) -> str:
        lines = list(self.problems[:MOST_PROBLEMS_SHOWN])
        if len(self.problems) > len(lines):
            lines.append(f"... and {len(self.problems) - len(lines):,} more problems.")
        return "\n".join(lines)


@contextmanager
def collecting(problems: list[str], where: str = "") -> Iterator[None]:
    """Add an InputError's problems to a list, each after `where`, and go on: all are then reported at once."""
    try:
        yield
    except InputError as error:
        problems.extend(f"{where}: {problem}" if where else problem for problem in error.problems)


def suggest(word: str, known: Iterable[str], likeness: float = 0.6) -> str:
    """A sentence, with a space before it, naming the known word nearest to a mistyped one; or nothing."""
    by_lower_case = {name.lower(): name for name in known}
    nearest = get_close_matches(word.lower()[:200], by_lower_case, n=1, cutoff=likeness)
    return f" Did you mean '{by_lower_case[nearest[0]]}'?" if nearest else ""
