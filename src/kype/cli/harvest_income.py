"""`kype harvest income`: income by port from a plan's catch."""

from kype.cli.options import Output, locate


def command(
    study: str | None = None,
    *,
    example: str | None = None,
    catch: list[str] | None = None,
    output: Output = Output.DEFAULT,
) -> int:
    """Income by port from a plan's catch, by weight (FEAM) and by value (IO-PAC), side by side.

    Example: kype harvest income --example made-up-income

    Args:
        study: An income study: a TOML file, or a folder that holds study.toml.
        example: An example's name, in place of a study.
        catch: The catch.csv that `kype harvest run --out` writes, in place of the study's. Repeat it for each species.
    """
    from kype.harvest.income import income_by_port

    return output.emit(income_by_port(locate(study, example, "harvest income"), catch or ()).document())
