"""The one error that kype raises for a fault in what it was given."""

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
