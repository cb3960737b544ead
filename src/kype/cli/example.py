"""`kype example`."""

import shlex
from pathlib import Path

from kype.examples import Example, all_examples, find_example


def command(name: str | None = None, folder: Path | None = None) -> int:
    """List the examples, or copy one out to edit.

    Example: `kype example pacific-2015 my-season`

    Args:
        name: The example to copy. Without it, all are listed.
        folder: Where to put the copy. By default, a folder of the example's name.
    """
    if name is None:
        for each in sorted(all_examples(), key=lambda each: (each.command != "season", each.command)):
            label = " (made up)" if each.made_up and "made" not in each.title.lower() else ""
            print(f"{each.name}: {each.title}{label}\n    {_line(each, ['--example', each.name])}")
        print("\nTo copy one out and edit it: kype example NAME [FOLDER]")
        return 0
    example = find_example(name)
    target = folder or Path(example.name)
    example.copy_to(target)
    print(f"Copied {example.name} to {target}. Its README.md says what each file is. To run it:")
    print(f"    cd {_quoted(str(target))}\n    {_line(example, [example.input])}")
    return 0


def _line(example: Example, source: list[str]) -> str:
    return " ".join(["kype", example.command, *map(_quoted, [*source, *example.arguments])])


def _quoted(word: str) -> str:
    # Double quotation marks work in every shell, Windows' too.
    return word if shlex.quote(word.replace("\\", "/")) == word.replace("\\", "/") else f'"{word}"'
